"""Great circle descent and sim-lasso: speed against plain NumPy, and the paper's results."""

import warnings

import numpy as np
import pandas as pd

from benchmarks.harness import table, timed
from benchmarks.single_index_plain import plain_path
from pydimred import DataWarning, SimLasso, great_circle_descent
from pydimred.compute.progress import Stopping
from pydimred.compute.threads import serial_blas
from pydimred.compute.types import Floats, Table, Target
from pydimred.datasets import load_boston, make_single_index
from pydimred.inputs.data import read_data
from pydimred.single_index.alternation import to_working_units
from pydimred.single_index.path import IndexPath, fit_pilot, penalty_grid

PAPERS_BOSTON = [-251, 0, 0, 75, -134, 237, 0, -193, 116, -114, -207, 159, -852]
DRAWS = 100


def degrees_between(first: Floats, second: Floats) -> float:
    """The angle between two lines."""
    cosine = abs(np.dot(first, second)) / (np.linalg.norm(first) * np.linalg.norm(second))
    return float(np.degrees(np.arccos(min(cosine, 1.0))))


@table("speed")
def simlasso_speed() -> pd.DataFrame:
    """One whole path, against the plain version of it."""
    X, y = load_boston()
    data = {"Boston": (X, np.log(y)), "n = 100, p = 120": make_single_index(100, 120)[:2]}
    SimLasso(cv=2).fit(*data["Boston"])
    rows = []
    for name, (X, y) in data.items():
        with serial_blas():
            ours, plain, gap = _time_one_path(X, y)
        rows.append([name, ours, plain, plain / ours, gap])
    columns = ["Data", "One path (s)", "Plain path (s)", "Plain / one path"]
    return pd.DataFrame(rows, columns=[*columns, "Median gap (degrees)"])


def _time_one_path(X: Table, y: Target) -> tuple[float, float, float]:
    """Both versions' times on nine tenths of the rows, and how far apart their answers are."""
    problem = to_working_units(*read_data(X, y), True, "auto", Stopping.of(SimLasso()))[1]
    problem = problem.take(np.flatnonzero(np.arange(len(y)) % 10))
    pilot = fit_pilot(problem)[0]
    alphas = penalty_grid(problem, pilot)

    def plain() -> list[Floats]:
        heavier, lighter = (
            plain_path(problem.X, problem.y, part, pilot.theta, problem.stopping.tol)
            for part in (alphas[alphas > pilot.alpha][::-1], alphas[alphas <= pilot.alpha])
        )
        return heavier[::-1] + lighter

    ours, path = timed(IndexPath(problem, alphas, pilot, []).reaching, len(alphas))
    theirs, thetas = timed(plain)
    gaps = [degrees_between(fit.theta, theta) for fit, theta in zip(path.fits, thetas, strict=True)]
    return ours, theirs, float(np.median(gaps))


@table("speed")
def simlasso_scaling() -> pd.DataFrame:
    """A tuned fit as the rows, and then the predictors, grow tenfold."""
    SimLasso(cv=2).fit(*make_single_index()[:2])
    shapes = [(2000, 10), (20_000, 10), (100, 500), (100, 5000)]
    times = [timed(SimLasso().fit, *make_single_index(*shape)[:2], budget=2)[0] for shape in shapes]
    frame = pd.DataFrame(shapes, columns=["n", "p"])
    frame["Tuned fit (s)"] = times
    frame["Times the row above"] = [None, times[1] / times[0], None, times[3] / times[2]]
    return frame


@table("speed")
def great_circle_speed() -> pd.DataFrame:
    """One penalised least squares problem on the sphere, by each kind of step."""
    great_circle_descent((np.eye(2), [1, 2]), [1, 0])
    rows = []
    for p in (10, 100):
        X, y, _ = make_single_index(1000, p)
        S, r, start = X.T @ X / len(X), X.T @ (y - y.mean()) / len(X), np.eye(p)[0]
        kinds = {
            "Pair, lasso (ms)": ((S, r), "lasso"),
            "Pair, SCAD (ms)": ((S, r), "scad"),
            "Function, lasso (ms)": (lambda x, S=S, r=r: x @ S @ x / 2 - r @ x, "lasso"),
        }
        rows.append({"p": p} | {name: _time_descent(*kind, start) for name, kind in kinds.items()})
    return pd.DataFrame(rows)


def _time_descent(loss: object, penalty: str, start: Floats) -> float:
    return 1000 * timed(lambda: great_circle_descent(loss, start, alpha=0.3, penalty=penalty))[0]


@table("accuracy")
def simlasso_boston() -> pd.DataFrame:
    """Section 5.2's index at a penalty of 0.01, turned to the paper's sign."""
    X, y = load_boston()
    theta, paper = SimLasso(alpha=0.01).fit(X, np.log(y)).theta_, np.array(PAPERS_BOSTON) / 1000
    both = {"Paper": paper, "pydimred": (theta * np.sign(theta @ paper)).round(3) + 0.0}
    frame = pd.DataFrame(both.values(), columns=X.columns)
    frame.insert(0, "Index", list(both))
    frame["Degrees apart"] = [None, degrees_between(theta, paper)]
    return frame


@table("accuracy")
def simlasso_angles() -> pd.DataFrame:
    """Figure 1: the mean angle to the true index, in degrees, with and without the penalty."""
    rows = []
    for p in (10, 30, 60, 90, 120):
        draws = pd.DataFrame([_one_draw(p, seed) for seed in range(DRAWS)])
        row = {"p": p, **draws.mean()}
        rows.append(row | {"Standard error, tuned": draws["Tuned"].sem()})
    return pd.DataFrame(rows)


def _one_draw(p: int, seed: int) -> dict[str, float]:
    X, y, (truth,) = make_single_index(100, p, random_state=seed)
    tuned = SimLasso().fit(X, y)
    with warnings.catch_warnings():
        # Without a penalty, p >= n is warned of. The figure is there to show why.
        warnings.simplefilter("ignore", DataWarning)
        unpenalised = SimLasso(alpha=0).fit(X, y)
    at_1se = tuned.coefficient_path_[tuned.path_["alpha"] == tuned.alpha_1se_][0] / tuned.scale_
    return {
        "Tuned": degrees_between(tuned.components_[0], truth),
        "One-SE rule": degrees_between(at_1se, truth),
        "Unpenalised": degrees_between(unpenalised.components_[0], truth),
        "True kept, of 4": np.count_nonzero(tuned.support_[truth != 0]),
        "False kept": np.count_nonzero(tuned.support_[truth == 0]),
        "False kept, one-SE": np.count_nonzero(at_1se[truth == 0]),
    }
