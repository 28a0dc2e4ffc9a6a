"""Where the solvers start, and the choice among several starts."""

from dataclasses import replace
from typing import Any

import numpy as np

from pydimred.core.arguments import choice
from pydimred.core.data import read_matrix
from pydimred.core.errors import InputError, counted
from pydimred.core.parallel import run_all
from pydimred.core.progress import progress
from pydimred.core.subspace import orthonormalize
from pydimred.core.types import Floats
from pydimred.dcov.problem import Problem
from pydimred.dcov.solution import Solution, Stopping
from pydimred.inverse.directions import METHODS, leading_directions


def read_init(init: Any, n_terms: int) -> str | Floats:
    """Check that `init` is the name of a start, or directions in the rows of a matrix."""
    if isinstance(init, str):
        return choice("init", init, ("auto", *METHODS, "random"))
    components = read_matrix(init, "init")
    if components.shape[1] != n_terms:
        raise InputError(
            f"`init` has {counted(components.shape[1], 'column')}, and needs one for each of the "
            f"{n_terms} terms, with a direction in each row, as in `components_`.",
            in_r=f"`init` has {counted(components.shape[1], 'row')}, and needs one for each of "
            f"the {n_terms} terms, with a direction in each column, as in `coef()`.",
        )
    return components


def basis_of_scores(scores: Floats, projected: Floats) -> Floats:
    """The orthonormal basis that spans the same combinations as the n x d matrix `projected`."""
    basis = scores.T @ projected
    sizes = np.abs(basis).max(axis=0)
    if not sizes.all() or np.linalg.matrix_rank(basis / sizes, 1e-10) < basis.shape[1]:
        raise InputError(
            "The directions of `init` are collinear, or one is zero or uses only constant "
            "predictors. Give independent directions."
        )
    return orthonormalize(basis / sizes)


def make_starts(
    problem: Problem, init: str | Floats, d: int, count: int, rng: np.random.Generator
) -> list[list[Floats]]:
    """For each of `count` climbs, the orthonormal bases from the best of which it begins.

    `init` is a name or such a basis, and the later climbs are random. "auto" is SIR and directional
    regression, which get a climb each if there are several.
    """
    scores = problem.scores
    if not isinstance(init, str):
        starts = [init]
    elif init == "random":
        starts = []
    else:
        methods = ("sir", "dr") if init == "auto" else (init,)
        starts = leading_directions(methods, scores, problem.response, d, rng)
    while len(starts) < count:
        # This is uniform, and unlike a draw in the columns it does not depend on their order.
        starts.append(orthonormalize(scores.T @ rng.standard_normal((len(scores), d))))
    return [starts] if count == 1 else [[start] for start in starts]


def best_solution(
    problem: Problem, starts: list[list[Floats]], stopping: Stopping, verbose: bool = False
) -> Solution:
    """Make each climb, and keep the highest."""
    if len(starts) == 1:
        with progress(verbose, "Iterations") as tick:
            return problem.solve(replace(stopping, tick=tick), starts[0])
    options: dict[str, Any] = {"n_jobs": problem.n_jobs, "verbose": verbose}
    solutions = run_all(Problem.solve, starts, problem, stopping, description="Starts", **options)
    # The first of those that tie within the tolerance, so that rounding does not choose.
    best = max(solution.objective for solution in solutions)
    return next(one for one in solutions if one.objective >= best - stopping.tol * abs(best))
