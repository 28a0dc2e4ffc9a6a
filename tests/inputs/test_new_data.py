"""New rows pass through the recipe of the training data."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import NotFittedError

from pydimred import SIR, DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def fit(X, y):
    return SIR(n_components=2).fit(X, y)


@pytest.mark.parametrize(
    "form",
    [
        lambda X: X.iloc[[7]],
        lambda X: X.iloc[7],
        lambda X: X.iloc[7].to_dict(),
        lambda X: [X.iloc[7].to_dict()],
        lambda X: pa.table(X[7:8]),
    ],
)
def test_one_row_gets_the_scores_that_it_had_in_training(fit, X, form):
    assert_allclose(fit.transform(form(X)), fit.transform(X)[[7]])


@pytest.mark.parametrize(
    "change",
    [
        lambda X: X.iloc[:, ::-1],
        lambda X: X.assign(note=None, day=pd.Timestamp("2024-01-01")),
        lambda X: X.astype({"city": pd.CategoricalDtype(["Zürich", "Bonn", "Köln", "New York"])}),
        lambda X: X.astype({"member": int, "kids": "category"}),
    ],
)
def test_columns_and_levels_are_matched_by_name(fit, X, change):
    assert_allclose(fit.transform(change(X)), fit.transform(X))


@pytest.mark.parametrize("form", [int, float, str])
def test_numbers_find_the_levels_that_they_were_declared_as(X, y, form):
    declared = X.astype({"kids": "category"})
    fit = SIR(n_components=1).fit(declared, y)
    assert_allclose(fit.transform(X.astype({"kids": form})), fit.transform(declared))


def test_numbered_columns_are_matched_by_their_numbers(y):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 3)))
    fit = SIR(n_components=1).fit(table[[2, 0, 1]], y)
    assert_allclose(fit.transform(table), fit.transform(table[[2, 0, 1]]))


def test_rows_without_names_are_matched_by_position_with_a_warning(fit, X):
    with pytest.warns(DataWarning, match="matched by position"):
        assert_allclose(fit.transform(X.to_numpy()), fit.transform(X))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda X: X.drop(columns="kids"), "lacks 'kids'"),
        (lambda X: X.rename(columns={"kids": "Kids"}), "lacks 'kids'.*has 'Kids' instead"),
        (lambda X: X[[*X, "kids"]], "more than one column named 'kids'"),
        (lambda X: X.to_numpy()[:, 1:], "5 features.*expecting 6"),
        (lambda X: X.replace("Köln", "Bonn"), "'city' has 'Bonn', which the fit never saw"),
        (lambda X: X.replace("Köln", "köln "), "Spell it as 'Köln'"),
        (lambda X: X.assign(kids="two"), "'kids' holds text.*numeric in the fit"),
        (lambda X: X[:1].assign(height=np.nan), r"missing.*'height' \(1\)"),
        (lambda X: X[:1].assign(city=None), r"missing.*'city' \(1\)"),
        (lambda X: X.assign(height=np.inf), "infinite.*'height'"),
    ],
)
def test_new_data_that_does_not_fit_is_refused_by_name(fit, X, spoil, message):
    with pytest.raises(InputError, match=message):
        fit.transform(spoil(X))


def test_a_refit_forgets_the_earlier_names_and_classes(X, y):
    fit = SIR(n_components=1).fit(X, y > y.median()).fit(X[["height", "kids"]].to_numpy(), y)
    assert not hasattr(fit, "feature_names_in_")
    assert not hasattr(fit, "classes_")


def test_an_unfitted_estimator_says_so(X):
    with pytest.raises(NotFittedError):
        SIR().transform(X)


def test_columns_that_are_numbered_are_matched_by_their_labels():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(50, 3)))
    fit = SIR(1).fit(X, X[0] - X[1])
    for columns in (X[[2, 1, 0]], X.assign(note="a")[["note", 1, 0, 2]], X.to_numpy()):
        assert np.array_equal(fit.transform(columns).round(12), fit.transform(X).round(12))
    with pytest.raises(InputError, match="lacks '0'"):
        fit.transform(X.set_axis([1, 2, 3], axis="columns"))
