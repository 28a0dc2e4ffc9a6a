"""What the four estimators share: whiten, form one matrix, and take its leading eigenvectors."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from pydimred.arguments import Seed, flag, generator, is_auto
from pydimred.base import AutoReducer
from pydimred.compute.threads import serial_blas
from pydimred.compute.types import Bools, Floats, Table, Target
from pydimred.core.summary import Summary, eigenvalue_table, rows_to_show
from pydimred.errors import DataWarning, counted, warn
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.inverse.directions import NEGLIGIBLE, fallback_matrix, filled_up, spectrum
from pydimred.inverse.rare_values import warn_of_rare_values
from pydimred.linalg.whitening import whiten

if TYPE_CHECKING:
    from typing_extensions import Self

_SHUFFLES, _CLEAR_OF_CHANCE = 3, 2.5


class InverseRegression(AutoReducer):
    """A reducer whose directions are the eigenvectors of one matrix of the whitened predictors."""

    response: str
    scale_y: bool
    random_state: Seed
    dimension_test_: pd.DataFrame
    _assumptions = "many rows"
    _compares_spreads = True

    def fit(self, X: Table, y: Target, sample_weight: Any = None, *, groups: Any = None) -> Self:
        """Find the directions. X needs more rows than terms."""
        with serial_blas():
            design, response = self.prepare(
                X, y, self.response, groups=groups, sample_weight=sample_weight
            )
            target = response.balanced() if flag("scale_y", self.scale_y) else response
            whitening, scores = whiten(design)
            rng = generator(self.random_state)
            matrix, unit = self._matrix(scores, target, rng)
            self._check_unused(design, response)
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
            if not design.is_resample:
                if self._compares_spreads:
                    weak = partial(self._weak_directions, scores, target, min(d, found))
                    warn_of_rare_values(self, design, response, scores @ basis[:, :found], weak)
                # The tests are for independent rows and one fully observed response.
                is_testable = design.groups is None and len(response.names) == 1
                self._test_dimension(scores, vectors, response, is_testable)
                self.note_concordance(design, response)
        return self

    def _matrix(
        self, scores: Floats, response: Response, rng: np.random.Generator
    ) -> tuple[Floats, float]:
        """The method's r x r matrix, free of units, and the unit of its eigenvalues."""
        raise NotImplementedError

    def _test_dimension(
        self, scores: Floats, vectors: Floats, response: Response, is_testable: bool
    ) -> None:
        """Set `dimension_test_`, if the method has one."""

    def _check_unused(self, design: Design, response: Response) -> None:
        if not is_auto(self.n_components):
            self.check_unused(design, "`n_components` is given", refuse=("cv", "rule"))
        if response.classes is not None:
            self.check_unused(design, "classes are their own slices", warn_of=["n_slices"])
        if response.is_censored or len(response.names) == 1:
            self.check_unused(design, "there is only one response", warn_of=["scale_y"])

    def _weak_directions(self, scores: Floats, response: Response, d: int) -> Bools:
        """Which of the first d are little stronger than the first is with the response shuffled."""
        rng, chance, twin = np.random.default_rng(0), 0.0, clone(self)
        for _ in range(_SHUFFLES):
            shuffled = response.take(rng.permutation(len(response)))
            matrix, unit = twin._matrix(scores, replace(shuffled, weights=response.weights), rng)
            chance = max(chance, unit * np.linalg.norm(matrix, 2))
        return np.abs(self.eigenvalues_[:d]) < _CLEAR_OF_CHANCE * chance

    def describe(self, summary: Summary) -> None:
        super().describe(summary)
        summary.tables["Leading eigenvalues"] = eigenvalue_table(
            self.eigenvalues_, self.n_components_
        )
        if np.count_nonzero(self.eigenvalues_) < self.n_components_:
            summary.notes.append(
                "The directions whose eigenvalue is zero come from directional regression."
            )
        if len(getattr(self, "dimension_test_", ())):
            test = self.dimension_test_.head(rows_to_show(self.n_components_))
            test.index = [f"{d} against more" for d in test["n_components"]]
            summary.tables["Chi-squared test of the number of directions"] = test.drop(
                columns="n_components"
            ).rename(columns={"p_value": "p-value", "p_value_normal": "if normal"})
            counts = ", and weights that count cases" if hasattr(self, "total_weight_") else ""
            summary.notes.append(f"The test assumes {self._assumptions}{counts}.")


def _warn_of_missing_directions(found: int, d: int) -> None:
    amount = f"only {counted(found, 'direction')}" if found else "no direction"
    fix = "Lower `n_components`, or use another method." if found else "Use another method."
    warn(
        DataWarning(
            f"This method finds {amount} in these data, so directional regression supplied "
            f"{d - found}{' more' if found else ''}. {fix}"
        )
    )
