"""The unpenalised index against R's projection pursuit regression with one term."""

import numpy as np
import pytest

from pydimred import SimLasso, subspace_distance


@pytest.mark.parametrize("link", [np.tanh, np.exp], ids=["tanh", "exp"])
def test_the_unpenalised_index_agrees_with_ppr(r, link):
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (400, 5)) + 0.4 * rng.uniform(-1, 1, (400, 1))
    y = link(X @ [1.0, -0.8, 0.5, 0.3, 0.0]) + 0.15 * rng.normal(size=400)
    theirs = r('ppr(x, y, nterms = 1, sm.method = "gcvspline")$alpha', x=X, y=y)
    ours = SimLasso(alpha=0).fit(X, y)
    assert subspace_distance(ours.components_, theirs) < np.sin(np.radians(2))
