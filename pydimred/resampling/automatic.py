"""The base of the reducers that can choose their own number of directions."""

from typing import Any

from pydimred.core.design import Design
from pydimred.core.reducer import Reducer, check_dimension
from pydimred.core.response import Response


class AutoReducer(Reducer):
    """A reducer with an `n_components` argument."""

    n_components: Any

    def _dimension(self, design: Design, response: Response, rank: int) -> int:
        """The number of directions to fit, at most `rank`."""
        return check_dimension(self.n_components, rank)
