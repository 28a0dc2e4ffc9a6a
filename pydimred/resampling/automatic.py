"""`pydimred.base.AutoReducer`, under the names that version 0.1 gave its methods."""

from pydimred import base
from pydimred.core.summary import Summary


class AutoReducer(base.AutoReducer):
    """A reducer that calls `_prepare`, `_dimension` and `_adopt`, and has a `_title`."""

    _title: str
    _prepare = base.AutoReducer.prepare
    _dimension = base.AutoReducer.choose_dimension
    _adopt = base.AutoReducer.adopt
    _pilot = base.AutoReducer.pilot
    _describe = base.AutoReducer.describe

    @property
    def title(self) -> str:  # type: ignore[override]
        return self._title

    def pilot(self) -> base.Reducer:
        return self._pilot()

    def describe(self, summary: Summary) -> None:
        self._describe(summary)
