"""What R can ask for. Nothing here knows one method from another."""

import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

from sklearn.base import BaseEstimator

import pydimred
from pydimred.bridge.codec import RFunction, pickled
from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.types import Floats, Target
from pydimred.errors import DataWarning
from pydimred.inputs.response import read_response
from pydimred.inputs.text import check_labels

_STAY_BEHIND = (BaseEstimator, RFunction)


def fit(name: str, settings: dict[str, Any], arguments: dict[str, Any]) -> dict[str, Any]:
    """Fit a public estimator, and give all that R needs to use the result without Python."""
    estimator = getattr(pydimred, name)(**settings).fit(**arguments)
    kind: type = type(estimator)
    names = sorted({*_result_properties(kind), *filter(_is_result, vars(estimator))})
    results = {name[:-1]: getattr(estimator, name, None) for name in names}
    plain = {k: v for k, v in results.items() if not isinstance(v, _STAY_BEHIND)}
    return {
        "attributes": plain,
        "summary": estimator.summary(),
        "predicts": hasattr(estimator, "predict"),
        "estimator": pickled(estimator),
    }


def _is_result(name: str) -> bool:
    return name.endswith("_") and not name.startswith("_")


@cache
def _result_properties(kind: type) -> tuple[str, ...]:
    """The results that a class computes on demand. Listing its attributes is slow."""
    return tuple(filter(_is_result, dir(kind)))


def function(name: str, arguments: dict[str, Any]) -> Any:
    """Call a public function."""
    return getattr(pydimred, name)(**arguments)


def method(estimator: Any, name: str, arguments: dict[str, Any]) -> Any:
    """Call a method of a fitted estimator."""
    return getattr(estimator, name)(**arguments)


def smoother(scores: Floats, y: Target, kind: str, arguments: dict[str, Any]) -> bytes:
    """Smooth the response on a fit's scores, and pickle the smoother for R to keep."""
    is_classes = kind == "classes"
    model = pydimred.LocalLinearClassifier() if is_classes else pydimred.LocalLinearRegressor()
    # The fit has already said what there is to say about this response.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        model.fit(scores, read_response(y, kind), **(arguments or {}))
    return pickled(model)


def check_dense(n_rows: int, n_columns: int, name: str) -> None:
    """Refuse a sparse matrix whose dense form would not fit, before R makes it."""
    check_fits_in_memory(n_rows, n_columns, f"The dense form of '{name}'", "Use fewer columns.")


def check_categories(columns: list[dict[str, Any]], n_rows: int, n_terms: int) -> None:
    """Refuse text that is not categories, or that would expand too far, before R expands it."""
    for column in columns:
        check_labels(**column)
    widest = max(columns, key=lambda column: len(column["labels"]))
    fix = f"Merge or drop some of the {len(widest['labels'])} levels of '{widest['name']}'."
    check_fits_in_memory(n_rows, n_terms, "The model matrix", fix)


TASKS: dict[str, Callable[..., Any]] = {
    task.__name__: task for task in (fit, function, method, smoother, check_dense, check_categories)
}
