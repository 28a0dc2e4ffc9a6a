"""What the four estimators share: whiten, form one matrix, and take its leading eigenvectors."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pydimred.arguments import Seed, flag, generator, is_auto
from pydimred.base import AutoReducer
from pydimred.compute.threads import serial_blas
from pydimred.compute.types import Floats, Table, Target
from pydimred.core.summary import Summary, eigenvalue_table
from pydimred.errors import DataWarning, counted, warn
from pydimred.inputs.response import Response
from pydimred.inverse.directions import NEGLIGIBLE, fallback_matrix, filled_up, spectrum
from pydimred.linalg.whitening import whiten

if TYPE_CHECKING:
    from typing_extensions import Self


class InverseRegression(AutoReducer):
    """A reducer whose directions are the eigenvectors of one matrix of the whitened predictors."""

    response: str
    scale_y: bool
    random_state: Seed

    def fit(self, X: Table, y: Target) -> Self:
        """Find the directions. X needs more rows than terms."""
        with serial_blas():
            design, response = self.prepare(X, y, self.response)
            target = response.balanced() if flag("scale_y", self.scale_y) else response
            whitening, scores = whiten(design)
            rng = generator(self.random_state)
            matrix, unit = self._matrix(scores, target, rng)
            values, vectors = spectrum(matrix)
            found = int(np.count_nonzero(np.abs(values) > NEGLIGIBLE))
            self.eigenvalues_ = np.where(np.arange(len(values)) < found, values * unit, 0.0)
            most = max(found, 1) if is_auto(self.n_components) else whitening.rank
            d = self.choose_dimension(design, response, most)
            basis = vectors[:, : min(d, found)]
            if d > found:
                _warn_of_missing_directions(found, d)
                basis = filled_up(basis, fallback_matrix(scores, target, rng), d)
            self.adopt(whitening.to_original(basis), whitening.scaling)
        return self

    def _matrix(
        self, scores: Floats, response: Response, rng: np.random.Generator
    ) -> tuple[Floats, float]:
        """The method's r x r matrix, free of units, and the unit of its eigenvalues."""
        raise NotImplementedError

    def describe(self, summary: Summary) -> None:
        super().describe(summary)
        summary.tables["Leading eigenvalues"] = eigenvalue_table(
            self.eigenvalues_, self.n_components_
        )
        if np.count_nonzero(self.eigenvalues_) < self.n_components_:
            summary.notes.append(
                "The directions whose eigenvalue is zero come from directional regression."
            )


def _warn_of_missing_directions(found: int, d: int) -> None:
    amount = f"only {counted(found, 'direction')}" if found else "no direction"
    fix = "Lower `n_components`, or use another method." if found else "Use another method."
    warn(
        DataWarning(
            f"This method finds {amount} in these data, so directional regression supplied "
            f"{d - found}{' more' if found else ''}. {fix}"
        )
    )
