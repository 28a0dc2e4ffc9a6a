"""Reduced-rank models against R's `glm` and `VGAM::rrvglm`."""

import numpy as np
import pytest

from pydimred import ReducedRankClassifier, ReducedRankRegressor
from pydimred.datasets import make_reduced_rank


def test_full_rank_is_glm_column_by_column(r):
    families = ["gaussian", "poisson", "binomial"] * 2
    draws = [make_reduced_rank(family, 300, 7, 6) for family in families]
    X = draws[0].X * np.geomspace(1e-3, 1e3, 7) + 2
    Y = np.column_stack([draw.y[:, k] for k, draw in enumerate(draws)])
    rng = np.random.default_rng(0)
    Y[rng.random(Y.shape) < 0.1] = np.nan
    offset = rng.uniform(0, 1, Y.shape)
    fit = ReducedRankRegressor(6, family=families, ridge=0).fit(X, Y, offset)
    for k, family in enumerate(families):
        expected = r(
            "coef(glm(y ~ x + offset(o), family, control = list(epsilon = 1e-13)))",
            x=X,
            y=Y[:, k],
            o=offset[:, k],
            family=family,
        )
        assert fit.coef_[k] * fit.scale_ == pytest.approx(expected[1:] * fit.scale_, abs=1e-5)
        assert fit.intercept_[k] + fit.coef_[k] @ fit.mean_ == pytest.approx(
            expected @ np.append(1, fit.mean_), abs=1e-5
        )


@pytest.mark.parametrize(
    ("family", "formula"),
    [
        ("poisson", "y ~ x, VGAM::poissonff"),
        ("binomial", "y ~ x, VGAM::binomialff(multiple.responses = TRUE)"),
        ("multinomial", "factor(y) ~ x, VGAM::multinomial"),
    ],
)
@pytest.mark.parametrize("rank", [1, 2])
def test_the_log_likelihood_is_at_least_rrvglms(r, family, formula, rank):
    X, y, _ = make_reduced_rank(family, 250, 5, 4)
    model = ReducedRankRegressor(family=family) if family == "poisson" else ReducedRankClassifier()
    fit = model.set_params(n_components=rank, ridge=0).fit(X, y)
    code = (
        f"set.seed(1); VGAM::logLik.vlm(suppressWarnings(VGAM::rrvglm({formula}, Rank = {rank})))"
    )
    theirs = r(code, x=X, y=y)
    assert fit.log_likelihood_ >= theirs - 1e-7
    # At the true rank both reach the same optimum, so the two likelihoods are on one scale.
    assert rank == 1 or fit.log_likelihood_ == pytest.approx(theirs, abs=1e-3)
