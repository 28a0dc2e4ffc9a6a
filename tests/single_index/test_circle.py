"""One step of great circle descent, against a fine grid on the circle."""

import numpy as np
import pytest

from pydimred.single_index.circle import circle_minimum, quartic_roots
from pydimred.single_index.objective import Penalty, QuadraticLoss
from pydimred.single_index.sweeps import search_circle, sweep

ANGLES = np.linspace(0, 2 * np.pi, 8001)
COS, SIN = np.cos(ANGLES), np.sin(ANGLES)


def terms(c, s):
    return np.array([c * c, c * s, c, s, abs(c), abs(s)])


def circle_through(x, j):
    rest = np.where(np.arange(len(x)) == j, 0.0, x)
    return np.outer(COS, np.eye(len(x))[j]) + np.outer(SIN, rest / np.linalg.norm(rest))


def random_problem(rng, p):
    S, x = rng.normal(size=(p, p)), rng.normal(size=p)
    return S + S.T, rng.normal(size=p), rng.uniform(0, 0.6, p), x / np.linalg.norm(x)


@pytest.mark.parametrize(
    "roots",
    [(-2, -0.5, 1, 3), (1, 1, -2, -2), (-1, 1, -2, 2), (0, 0, 0, 0), (1, 2, 3 + 1j, 3 - 1j)],
)
def test_quartic_roots_are_those_the_polynomial_was_made_from(roots):
    found = quartic_roots(*np.poly(roots)[1:].astype(float))
    np.testing.assert_allclose(sorted(found), sorted(np.real(roots)), atol=1e-6)


SQUARED = np.array([1, 1, 0, 0, 0, 0])
COEFFICIENTS = {
    "ordinary": lambda rng: rng.normal(size=6),
    "no quadratic terms": lambda rng: rng.normal(size=6) * (1 - SQUARED),
    "tiny quadratic terms": lambda rng: rng.normal(size=6) / 10 ** (rng.integers(17) * SQUARED),
    "no linear terms": lambda rng: rng.normal(size=6) * SQUARED,
    "roots near the ends": lambda rng: rng.normal(size=6) * [1, 1e-3, 1, 1e-3, 1, 1e-4],
    "mixed scales": lambda rng: rng.normal(size=6) * 0.1 ** rng.integers(0, 13, 6),
    "multiple roots": lambda rng: rng.integers(-2, 3, 6).astype(float),
    "nearly multiple roots": lambda rng: rng.integers(-2, 3, 6) + rng.normal(size=6) * 1e-7,
    "huge": lambda rng: rng.normal(size=6) * 1e200,
}


@pytest.mark.parametrize("kind", COEFFICIENTS)
def test_no_point_of_a_fine_grid_is_lower_than_the_quartic_step(kind):
    rng, grid = np.random.default_rng(0), terms(COS, SIN)
    for _ in range(500):
        circle = COEFFICIENTS[kind](rng)
        circle[4:] = abs(circle[4:])
        start = rng.choice([0.0, rng.uniform(-1, 1)])
        c, s = circle_minimum(tuple(circle), start, np.sqrt(1 - start**2), 0.0)
        assert c * c + s * s == pytest.approx(1, abs=1e-14)
        assert circle @ terms(c, s) <= (circle @ grid).min() + 1e-13 * abs(circle).sum()


@pytest.mark.parametrize("start", [0.0, 0.6, -0.8])
def test_a_minimum_beside_an_end_keeps_its_digits(start):
    # To first order in s, c^2 - 4c - 1e-6 s is lowest at s = 5e-7.
    _, s = circle_minimum((1.0, 0.0, -4.0, -1e-6, 0.0, 0.0), start, np.sqrt(1 - start**2), 0.0)
    assert s == pytest.approx(5e-7, rel=1e-8)


@pytest.mark.parametrize("leading", [1.0, 1e3, 1e9])
def test_a_compiled_sweep_is_a_sequence_of_searches_round_each_circle(leading):
    rng = np.random.default_rng(1)
    for _ in range(10):
        S, r, alpha, x = random_problem(rng, 6)
        x[0] *= leading
        expected = x = x / np.linalg.norm(x)
        for j in range(6):
            expected = search_circle(
                QuadraticLoss(S, r), Penalty.named("lasso", alpha, None), expected, j
            )
        sweep(S, r, alpha, x, 0.0, 1)
        np.testing.assert_allclose(x, expected, atol=1e-5)
        np.testing.assert_array_equal(x == 0, expected == 0)


def scad(t, alpha, a=3.7):
    middle = (2 * a * alpha * t - t * t - alpha**2) / (2 * (a - 1))
    return np.where(t <= alpha, alpha * t, np.where(t <= a * alpha, middle, (a + 1) * alpha**2 / 2))


def mcp(t, alpha, gamma=3):
    return np.where(t <= gamma * alpha, alpha * t - t * t / (2 * gamma), gamma * alpha**2 / 2)


@pytest.mark.parametrize(
    ("name", "formula"), [("lasso", np.multiply), ("scad", scad), ("mcp", mcp)]
)
def test_no_point_of_a_fine_grid_is_lower_than_the_searched_step(name, formula):
    rng = np.random.default_rng(2)
    for _ in range(40):
        S, r, alpha, x = random_problem(rng, 4)
        step = search_circle(QuadraticLoss(S, r), Penalty.named(name, alpha, None), x, 1)
        points = np.vstack([step, circle_through(x, 1)])
        values = ((points @ S / 2 - r) * points + formula(abs(points), alpha)).sum(axis=1)
        assert values[0] <= values[1:].min() + 1e-12


@pytest.mark.parametrize(
    ("name", "formula"), [("lasso", np.multiply), ("scad", scad), ("mcp", mcp)]
)
def test_a_penalty_and_its_derivatives_match_the_published_formula(name, formula):
    t, alpha, h = np.linspace(0.005, 0.995, 100), np.full(100, 0.2), 1e-4
    penalty = Penalty.named(name, alpha, None)
    below, at, above = (formula(t + shift, alpha) for shift in (-h, 0, h))
    assert penalty(-t) == pytest.approx(at.sum())
    slope, bend = penalty.derivatives(-t)
    np.testing.assert_allclose(slope, (above - below) / (2 * h), atol=1e-9)
    np.testing.assert_allclose(bend, (above - 2 * at + below) / h**2, atol=1e-6)
