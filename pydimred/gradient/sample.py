"""The data on the scale that is fitted."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pydimred.compute.types import Floats, Ints
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.inputs.rows import content_order
from pydimred.linalg.whitening import Scaling, standardize


@dataclass(frozen=True)
class Sample:
    """n x p terms, how many of them each variable has, and the response."""

    X: Floats
    sizes: Ints
    response: Response

    def take(self, rows: Ints) -> Sample:
        """The sample of some rows."""
        return replace(self, X=self.X[rows], response=self.response.take(rows))

    def shuffled(self, rng: np.random.Generator) -> Sample:
        """The rows in a random order that does not depend on the order they were given in."""
        return self.take(rng.permutation(content_order(self.response.values, self.X)))


@dataclass(frozen=True)
class Units:
    """From the user's units to those fitted: (X - origin) * factor. Constant terms become 0."""

    origin: Floats
    factor: Floats

    @classmethod
    def of(cls, scaling: Scaling, standardized: bool) -> Units:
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

    def sample(self, design: Design, response: Response) -> Sample:
        """Convert a design, and pair it with its response."""
        return Sample(self(design.values), np.bincount(design.recipe.column_of_term), response)


def balanced(response: Response, scale_y: bool) -> tuple[Response, Floats]:
    """The response to fit, and what each of its columns was divided by."""
    if not scale_y or response.values.shape[1] == 1:
        return response, np.ones(1)
    return response.balanced(), standardize(response.values)[0].divisor
