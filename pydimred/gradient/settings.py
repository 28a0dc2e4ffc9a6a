"""The estimator's arguments, checked, and its data on the scale that is fitted."""

from __future__ import annotations

import sys
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pydimred.arguments import choice, flag, grid, is_auto, number, positive_or_auto, whole_number
from pydimred.compute.progress import Stopping
from pydimred.compute.types import Floats, Ints
from pydimred.errors import InputError
from pydimred.gradient.features import KERNELS, TERMS_PER_CONSTANT, Kernel
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.inputs.rows import content_order
from pydimred.linalg.whitening import Scaling, standardize

USUAL_LANDMARKS = 300
_MOST_REPEATS = 10


@dataclass(frozen=True)
class Settings:
    """All that defines a path, apart from the data. None stands for "auto".

    All pairs are asked for as more neighbours than there are.
    """

    kernel: Kernel
    kernel_width: float | None
    bandwidth: float | None
    ridge: float | None
    n_neighbors: int | None
    n_landmarks: int
    adaptive: bool
    stopping: Stopping
    seed: int
    verbose: bool = False

    @classmethod
    def of(cls, arguments: dict[str, Any], n_rows: float, n_terms: int, seed: int) -> Settings:
        """Check the arguments of `SparseGradientLearning`."""
        kernel = arguments["kernel"]
        if not callable(kernel):
            choice("kernel", kernel, ("auto", *KERNELS, "affine_or_rbf"))
        if kernel in ("auto", "affine_or_rbf") and not arguments["standardize"]:
            # The affine kernels select best, but they depend on the origin.
            kernel = "rbf"
        elif kernel == "auto":
            kernel = "affine" if n_terms <= TERMS_PER_CONSTANT else "balanced"
        elif kernel == "affine_or_rbf":
            kernel = "affine" if n_terms < min(n_rows, USUAL_LANDMARKS) else "rbf"
        n_neighbors = sys.maxsize if arguments["n_neighbors"] is None else arguments["n_neighbors"]
        return cls(
            kernel,
            positive_or_auto("kernel_width", arguments["kernel_width"]),
            positive_or_auto("bandwidth", arguments["bandwidth"]),
            positive_or_auto("ridge", arguments["ridge"]),
            _count_or_auto("n_neighbors", n_neighbors),
            _count_or_auto("n_landmarks", arguments["n_landmarks"]) or USUAL_LANDMARKS,
            flag("adaptive", arguments["adaptive"]),
            Stopping(
                number("tol", arguments["tol"], 0, 1, strict=True),
                whole_number("max_iter", arguments["max_iter"]),
            ),
            seed,
            flag("verbose", arguments["verbose"]),
        )


def check_target(alpha: Any, count: Any, n_varying: int) -> tuple[Any, int | None]:
    """Check `alpha` and `n_features_to_select`, of which at most one may be given."""
    alpha = grid("alpha", alpha, strict=True) or positive_or_auto("alpha", alpha)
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


def _count_or_auto(name: str, value: Any) -> int | None:
    return None if is_auto(value) else whole_number(name, value)


@dataclass(frozen=True)
class GradientSample:
    """n x p terms, how many each variable has, the response, and each row's place in the design."""

    X: Floats
    sizes: Ints
    response: Response
    rows: Ints

    @property
    def counts(self) -> Floats:
        """The case weights, or ones."""
        return np.ones(len(self.X)) if self.response.weights is None else self.response.weights

    def take(self, rows: Ints) -> GradientSample:
        """The sample of some rows."""
        return replace(
            self, X=self.X[rows], response=self.response.take(rows), rows=self.rows[rows]
        )

    def shuffled(self, rng: np.random.Generator) -> GradientSample:
        """The rows in a random order that does not depend on the order they were given in."""
        rows, counts = content_order(self.response.values, self.X), self.response.weights
        if counts is None or (counts % 1).any() or counts.mean() > _MOST_REPEATS:
            return self.take(rng.permutation(rows))
        # Only real copies get the same draws of neighbours and landmarks as repeated rows do.
        copies = self.take(rng.permutation(np.repeat(rows, counts[rows].astype(np.intp))))
        return replace(copies, response=replace(copies.response, weights=None))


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
        sizes = np.bincount(design.recipe.column_of_term)
        return GradientSample(self(design.values), sizes, response, np.arange(len(design)))


def balanced(response: Response, scale_y: bool) -> tuple[Response, Floats]:
    """The response to fit, and what each of its columns was divided by."""
    if not scale_y or response.values.shape[1] == 1:
        return response, np.ones(1)
    return response.balanced(), standardize(response.values, response.weights)[0].divisor
