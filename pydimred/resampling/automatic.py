"""The base of the reducers that can choose their own number of directions."""

from typing import Any

from pydimred.core.arguments import is_auto
from pydimred.core.design import Design
from pydimred.core.errors import DataWarning, InputError, warn
from pydimred.core.reducer import Reducer, check_dimension
from pydimred.core.response import Response
from pydimred.core.summary import Summary
from pydimred.resampling.dimension import (
    USUAL_MOST_COMPONENTS,
    TooFewRows,
    fewest_adequate,
    select_dimension,
)
from pydimred.resampling.folds import count_originals

_FOLDS = 5


class AutoReducer(Reducer):
    """A reducer whose `n_components` is a number or "auto".

    The choice follows its `random_state`, `n_jobs` and `verbose`, where it has them.
    """

    n_components: Any

    def _dimension(self, design: Design, response: Response, rank: int) -> int:
        """The number of directions to fit, at most `rank`. A search sets `dimension_path_`."""
        if not is_auto(self.n_components):
            if isinstance(self.n_components, str) or self.n_components is None:
                start, end = "`n_components` must be a whole number or", f"`{self.n_components!r}`"
                raise InputError(f'{start} "auto", not {end}.', in_r=f"{start} NULL, not {end}.")
            return check_dimension(self.n_components, rank)
        try:
            choice = select_dimension(
                self._pilot(),
                design,
                response,
                max_components=min(rank, USUAL_MOST_COMPONENTS),
                cv=max(min(_FOLDS, count_originals(design)), 2),
                random_state=getattr(self, "random_state", 0),
                n_jobs=getattr(self, "n_jobs", None),
                verbose=getattr(self, "verbose", False),
            )
        except TooFewRows:
            warn(
                DataWarning(
                    "There are too few rows, or too few in some class, to choose the number of "
                    "directions, so one was kept. Set `n_components` yourself."
                )
            )
            return 1
        self.dimension_path_ = choice.path
        if choice.n_components == 0:
            warn(
                DataWarning(
                    "This method finds no dependence of the response on the predictors that holds "
                    "up in held-out rows. One direction was kept, but it may be only noise."
                )
            )
        return max(choice.n_components, 1)

    def _pilot(self) -> Reducer:
        """The estimator to refit in the folds. A subclass may give a cheaper one."""
        return self

    def _describe(self, summary: Summary) -> None:
        super()._describe(summary)
        if hasattr(self, "dimension_path_"):
            summary.facts["Directions"] += " (chosen by cross-validation)"
            path = self.dimension_path_
            if fewest_adequate(path["criterion"].to_numpy(), path["criterion_se"].to_numpy()) == 0:
                summary.notes.append(
                    "The direction does little to predict held-out rows, so it may be noise."
                )
