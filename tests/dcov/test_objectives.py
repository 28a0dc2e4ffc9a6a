"""The kernels behind the solvers, against the definition and against differences."""

import re
from dataclasses import replace

import naive_distance as naive
import numba
import numpy as np
import pytest

from pydimred.compute.compiled import padded_zeros
from pydimred.compute.progress import Stopping
from pydimred.dcov.mmrn import newton_step
from pydimred.dcov.pair_objective import sum_few_pulls
from pydimred.dcov.path import GroupPenalty
from pydimred.dcov.problem import DCovProblem, canonical_order
from pydimred.inputs.data import read_data
from pydimred.inputs.response import read_response
from pydimred.linalg.subspace import orthonormalize
from pydimred.linalg.whitening import whiten

KINDS = ("number", "classes", "columns")
CASES = [(kind, 2, 1.0) for kind in KINDS] + [
    ("number", 1, 1.0),
    ("number", 3, 1.0),
    ("number", 5, 1.0),
    ("number", 1, 0.5),
    ("columns", 2, 1.5),
]


def setting(kind, d, exponent=1.0, solver="lbfgs", n=75):
    """A problem with some repeated rows, its response, a basis and a direction to move in."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, 6))
    X[:5] = X[5:10]
    y = naive.response_of(kind, X[:, :2], rng)
    design, response = read_data(X, y)
    scores = whiten(design)[1]
    order = canonical_order(scores, response)
    problem = DCovProblem.of(scores[order], response.take(order), solver, exponent, None)
    basis = orthonormalize(np.eye(6, d) + 0.3 * rng.normal(size=(6, d)))
    return problem, y[order], basis, rng.normal(size=(6, d))


def slope(function, basis, direction, step=1e-6):
    return (function(basis + step * direction) - function(basis - step * direction)) / (2 * step)


@pytest.mark.parametrize(("kind", "d", "exponent"), CASES)
def test_pair_values_and_gradient(kind, d, exponent):
    problem, y, basis, direction = setting(kind, d, exponent)
    objective, unit = problem.objective(d), problem.sample.unit
    found = objective(basis, 0.3, True)
    r, B = naive.distances(problem.scores @ basis), naive.centred(y, exponent)
    r[r < 1e-14] = 0
    parabola = 0.3**exponent * (1 + exponent / 2 * (r**2 / 0.3**2 - 1))
    rounded = np.where(r < 0.3, parabola, r**exponent) * (1 - np.eye(len(r)))
    assert found.exact * unit == pytest.approx((r**exponent * B).mean(), rel=1e-9)
    assert found.smoothed * unit == pytest.approx((rounded * B).mean(), rel=1e-11)
    expected = slope(lambda moved: objective(moved, 0.3, True).smoothed, basis, direction)
    assert np.vdot(found.gradient, direction) == pytest.approx(expected, rel=1e-6)
    assert objective(basis, 0.3, False).gradient == pytest.approx(
        found.gradient, abs=1e-5 * found.exact
    )


def test_blocks_of_pairs_add_up():
    problem, y, basis, direction = setting("number", 2, n=2100)
    objective = problem.objective(2)
    found = objective(basis, 0.1, True)
    expected = naive.squared_covariance(problem.scores @ basis, y)
    assert found.exact * problem.sample.unit == pytest.approx(expected, rel=1e-11)
    expected = slope(lambda moved: objective(moved, 0.1, True).smoothed, basis, direction)
    assert np.vdot(found.gradient, direction) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("solver", "tolerance"), [("lbfgs", 1e-9), ("projection", 0.02)])
def test_a_censored_response_counts_by_the_inner_products_of_its_features(solver, tolerance):
    problem, y, basis, _ = setting("number", 2, n=300)
    response = read_response(np.column_stack([np.exp(y), np.arange(300) % 3 > 0]), "censored")
    problem = DCovProblem.of(problem.scores, response, solver, 1.0, None)
    features = response.points - response.points.mean(axis=0)
    expected = (-2 * features @ features.T * naive.distances(problem.scores @ basis)).mean()
    value, unit = problem.objective(2)(basis, 0.1, True).exact, problem.sample.unit
    assert value * unit == pytest.approx(expected, rel=tolerance)
    assert problem.dependence(basis).covariance * unit == pytest.approx(expected)


def repeated(problem, counts):
    """The problem with whole-number weights, and with its rows repeated instead."""
    rows, options = np.repeat(np.arange(len(counts)), counts), (problem.solver, problem.exponent, 1)
    weighted = replace(problem.response, weights=counts + 0.0)
    return (
        DCovProblem.of(problem.scores, weighted, *options),
        DCovProblem.of(problem.scores[rows], problem.response.take(rows), *options),
    )


@pytest.mark.parametrize("solver", ["lbfgs", "mmrn", "projection"])
@pytest.mark.parametrize(("kind", "d"), [("number", 2), ("classes", 4), ("columns", 4)])
def test_a_weight_equals_repeated_rows(solver, kind, d):
    problem, _, basis, _ = setting(kind, d, solver=solver)
    found = []
    for one in repeated(problem, np.random.default_rng(1).integers(1, 5, 75)):
        if solver == "mmrn":
            value, Q, L = one.minorizer(d)(basis)
            gradient = Q @ basis + L
        else:
            value, _, gradient = one.objective(d)(basis, 0.1, True)
        found.append(np.append(gradient, [value, one.dependence(basis).covariance]))
        found[-1] *= one.sample.unit
    assert found[0] == pytest.approx(found[1], rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("solver", ["lbfgs", "mmrn", "projection"])
def test_a_rough_solution_is_near_the_maximum(solver):
    problem, _, basis, _ = setting("number", 2, solver=solver, n=300)
    rough, full = problem.solve_roughly([basis]), problem.solve(Stopping(), [basis])
    assert rough.objective == pytest.approx(full.objective, rel=2e-3)
    assert len(rough.history) < len(full.history)


def test_the_pair_kernel_is_vector_code():
    fresh = numba.njit(error_model="numpy")(sum_few_pulls.py_func)
    rows = padded_zeros(6, 9, np.float32)
    fresh(rows[:2], (0, 0), None, 0, rows[:2], None, 0.1, 0, 9, rows[2:])
    (assembly,) = fresh.inspect_asm().values()
    # Packed square roots, on x86 or on ARM.
    assert re.search(r"\bv?sqrtps|fsqrt(\.4s|\s+v\d+\.4s)", assembly)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("d", [1, 2, 3])
def test_projections_approximate_the_pairs(kind, d):
    problem, y, basis, direction = setting(kind, d, solver="projection", n=600)
    objective = problem.objective(d)
    found = objective(basis, 0.1, True)
    expected = naive.squared_covariance(problem.scores @ basis, y)
    assert found.exact * problem.sample.unit == pytest.approx(
        expected, rel=0.05 if d == 3 else 0.02
    )
    expected = slope(lambda moved: objective(moved, 0.1, True).exact, basis, direction, 1e-9)
    assert np.vdot(found.gradient, direction) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("kind", "exponent"), [*((kind, 1.0) for kind in KINDS), ("columns", 1.5)])
def test_the_surrogate_touches_the_objective_from_below(kind, exponent):
    problem, y, basis, direction = setting(kind, 2, exponent, "mmrn")
    value, Q, L = problem.minorizer(2)(basis)

    def objective(at):
        return naive.squared_covariance(problem.scores @ at, y, exponent) / problem.sample.unit

    def surrogate(at):
        return np.vdot(at, Q @ at) / 2 + np.vdot(at, L)

    assert value == pytest.approx(objective(basis), rel=1e-7)
    assert np.vdot(Q @ basis + L, direction) == pytest.approx(
        slope(objective, basis, direction), rel=1e-6
    )
    for moved in (basis + size * direction for size in (0.01, 0.1, 1)):
        assert surrogate(moved) - surrogate(basis) <= objective(moved) - objective(basis)


def test_the_newton_step_solves_equation_3_9():
    problem, _, basis, _ = setting("number", 3, solver="mmrn")
    _, Q, L = problem.minorizer(3)(basis)
    step = newton_step(Q, L, basis)

    def sym(matrix):
        return (matrix + matrix.T) / 2

    S = sym(basis.T @ (Q @ basis + L))
    hessian = Q @ step - step @ S - basis @ sym(basis.T @ (Q @ step - step @ S))
    assert hessian == pytest.approx(-(Q @ basis + L - basis @ S), abs=1e-12)
    assert sym(basis.T @ step) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("curvature", [0.0, 1.0])
def test_a_singular_or_convex_newton_system_still_gives_a_step_uphill(curvature):
    basis, L = np.eye(3, 1), np.array([[0.0], [1.0], [2.0]])
    step = newton_step(np.diag([0, curvature, curvature]), L, basis)
    assert np.vdot(step, L) > 0
    assert np.linalg.norm(step) <= 1 + 1e-12


def test_the_penalty_and_its_majorizer_have_its_gradient():
    rng = np.random.default_rng(1)
    penalty = GroupPenalty(rng.normal(size=(4, 4)), np.array([0, 1, 1, 2]), np.array([1, 2, 0.5]))
    basis, direction = rng.normal(size=(2, 4, 2))
    rows = penalty.matrix @ basis
    expected = np.dot([1, 2, 0.5], [np.linalg.norm(rows[at]) for at in ([0], [1, 2], [3])])
    assert penalty.rounded(basis, 3.0).exact == pytest.approx(expected)
    found = np.vdot(penalty.rounded(basis, 3.0).gradient, direction)
    assert found == pytest.approx(
        slope(lambda at: penalty.rounded(at, 3.0).smoothed, basis, direction)
    )
    found = np.vdot(penalty.majorized(basis)[1] @ basis, direction)
    assert found == pytest.approx(slope(lambda at: penalty.majorized(at)[0], basis, direction))


@pytest.mark.parametrize("kind", KINDS)
def test_blocks_estimate_the_objective_and_have_its_gradient(kind):
    problem, y, basis, direction = setting(kind, 2, solver="blocks", n=1200)
    objective = problem.objective(2)
    found = objective(basis, 0.3, True)
    exact = naive.squared_covariance(problem.scores @ basis, y)
    assert len(problem.centred.rows) == 4
    assert found.exact * problem.sample.unit == pytest.approx(exact, rel=0.03)
    difference = slope(lambda at: objective(at, 0.3, True).smoothed, basis, direction)
    assert np.vdot(found.gradient, direction) == pytest.approx(difference, rel=1e-5)


def test_blocks_add_no_bias_where_nothing_depends():
    """Left alone, four blocks would have four times the bias of the whole sample."""
    rng = np.random.default_rng(0)
    scores, y = rng.normal(size=(1200, 60)), np.sort(rng.normal(size=1200))

    def total(solver):
        objective = DCovProblem.of(scores, read_response(y), solver, 1.0, None).objective(1)
        return sum(objective(axis[:, None], 0.1, True).exact for axis in np.eye(60))

    assert total("blocks") == pytest.approx(total("lbfgs"), rel=0.4)
