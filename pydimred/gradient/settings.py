"""The estimator's arguments, checked, and its data on the scale that is fitted."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pydimred.arguments import choice, flag, grid, is_auto, number, whole_number
from pydimred.compute.progress import Stopping
from pydimred.compute.types import Floats, Ints
from pydimred.errors import InputError
from pydimred.gradient.features import KERNELS
from pydimred.gradient.solver import ROUGH
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.inputs.rows import content_order
from pydimred.linalg.whitening import Scaling, standardize

_USUAL_LANDMARKS = 300
_MOST_AFFINE_TERMS = 300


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
        tol = max(self.stopping.tol, ROUGH)
        return replace(self, stopping=replace(self.stopping, tol=tol))


def check_target(alpha: Any, count: Any, n_varying: int) -> tuple[Any, int | None]:
    """Check `alpha` and `n_features_to_select`, of which at most one may be given."""
    alpha = grid("alpha", alpha, strict=True) or _positive_or_auto("alpha", alpha)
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


@dataclass(frozen=True)
class GradientSample:
    """n x p terms, how many of them each variable has, and the response."""

    X: Floats
    sizes: Ints
    response: Response

    def take(self, rows: Ints) -> GradientSample:
        """The sample of some rows."""
        return replace(self, X=self.X[rows], response=self.response.take(rows))

    def shuffled(self, rng: np.random.Generator) -> GradientSample:
        """The rows in a random order that does not depend on the order they were given in."""
        return self.take(rng.permutation(content_order(self.response.values, self.X)))


@dataclass(frozen=True)
class GradientUnits:
    """From the user's units to those fitted: (X - origin) * factor. Constant terms become 0."""

    origin: Floats
    factor: Floats

    @classmethod
    def of(cls, scaling: Scaling, standardized: bool) -> GradientUnits:
        """Standard scores, or else the user's own units and origin."""
        varies = 1.0 * (scaling.scale > 0)
        if standardized:
            return cls(scaling.mean, varies / scaling.divisor)
        return cls(np.zeros_like(varies), varies)

    def __call__(self, values: Floats) -> Floats:
        """Convert rows of a design matrix."""
        converted = np.subtract(values, self.origin, order="C")
        converted *= self.factor
        return converted

    def sample(self, design: Design, response: Response) -> GradientSample:
        """Convert a design, and pair it with its response."""
        return GradientSample(
            self(design.values), np.bincount(design.recipe.column_of_term), response
        )


def balanced(response: Response, scale_y: bool) -> tuple[Response, Floats]:
    """The response to fit, and what each of its columns was divided by."""
    if not scale_y or response.values.shape[1] == 1:
        return response, np.ones(1)
    return response.balanced(), standardize(response.values)[0].divisor
