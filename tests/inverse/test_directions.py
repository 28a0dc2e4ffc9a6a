import numpy as np
import pytest
from memory_use import traced_memory
from numpy.testing import assert_allclose
from scipy.linalg import null_space
from scipy.stats import ortho_group

from pydimred import subspace_distance
from pydimred.datasets import make_sdr_model, make_selection_study
from pydimred.inputs.data import read_data
from pydimred.inverse.directions import METHODS, leading_directions
from pydimred.linalg.whitening import whiten

KINDS = ["numeric", "ties", "two classes", "a class of one", "multivariate"]


def whitened(X, y):
    design, response = read_data(X, y)
    return whiten(design)[1], response


def problem(kind):
    X, y, _ = make_selection_study(4, 150, 8)
    responses = {
        "numeric": y[:, 1],
        "ties": y[:, 1].round(),
        "two classes": y[:, 0] > 0,
        "a class of one": np.where(np.arange(150) == 0, "c", np.where(y[:, 0] > 0, "a", "b")),
        "multivariate": y.round(),
    }
    return whitened(X, responses[kind])


def directions(scores, response, d, methods=METHODS):
    return leading_directions(methods, scores, response, d, np.random.default_rng(0))


@pytest.mark.parametrize("d", [1, 3, 7, 8])
@pytest.mark.parametrize("kind", KINDS)
def test_a_start_is_orthonormal_turns_with_the_scores_and_ignores_row_order(kind, d):
    scores, response = problem(kind)
    rotation = ortho_group.rvs(8, random_state=1)
    rows = np.random.default_rng(2).permutation(len(scores))
    moved = directions(scores[rows] @ rotation, response.take(rows), d)
    for basis, other in zip(directions(scores, response, d), moved, strict=True):
        assert_allclose(basis.T @ basis, np.eye(d), atol=1e-12)
        assert_allclose(np.abs(basis.T @ rotation @ other), np.eye(d), atol=1e-8)


def test_sir_on_two_classes_is_filled_up_from_directional_regression():
    scores, response = problem("two classes")
    (basis,) = directions(scores, response, 3, ["sir"])
    groups = [scores[response.codes == code] for code in (0, 1)]
    gap = groups[1].mean(axis=0) - groups[0].mean(axis=0)
    matrix = np.zeros((8, 8))
    for h, first in enumerate(groups):
        for k, second in enumerate(groups):
            term = (
                2 * np.eye(8) - np.cov(first.T) - np.cov(second.T) - (h != k) * np.outer(gap, gap)
            )
            matrix += len(first) * len(second) * term @ term
    outside = null_space(gap[None])
    rest = outside @ np.linalg.eigh(outside.T @ matrix @ outside)[1][:, -2:]
    assert subspace_distance(basis[:, 0], gap) < 1e-10
    assert subspace_distance(basis[:, 1:].T, rest.T) < 1e-10


def test_phd_of_a_linear_response_is_not_made_of_rounding_noise():
    X = make_sdr_model("A", 1, 100, 6).X
    phd, dr = directions(*whitened(X, X[:, 0] - X[:, 1]), 2, ["phd", "dr"])
    assert subspace_distance(phd.T, dr.T) < 1e-10


def test_one_score_and_two_rows_have_a_start():
    for basis in directions(*whitened([[0.0], [1.0]], [3.0, 5.0]), 1):
        assert_allclose(np.abs(basis), [[1]])


@pytest.mark.parametrize("method", METHODS)
def test_a_start_takes_little_more_than_one_copy_of_the_scores(method):
    scores, response = whitened(*make_sdr_model("A", 1, 50_000, 20)[:2])
    with traced_memory() as memory:
        directions(scores, response, 2, [method])
    assert memory.peak < (1.2 if method == "phd" else 0.5) * scores.nbytes
