"""The problem on those variables that are still in the running."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from pydimred.core.subspace import orthonormalize
from pydimred.core.types import Bools, Floats, Ints
from pydimred.core.whitening import Scaling, whiten_standardized
from pydimred.dcov.penalty import GroupPenalty
from pydimred.dcov.problem import Problem


@dataclass(frozen=True)
class ActiveSet:
    """Some standardised terms, and the problem on their whitened scores.

    Attributes
    ----------
    terms, variables : positions in the full design of the terms, and of the columns they came from.
    group_of_term : each term's position in `variables`.
    inverse_root : turns a basis of the scores into coefficients of the terms.
    contributions : turns it into rows whose norm, over one variable's terms, is the standard
        deviation of that variable's part in the scores. A factor's baseline does not affect that.
    """

    problem: Problem
    terms: Ints
    variables: Ints
    group_of_term: Ints
    inverse_root: Floats
    contributions: Floats

    @classmethod
    def of(cls, problem: Problem, terms: Ints, column_of_term: Ints) -> ActiveSet:
        """Whiten some terms of a problem that holds standardised ones, omitting the collinear."""
        standard = problem.scores.take(terms, axis=1)
        scaling = Scaling(np.zeros(len(terms)), standard.any(axis=0).astype(float))
        whitening, scores = whiten_standardized(scaling, standard)
        terms, inverse_root = terms[whitening.kept], whitening.inverse_root
        variables, group_of_term = np.unique(column_of_term[terms], return_inverse=True)
        root, contributions = lapack.dtrtri(inverse_root)[0], inverse_root.copy()
        for group in np.flatnonzero(np.bincount(group_of_term) > 1):
            own = group_of_term == group
            contributions[own] = np.linalg.qr(root[:, own])[1] @ inverse_root[own]
        problem = replace(problem, scores=scores)
        return cls(problem, terms, variables, group_of_term, inverse_root, contributions)

    def penalty(self, weights: Floats) -> GroupPenalty:
        """The penalty with these weights on the columns of the full design."""
        return GroupPenalty(self.contributions, self.group_of_term, weights[self.variables])

    def reduced(self, stays: Bools, basis: Floats) -> tuple[ActiveSet, Floats]:
        """The set of the variables that stay, and the nearest basis of its scores."""
        kept = stays[self.group_of_term]
        frame, root = np.linalg.qr(lapack.dtrtri(self.inverse_root)[0][:, kept])
        smaller = ActiveSet(
            replace(self.problem, scores=self.problem.scores @ frame),
            self.terms[kept],
            self.variables[stays],
            (stays.cumsum() - 1)[self.group_of_term[kept]],
            lapack.dtrtri(root)[0],
            self.contributions[kept] @ frame,
        )
        return smaller, orthonormalize(frame.T @ basis)
