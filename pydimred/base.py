"""What a new method needs. `docs/architecture.md` has a complete example."""

from typing import Any

from pydimred.arguments import is_auto
from pydimred.compute.threads import serial_blas
from pydimred.core.reducer import Reducer, Selector, check_dimension
from pydimred.core.summary import Summary
from pydimred.errors import DataWarning, InputError, warn
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import standardize, whiten
from pydimred.smoothing.survival import concordance
from pydimred.tuning.curve import CLEAR, pick, read_rule
from pydimred.tuning.dimension import (
    USUAL_MOST_COMPONENTS,
    DimensionChoice,
    TooFewRows,
    search_dimension,
    warn_of_too_few_rows,
)
from pydimred.tuning.folds import count_units

__all__ = ["AutoReducer", "Reducer", "Selector", "serial_blas", "standardize", "whiten"]

_FOLDS = 5


class AutoReducer(Reducer):
    """A reducer whose `n_components` is a number or "auto".

    The choice follows its `cv`, `rule`, `random_state`, `n_jobs` and `verbose`, where it has them.

    Examples
    --------
    >>> from pydimred import SIR
    >>> from pydimred.base import AutoReducer
    >>> isinstance(SIR(), AutoReducer)
    True
    """

    n_components: Any

    def choose_dimension(self, design: Design, response: Response, rank: int) -> int:
        """The number of directions to fit, at most `rank`. A search sets `dimension_path_`."""
        if not is_auto(self.n_components):
            if isinstance(self.n_components, str) or self.n_components is None:
                start, end = "`n_components` must be a whole number or", f"`{self.n_components!r}`"
                raise InputError(f'{start} "auto", not {end}.', in_r=f"{start} NULL, not {end}.")
            return check_dimension(self.n_components, rank)
        most, cv = min(rank, USUAL_MOST_COMPONENTS), self.usable_cv(design)
        try:
            choice = search_dimension(self.pilot(), design, response, most, self, cv)
        except TooFewRows:
            warn_of_too_few_rows()
            return 1
        return self.adopt_choice(choice)

    def adopt_choice(self, choice: DimensionChoice) -> int:
        """Record a search, and give the number of directions to fit, which is at least one."""
        self.dimension_path_, self.held_out_ = choice.path, choice.held_out
        if self._may_be_noise():
            kept = "One direction was kept, but it" if choice.n_components < 2 else "The directions"
            warn(
                DataWarning(
                    "This method finds no dependence of the response on the predictors that holds "
                    f"up in held-out rows. {kept} may be only noise."
                )
            )
        return max(choice.n_components, 1)

    def usable_cv(self, design: Design) -> Any:
        """`cv`, except that the default asks for no more folds than there are rows."""
        cv = getattr(self, "cv", _FOLDS)
        is_default = isinstance(cv, int) and cv == _FOLDS and design.groups is None
        return max(min(cv, count_units(design)), 2) if is_default else cv

    def _may_be_noise(self) -> bool:
        """Whether no direction is as good as any. A lenient `rule` does not silence this."""
        path, rule = self.dimension_path_, read_rule(getattr(self, "rule", "auto"))
        return pick(path["criterion"], path["criterion_se"], max(rule or 0, CLEAR)) == 0

    def note_concordance(self, design: Design, response: Response) -> None:
        """After `adopt`, note how well the first score orders censored times, and which way."""
        if response.is_censored:
            (times, events), first = response.values.T, self._scores(design.values)[:, 0]
            share = concordance(first, times, events, response.weights)
            self.concordance_, self.higher_lives_longer_ = max(share, 1 - share), share >= 0.5

    def pilot(self) -> Reducer:
        """The estimator to refit in the folds. A subclass may give a cheaper one."""
        return self

    def describe(self, summary: Summary) -> None:
        super().describe(summary)
        if hasattr(self, "concordance_"):
            way = "longer" if self.higher_lives_longer_ else "shorter"
            summary.facts["Concordance"] = (
                f"{self.concordance_:.3f} (a higher dir1 is a {way} time)"
            )
        if hasattr(self, "dimension_path_"):
            summary.facts["Directions"] += " (chosen by cross-validation)"
            if self._may_be_noise():
                summary.notes.append(
                    "The direction does little to predict held-out rows, so it may be noise."
                )
