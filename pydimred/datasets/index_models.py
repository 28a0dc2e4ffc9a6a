"""Models in which the mean of y follows linear indices: one index, or a matrix of low rank."""

import numpy as np
from scipy.special import expit

from pydimred.arguments import Seed, choice, generator, whole_number
from pydimred.datasets.simulation import Simulation, checked_shape, padded_basis
from pydimred.errors import InputError
from pydimred.linalg.subspace import orthonormalize

# The standard deviation of each linear predictor. Counts would explode with the logits' spread.
_SPREAD = {"gaussian": 2.0, "poisson": 0.75, "binomial": 2.0, "multinomial": 2.0}


def make_single_index(
    n_samples: int = 100, n_features: int = 10, *, random_state: Seed = 0
) -> Simulation:
    """Draw from the single-index model of Zeng and Wu's section 5.1.

    y = 4 sqrt|u + 1| + u + e, where u = x1 - x2 + 2 x3 - 0.5 x4, the predictors are independent
    and uniform on (-2, 2), and e is standard normal.

    Parameters
    ----------
    n_samples, n_features : int
        The paper has 100 rows and 10 to 120 predictors. There are at least 4.
    random_state : int, Generator or None

    Returns
    -------
    Simulation
        X, y and the true direction, of unit length.

    Examples
    --------
    >>> from pydimred.datasets import make_single_index
    >>> make_single_index(n_features=5).basis
    array([[ 0.4, -0.4,  0.8, -0.2,  0. ]])
    """
    n, p = checked_shape(n_samples, n_features, 4)
    rng = generator(random_state)
    X = rng.uniform(-2, 2, (n, p))
    beta = padded_basis([(1.0, -1.0, 2.0, -0.5)], p)
    index = X @ beta[0]
    y = 4 * np.sqrt(np.abs(index + 1)) + index + rng.standard_normal(n)
    return Simulation(X, y, beta / np.linalg.norm(beta))


def make_reduced_rank(
    family: str = "gaussian",
    n_samples: int = 1000,
    n_features: int = 15,
    n_targets: int = 8,
    n_components: int = 2,
    *,
    random_state: Seed = 0,
) -> Simulation:
    """Draw from a generalised linear model whose matrix of coefficients has low rank.

    The predictors are independent and standard normal. The directions and their loadings on the
    responses are drawn at random, and all directions are equally strong. The linear predictors
    have mean 0 and a root mean square of 2, or mean 0.5 and a spread of 0.75 for counts.

    Parameters
    ----------
    family : {"gaussian", "poisson", "binomial", "multinomial"}
        Gaussian responses have unit noise, and binomial ones are 0 or 1. A multinomial response
        is one column of the labels "class1", "class2" and so on.
    n_samples, n_features : int
    n_targets : int
        The number of responses, or of classes.
    n_components : int
        The rank.
    random_state : int, Generator or None

    Returns
    -------
    Simulation
        X, y and the true basis, with orthonormal rows.

    Examples
    --------
    >>> from pydimred.datasets import make_reduced_rank
    >>> X, counts, basis = make_reduced_rank("poisson")
    >>> counts.shape, basis.shape
    ((1000, 8), (2, 15))
    """
    choice("family", family, tuple(_SPREAD))
    n, p = checked_shape(n_samples, n_features, 1)
    is_labels = family == "multinomial"
    m, d = whole_number("n_targets", n_targets), whole_number("n_components", n_components)
    if d > (highest := min(p, m - is_labels)):
        raise InputError(
            f"`n_components={d}` is too large: `n_features={p}` and `n_targets={m}` allow a rank "
            f"of at most {highest}."
        )
    rng = generator(random_state)
    basis = orthonormalize(rng.standard_normal((p, d))).T
    loadings = rng.standard_normal((m, d))
    if is_labels:
        # What every class's logit shares has no effect on the probabilities.
        loadings -= loadings.mean(axis=0)
    X = rng.standard_normal((n, p))
    linear = X @ basis.T @ orthonormalize(loadings).T * (_SPREAD[family] * np.sqrt(m / d))
    if is_labels:
        labels = np.array([f"class{k + 1}" for k in range(m)])
        return Simulation(X, labels[np.argmax(linear + rng.gumbel(size=(n, m)), axis=1)], basis)
    if family == "gaussian":
        return Simulation(X, linear + rng.standard_normal((n, m)), basis)
    if family == "poisson":
        return Simulation(X, rng.poisson(np.exp(0.5 + linear)), basis)
    return Simulation(X, rng.binomial(1, expit(linear)), basis)
