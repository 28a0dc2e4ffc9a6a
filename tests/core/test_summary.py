import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import pydimred
from pydimred import SIR
from pydimred.core.summary import Summary


def test_the_parts_are_printed_in_order_and_aligned():
    table = pd.DataFrame({"size": [1 / 3, np.nan]}, ["a", "b"])
    summary = Summary("Title", {"Rows": "2", "Response": "y"}, {"Sizes": table}, ["A note."])
    assert [line.rstrip() for line in repr(summary).splitlines()] == [
        *["Title", ""],
        *["Rows:     2", "Response: y", ""],
        *["Sizes:", "    size", "a 0.3333", "b", ""],
        "A note.",
    ]


def test_long_and_empty_tables_print_briefly():
    tables = {"Long": pd.DataFrame({"n": range(7000)}), "Empty": pd.DataFrame({"n": []})}
    text = repr(Summary("Title", tables=tables))
    assert "\n99  99\n... and 6900 more" in text
    assert text.endswith("Empty:\n(none)")


def test_a_summary_says_how_the_data_was_read(people):
    X, y = people.drop(columns="spend"), people.spend
    facts = SIR(n_components=1).fit(X, y > y.median()).summary().facts
    assert facts["Response"] == "'spend' (2 classes)"
    assert facts["Rows"] == "60"
    assert facts["Predictors"] == "6 (7 terms)"


def test_standardised_loadings_weight_the_z_scores(people):
    X, y = people.drop(columns="spend"), people.spend
    X = X[["height", "income", "kids"]]
    fit = SIR(n_components=2).fit(X, y)
    loadings = fit.summary().tables["Standardised loadings (per standard deviation)"]
    assert_allclose((X - X.mean()) / X.std() @ loadings, fit.transform(X), atol=1e-12)


def test_small_records_are_tables_in_a_notebook():
    records = [
        pydimred.HeldOut(0.125, 0.01, 0.2, 0.01, "R-squared"),
        pydimred.IndependenceTest(3.0, 0.125, "permutation"),
        pydimred.GreatCircleResult(np.ones(1), 0.125, 2, True, True),
    ]
    for record in records:
        assert "<td>0.125</td>" in record._repr_html_()


def test_weights_that_stand_for_far_more_or_fewer_rows_are_noted():
    X = np.random.default_rng(0).normal(size=(200, 3))

    def notes(weight):
        return " ".join(SIR(1).fit(X, X.sum(axis=1), np.full(200, weight)).summary().notes)

    assert "200 rows count as 80000" in notes(400)
    assert "200 rows count as 20 " in notes(0.1)
    assert "count as" not in notes(2)


def test_a_fit_with_its_dimension_given_says_when_it_predicts_nothing():
    rng = np.random.default_rng(0)
    X, noise = rng.normal(size=(150, 8)), rng.normal(size=150)
    model = pydimred.MultiIndexRegressor(1)
    assert "than a constant" in " ".join(model.fit(X, noise).summary().notes)
    assert "than a constant" not in " ".join(model.fit(X, X[:, 0] + noise).summary().notes)
