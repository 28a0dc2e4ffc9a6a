"""The simulation models of Wu and Chen's paper on distance covariance SDR."""

from collections.abc import Callable

import numpy as np

from pydimred.arguments import Seed, choice, generator, whole_number
from pydimred.compute.types import Floats
from pydimred.datasets.simulation import Simulation, checked_shape, padded_basis
from pydimred.errors import InputError

# Of neighbouring predictors, wherever they are correlated.
_CORRELATION = 0.5
_SUM, _CONTRAST = (0.5, 0.5, 0.5, 0.5), (0.5, -0.5, 0.5, -0.5)
_FIRST_TWO = ((1.0, 0.0), (0.0, 1.0))


def make_sdr_model(
    model: str, part: int, n_samples: int, n_features: int, *, random_state: Seed = 0
) -> Simulation:
    """Draw from one of the nine models of Wu and Chen's section 5.1.

    With independent standard normal errors e, e1 and e2, the responses are

    - A: y = x1^2 + x2 + 0.1 e
    - B: y = sign(2 x1 + e1) log|2 x2 + 4 + e2|
    - C: y = exp(x1 + 0.5 x2 + x3) e

    Parameters
    ----------
    model : {"A", "B", "C"}
    part : {1, 2, 3}
        The predictors are independent and standard normal (1), continuous but not normal (2), or
        discrete (3), as in the paper's Table 1.
    n_samples, n_features : int
        The paper uses 100 and 6, and 500 and 20. There are at least 6 predictors.
    random_state : int, Generator or None

    Returns
    -------
    Simulation
        X, y and the true basis, of two directions for A and B and one for C.

    Examples
    --------
    >>> from pydimred.datasets import make_sdr_model
    >>> X, y, basis = make_sdr_model("A", 1, n_samples=500, n_features=20)
    >>> X.shape, y.shape, basis.shape
    ((500, 20), (500,), (2, 20))
    """
    choice("model", model, ("A", "B", "C"))
    n, p = checked_shape(n_samples, n_features, 6)
    rng = generator(random_state)
    X = _sdr_predictors(model, _numbered("part", part, 3), (n, p), rng)
    basis = padded_basis([(1.0, 0.5, 1.0)] if model == "C" else _FIRST_TWO, p)
    index, noise = basis @ X.T, rng.standard_normal((2, n))
    if model == "A":
        y = index[0] ** 2 + index[1] + 0.1 * noise[0]
    elif model == "B":
        y = np.sign(2 * index[0] + noise[0]) * np.log(np.abs(2 * index[1] + 4 + noise[1]))
    else:
        y = np.exp(index[0]) * noise[0]
    return Simulation(X, y, basis)


def make_circle(
    n_samples: int = 800, n_features: int = 20, *, random_state: Seed = 0
) -> Simulation:
    """Draw Wu and Chen's opening example, in which two directions show a circle.

    y is uniform on (0, 1), and X = G (cos 2 pi y, sin 2 pi y)' + 0.1 e. The columns of G are
    (1, 1, 1, ...) and (1, -1, 1, ...), and e is normal with covariance F_ij = 0.5^|i - j|.

    Parameters
    ----------
    n_samples, n_features : int
    random_state : int, Generator or None

    Returns
    -------
    Simulation
        X, y and the true basis. That is inv(F) G and not G, because the errors are correlated.

    Examples
    --------
    >>> from pydimred.datasets import make_circle
    >>> X, y, basis = make_circle()
    >>> (X @ basis.T).shape
    (800, 2)
    """
    n, p = checked_shape(n_samples, n_features, 2)
    rng = generator(random_state)
    y = rng.uniform(size=n)
    loadings = np.array([np.ones(p), (-1.0) ** np.arange(p)])
    circle = np.column_stack([np.cos(2 * np.pi * y), np.sin(2 * np.pi * y)])
    X = circle @ loadings + 0.1 * _autoregressive(n, p, rng)
    return Simulation(X, y, _times_precision(loadings))


def make_selection_study(
    study: int, n_samples: int, n_features: int = 24, *, random_state: Seed = 0
) -> Simulation:
    """Draw from one of the four variable selection studies of Wu and Chen's section 5.2.

    The predictors are normal with covariance 0.5^|i - j|. With u = (x1 + x2 + x3 + x4) / 2,
    v = (x1 - x2 + x3 - x4) / 2 and standard normal errors, the studies are

    1. y = (u + 0.5)^2 + 0.5 e
    2. y = x1 / (0.5 + (x2 + 1.5)^2) + 0.2 e
    3. y = u^2 + |v| + 0.5 e, where x1 is |x2 + x3| plus a standard normal error
    4. y1 = u + e1 and y2 = (v + 0.5)^2 + e2

    Parameters
    ----------
    study : {1, 2, 3, 4}
    n_samples, n_features : int
        The paper has 60 or 120 rows. There are at least 4 predictors.
    random_state : int, Generator or None

    Returns
    -------
    Simulation
        X, y and the true basis, whose nonzero columns are the active predictors.

    Examples
    --------
    >>> from pydimred.datasets import make_selection_study
    >>> X, y, basis = make_selection_study(4, n_samples=120)
    >>> y.shape, int(basis.any(axis=0).sum())
    ((120, 2), 4)
    """
    study = _numbered("study", study, 4)
    n, p = checked_shape(n_samples, n_features, 4)
    rng = generator(random_state)
    X = _autoregressive(n, p, rng)
    if study == 3:
        X[:, 0] = np.abs(X[:, 1] + X[:, 2]) + rng.standard_normal(n)
    basis = padded_basis(
        [_SUM] if study == 1 else _FIRST_TWO if study == 2 else [_SUM, _CONTRAST], p
    )
    index, noise = basis @ X.T, rng.standard_normal((2, n))
    if study == 1:
        y = (index[0] + 0.5) ** 2 + 0.5 * noise[0]
    elif study == 2:
        y = index[0] / (0.5 + (index[1] + 1.5) ** 2) + 0.2 * noise[0]
    elif study == 3:
        y = index[0] ** 2 + np.abs(index[1]) + 0.5 * noise[0]
    else:
        y = np.column_stack([index[0] + noise[0], (index[1] + 0.5) ** 2 + noise[1]])
    return Simulation(X, y, basis)


def _numbered(name: str, value: int, last: int) -> int:
    if whole_number(name, value) > last:
        raise InputError(f"`{name}` must be a whole number from 1 to {last}, not `{value!r}`.")
    return int(value)


def _sdr_predictors(
    model: str, part: int, shape: tuple[int, int], rng: np.random.Generator
) -> Floats:
    if part == 1:
        return rng.standard_normal(shape)
    table: dict[tuple[str, int], Callable[[], np.ndarray]] = {
        ("A", 2): lambda: 5 * rng.beta(0.75, 1, shape) - 2,
        ("B", 2): lambda: rng.uniform(-2, 2, shape),
        ("C", 2): lambda: 2 * rng.beta(1.5, 1, shape) - 1,
        ("A", 3): lambda: rng.poisson(1, shape),
        ("B", 3): lambda: rng.binomial(10, 0.1, shape),
        ("C", 3): lambda: rng.poisson(1, shape),
    }
    X = table[model, part]().astype(float, copy=False)
    if (model, part) == ("C", 3):
        X[:, 5] = rng.binomial(10, 0.3, len(X))
    return X


def _autoregressive(n: int, p: int, rng: np.random.Generator) -> Floats:
    """Normal rows with covariance 0.5^|i - j|, made without that p x p matrix."""
    columns = rng.standard_normal((p, n))
    columns[1:] *= np.sqrt(1 - _CORRELATION**2)
    for j in range(1, p):
        columns[j] += _CORRELATION * columns[j - 1]
    return np.ascontiguousarray(columns.T)


def _times_precision(rows: Floats) -> Floats:
    """Multiply by the inverse of that covariance, which is tridiagonal."""
    product = rows.copy()
    product[:, 1:-1] *= 1 + _CORRELATION**2
    product[:, 1:] -= _CORRELATION * rows[:, :-1]
    product[:, :-1] -= _CORRELATION * rows[:, 1:]
    return product / (1 - _CORRELATION**2)
