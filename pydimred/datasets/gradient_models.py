"""The simulation models of Ye and Xie's paper on sparse gradient learning."""

import numpy as np

from pydimred.arguments import Seed, generator, number
from pydimred.datasets.simulation import Simulation, checked_shape, padded_basis


def make_gradient_example(
    n_samples: int = 100, n_features: int = 10, *, random_state: Seed = 0
) -> Simulation:
    """Draw from the model of Ye and Xie's Table 1, whose first predictor the lasso misses.

    y = (2 x1 - 1)^2 + x2 + x3 + x4 + x5 + e, where the predictors are independent and uniform on
    (0, 1), and e is normal with variance 0.05. So x1 matters, yet is uncorrelated with y.

    Parameters
    ----------
    n_samples, n_features : int
        There are at least 5 predictors.
    random_state : int, Generator or None

    Returns
    -------
    Simulation
        X, y and the true basis: x1, and the sum of the next four.

    Examples
    --------
    >>> from pydimred.datasets import make_gradient_example
    >>> make_gradient_example(n_features=6).basis
    array([[1., 0., 0., 0., 0., 0.],
           [0., 1., 1., 1., 1., 0.]])
    """
    n, p = checked_shape(n_samples, n_features, 5)
    rng = generator(random_state)
    X = rng.uniform(size=(n, p))
    basis = padded_basis([(1, 0, 0, 0, 0), (0, 1, 1, 1, 1)], p)
    first, rest = basis @ X.T
    return Simulation(X, (2 * first - 1) ** 2 + rest + rng.normal(0, np.sqrt(0.05), n), basis)


def make_rings(
    n_samples: int = 40, n_features: int = 200, *, noise: float = 0.5, random_state: Seed = 0
) -> Simulation:
    """Draw the two classes on concentric rings of Ye and Xie's section 6.2.

    In the first two predictors, half of the rows lie on a circle of radius 3 and half on one of
    radius 7.5. The other predictors are independent normal noise.

    Parameters
    ----------
    n_samples, n_features : int
    noise : float
        The standard deviation of the other predictors. The paper tries 0.1 to 3.
    random_state : int, Generator or None

    Returns
    -------
    Simulation
        X, the labels "inner" and "outer", and the true basis: the first two predictors.

    Examples
    --------
    >>> from pydimred.datasets import make_rings
    >>> X, y, basis = make_rings(noise=1.0)
    >>> X.shape, y[:2].tolist()
    ((40, 200), ['inner', 'outer'])
    """
    n, p = checked_shape(n_samples, n_features, 2)
    rng = generator(random_state)
    X = rng.normal(0, number("noise", noise), (n, p))
    is_inner = np.arange(n) % 2 == 0
    radius, angle = np.where(is_inner, 3.0, 7.5), rng.uniform(0, 2 * np.pi, n)
    X[:, 0], X[:, 1] = radius * np.cos(angle), radius * np.sin(angle)
    return Simulation(X, np.where(is_inner, "inner", "outer"), padded_basis([(1, 0), (0, 1)], p))
