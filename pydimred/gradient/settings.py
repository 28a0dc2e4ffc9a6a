"""The estimator's arguments, checked."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from pydimred.arguments import choice, flag, is_auto, number, whole_number
from pydimred.errors import InputError
from pydimred.gradient.features import KERNELS
from pydimred.gradient.solver import Stopping

_USUAL_LANDMARKS = 300
_MOST_AFFINE_TERMS = 300
_FOLD_TOLERANCE = 0.01


@dataclass(frozen=True)
class Settings:
    """All that defines a path, apart from the data. None stands for "auto".

    All pairs are asked for as more neighbours than there are.
    """

    kernel: str
    kernel_width: float | None
    bandwidth: float | None
    ridge: float | None
    n_neighbors: int | None
    n_landmarks: int
    adaptive: bool
    stopping: Stopping
    seed: int

    @classmethod
    def of(cls, arguments: dict[str, Any], n_rows: int, n_terms: int, seed: int) -> Settings:
        """Check the arguments of `SparseGradientLearning`."""
        kernel = choice("kernel", arguments["kernel"], ("auto", *KERNELS))
        if kernel == "auto":
            # The affine kernel selects best, but it depends on the origin, and among many terms
            # its one constant function is drowned out.
            is_narrow = n_terms < min(n_rows, _MOST_AFFINE_TERMS)
            kernel = "affine" if is_narrow and arguments["standardize"] else "rbf"
        n_neighbors = n_rows if arguments["n_neighbors"] is None else arguments["n_neighbors"]
        return cls(
            kernel,
            _positive_or_auto("kernel_width", arguments["kernel_width"]),
            _positive_or_auto("bandwidth", arguments["bandwidth"]),
            _positive_or_auto("ridge", arguments["ridge"]),
            _count_or_auto("n_neighbors", n_neighbors),
            _count_or_auto("n_landmarks", arguments["n_landmarks"]) or _USUAL_LANDMARKS,
            flag("adaptive", arguments["adaptive"]),
            Stopping(
                number("tol", arguments["tol"], 0, 1, strict=True),
                whole_number("max_iter", arguments["max_iter"]),
            ),
            seed,
        )

    def for_folds(self) -> Settings:
        """A fold has only to rank the variables, which takes fewer digits."""
        tol = max(self.stopping.tol, _FOLD_TOLERANCE)
        return replace(self, stopping=replace(self.stopping, tol=tol, keeps_history=False))


def check_target(alpha: Any, count: Any, n_varying: int) -> tuple[float | None, int | None]:
    """Check `alpha` and `n_features_to_select`, of which at most one may be given."""
    alpha = _positive_or_auto("alpha", alpha)
    if count is None:
        return alpha, None
    count = whole_number("n_features_to_select", count)
    if alpha is not None:
        raise InputError("`alpha` and `n_features_to_select` both set the penalty. Give only one.")
    if count > n_varying:
        raise InputError(
            f"`n_features_to_select={count}` is more than the number of predictors that vary. "
            f"Choose at most {n_varying}."
        )
    return None, count


def _positive_or_auto(name: str, value: Any) -> float | None:
    return None if is_auto(value) else number(name, value, strict=True)


def _count_or_auto(name: str, value: Any) -> int | None:
    return None if is_auto(value) else whole_number(name, value)
