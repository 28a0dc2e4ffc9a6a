"""An Arrow table made in R reaches the engine through rpy2-arrow."""

import numpy as np

from pydimred import SIR
from pydimred.datasets import load_boston


def test_an_r_arrow_table_gives_the_fit_of_the_data_frame(r):
    # Importing rpy2-arrow without R's arrow fails in a way that importorskip does not catch.
    r.require("arrow")
    from rpy2_arrow.arrow import rarrow_to_py_table

    table = rarrow_to_py_table(
        r.robjects.r("arrow::arrow_table(transform(MASS::Boston, rad = factor(rad)))")
    )
    fit = SIR(2).fit(table.drop_columns("medv"), table["medv"])

    X, y = load_boston(trimmed=False)
    expected = SIR(2).fit(X.astype({"rad": int}).astype({"rad": "category"}), y)
    assert fit.term_names_.tolist() == expected.term_names_.tolist()
    np.testing.assert_allclose(fit.components_, expected.components_, atol=1e-10)
