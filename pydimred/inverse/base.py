"""What the four estimators share: whiten, form one matrix, and take its leading eigenvectors."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from pydimred.arguments import Seed, flag, generator, is_auto
from pydimred.base import AutoReducer
from pydimred.compute.threads import serial_blas
from pydimred.compute.types import Bools, Floats, Table, Target
from pydimred.core.summary import Summary, eigenvalue_table, rows_to_show
from pydimred.errors import DataWarning, counted, quoted, warn
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.inverse.directions import NEGLIGIBLE, fallback_matrix, filled_up, spectrum
from pydimred.linalg.whitening import whiten

if TYPE_CHECKING:
    from typing_extensions import Self

# A level or a flag is rare if it has less than this share of the rows.
_RARE = 0.15
# A score whose spread rests on this many rows is not at the mercy of a few.
_AMPLE_ROWS = 1000
_LARGE_SHARE, _SHUFFLES, _CLEAR_OF_CHANCE = 0.3, 3, 2.5


class InverseRegression(AutoReducer):
    """A reducer whose directions are the eigenvectors of one matrix of the whitened predictors."""

    response: str
    scale_y: bool
    random_state: Seed
    dimension_test_: pd.DataFrame
    _assumptions = "many rows"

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
                self._warn_of_rare_values(design, target, scores, basis[:, :found])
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

    def _warn_of_rare_values(
        self, design: Design, response: Response, scores: Floats, basis: Floats
    ) -> None:
        """Name the rare flags, rare levels or far values that have taken a direction by chance.

        Only a few slices can hold their rows, so their spread differs between slices for any y.
        """
        weights = np.ones(len(design)) if design.weights is None else design.weights
        row_shares = weights / weights.sum()
        kurtosis = row_shares @ np.square((scores @ basis) ** 2)
        if len(design) > _AMPLE_ROWS * kurtosis.max(initial=0):
            return
        standard = (design.values - self.mean_) / np.where(self.scale_ > 0, self.scale_, 1)
        rare = _rare_terms(design, standard, row_shares)
        loadings = (self.components_ * self.scale_)[: basis.shape[1], rare]
        shares = row_shares @ (standard[:, rare] @ loadings.T) ** 2
        if not (shares > _LARGE_SHARE).any():
            return
        rng, chance, twin = np.random.default_rng(0), 0.0, clone(self)
        for _ in range(_SHUFFLES):
            shuffled = response.take(rng.permutation(len(response)))
            matrix, unit = twin._matrix(scores, replace(shuffled, weights=response.weights), rng)
            chance = max(chance, unit * np.linalg.norm(matrix, 2))
        is_weak = np.abs(self.eigenvalues_[: len(shares)]) < _CLEAR_OF_CHANCE * chance
        for k in np.flatnonzero((shares > _LARGE_SHARE) & is_weak)[:1]:
            parts = np.bincount(np.array(design.recipe.column_of_term)[rare], loadings[k] ** 2)
            names = [design.recipe.columns[j] for j in np.flatnonzero(parts > parts.max() / 4)]
            warn(
                DataWarning(
                    f"Direction {k + 1} largely follows rare values of {quoted(names)}, and is "
                    "little stronger than with the response shuffled. Merge rare levels, leave out "
                    "rare flags and check far values, or use distance covariance."
                )
            )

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


def _rare_terms(design: Design, standard: Floats, row_shares: Floats) -> Bools:
    """The terms of rare flags, of factors with a rare level, and of columns with a far value."""
    column_of_term = np.array(design.recipe.column_of_term)
    kurtosis = row_shares @ np.square(standard**2)
    # That of a flag is about one over its share, less two.
    rare = kurtosis > 1 / _RARE - 2
    usual = row_shares @ (standard[:, rare] == np.median(standard[:, rare], axis=0))
    rare[rare] = (usual > 1 - _RARE) | (kurtosis[rare] > max(len(design) / 4, 15))
    for j in np.flatnonzero(np.bincount(column_of_term) > 1):
        own = column_of_term == j
        # The baseline level has no term of its own.
        marks = (standard[:, own] * np.sqrt(2 + np.arange(own.sum()))).sum(axis=1)
        level = np.unique(marks, return_inverse=True)[1]
        shares = np.bincount(level, row_shares)
        rare[own] = len(shares) <= own.sum() + 1 and shares.min() < _RARE
    return rare


def _warn_of_missing_directions(found: int, d: int) -> None:
    amount = f"only {counted(found, 'direction')}" if found else "no direction"
    fix = "Lower `n_components`, or use another method." if found else "Use another method."
    warn(
        DataWarning(
            f"This method finds {amount} in these data, so directional regression supplied "
            f"{d - found}{' more' if found else ''}. {fix}"
        )
    )
