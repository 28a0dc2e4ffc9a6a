"""Every estimator, at its defaults, gives the clean data's answer or names what is wrong."""

import warnings
from copy import deepcopy
from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.base import BaseEstimator, is_classifier
from sklearn.exceptions import ConvergenceWarning

import pydimred
from pydimred import DataWarning, InputError, bootstrap_subspace, select_dimension

PUBLIC = [getattr(pydimred, name) for name in pydimred.__all__]
ESTIMATORS = [one for one in PUBLIC if isinstance(one, type) and issubclass(one, BaseEstimator)]
REDUCERS = [one for one in ESTIMATORS if hasattr(one, "transform")]
PREDICTORS = [one for one in ESTIMATORS if hasattr(one, "predict")]
N = 60

pytestmark = pytest.mark.filterwarnings("error")
every_estimator = pytest.mark.parametrize("estimator", ESTIMATORS)


def clean(estimator):
    """Whole numbers, which every dtype and offset below holds exactly."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.integers(0, 40, (N, 3)).astype(float), columns=["a", "b", "c"])
    y = (X.a + (X.b / 6) ** 2 + rng.normal(0, 3, N)).round().rename("out")
    X["g"] = rng.choice(["east", "west"], N)
    return X, (y > y.median()).astype(float) if is_classifier(estimator()) else y


def fitted(estimator, X, y):
    """The fit and its data warnings. Any other warning but non-convergence is an error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        warnings.simplefilter("ignore", ConvergenceWarning)
        fit = estimator().fit(X, y)
    return fit, " ".join(str(warning.message) for warning in caught)


def answer(fit, X):
    """The scores and predictions, free of the units of y."""
    methods = ["transform", "predict_proba" if is_classifier(fit) else "predict"]
    table = np.column_stack([getattr(fit, name)(X) for name in methods if hasattr(fit, name)])
    return (table - table.mean(axis=0)) / np.ptp(table, axis=0)


@cache
def clean_fit(estimator):
    return fitted(estimator, *clean(estimator))[0]


def gap(column, value=np.nan):
    return column.where(column.index > 1, value)


def strided(X):
    values = np.repeat(pd.get_dummies(X, drop_first=True).to_numpy(float), 2, axis=1)[:, ::2]
    values.flags.writeable = False
    return values


SAME = {
    "small dtypes": lambda X, y: (X.astype({"a": "int8", "b": "float32"}), y.astype("int16")),
    "nullable": lambda X, y: (X.convert_dtypes(), y.convert_dtypes()),
    "arrow dtypes": lambda X, y: (X.convert_dtypes(dtype_backend="pyarrow"), y.to_frame()),
    "arrow table": lambda X, y: (pa.table(X), y.tolist()),
    "read-only, strided": lambda X, y: (strided(X), y.to_numpy()),
    "boolean": lambda X, y: (X.assign(g=X.g == "west"), y),
    "unused level": lambda X, y: (X.assign(g=pd.Categorical(X.g, ["no", "east", "west"])), y),
    "offsets": lambda X, y: (X.assign(a=X.a + 1e9), y + 1e9),
    "small units": lambda X, y: (X.assign(a=X.a * 1e-12, b=X.b * 1e-98), y * 1e-98),
    "large units": lambda X, y: (X.assign(a=X.a * 1e12, b=X.b * 1e98), y * 1e97),
    "constant": lambda X, y: (X.assign(k=0.1), y),
}
REFUSED = {
    "'price' holds numbers as text": lambda X, y: (X.assign(price=["1,5", "2,25"] * (N // 2)), y),
    "'who' has 60 different": lambda X, y: (X.assign(who=[f"n{i}x" for i in range(N)]), y),
    "'when'": lambda X, y: (X.assign(when=pd.date_range("2020-01-01", periods=N)), y),
    "'g'.*'East'": lambda X, y: (X.assign(g=gap(X.g, "East")), y),
    "2 of 60 rows: 'b'": lambda X, y: (X.assign(b=gap(X.b)), y),
    "nothing but missing.*'k'": lambda X, y: (X.assign(k=np.nan), y),
    "infinite.*'out'": lambda X, y: (X, gap(y, np.inf)),
    "'b' has values as large": lambda X, y: (X.assign(b=gap(X.b, -1.7e308)), y),
    "'b' has no value larger": lambda X, y: (X.assign(b=X.b * 1e-320), y),
    "different order": lambda X, y: (X, y[::-1]),
    "'out'.*(constant|one class)": lambda X, y: (X, 0 * y),
    "Every predictor is constant": lambda X, y: (0 * X[["a", "b"]], y),
    "sparse.*TruncatedSVD": lambda X, y: (sparse.csr_array((len(X), 10**10)), y),
}
HARD = {
    "duplicate rows": lambda X, y: (pd.concat([X[:20]] * 3), pd.concat([y[:20]] * 3)),
    "ties": lambda X, y: (X[["a", "b"]] // 20, y > y.mean()),
    "one predictor": lambda X, y: (X[["a"]], y),
    "twelve rows": lambda X, y: (X[:12], y[:12]),
    "a level of one row": lambda X, y: (X.assign(k=["rare"] + ["usual"] * (N - 1)), y),
    "a class of one row": lambda X, y: (X, (y > y.mean()).astype(int).where(y.index > 0, 2)),
}


@every_estimator
@pytest.mark.parametrize("case", SAME)
def test_the_form_of_the_data_does_not_matter(estimator, case):
    X, y = clean(estimator)
    expected = answer(clean_fit(estimator), X)
    X, changed = SAME[case](X, y)
    # Class labels have no units.
    y = y if is_classifier(estimator()) and case.endswith(("units", "offsets")) else changed
    before = deepcopy((X, y))
    fit, said = fitted(estimator, X, y)
    assert_allclose(answer(fit, X), expected, atol=1e-4)
    assert ("'k'" in said) == (case == "constant")
    for given, kept in zip((X, y), before, strict=True):
        assert given.equals(kept) if hasattr(given, "equals") else np.array_equal(given, kept)


@every_estimator
def test_a_copy_in_other_units_is_named(estimator):
    X, y = clean(estimator)
    assert "'k'" in fitted(estimator, X.assign(k=32 - 1.8 * X.a), y)[1]


@every_estimator
@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_the_fault(estimator, message):
    with pytest.raises(InputError, match=message):
        estimator().fit(*REFUSED[message](*clean(estimator)))


@every_estimator
@pytest.mark.parametrize("case", HARD)
def test_thin_data_gives_a_finite_answer(estimator, case):
    X, y = HARD[case](*clean(estimator))
    fit = fitted(estimator, X, y)[0]
    assert np.isfinite(answer(fit, X)).all()
    assert fit.summary().facts["Rows"].startswith(str(len(X)))


@every_estimator
def test_new_rows_are_matched_by_name_or_refused(estimator):
    X, fit = clean(estimator)[0], clean_fit(estimator)
    use = getattr(fit, "transform", None) or fit.predict
    assert_allclose(use(X.iloc[:, ::-1].assign(extra="text")), use(X))
    assert_allclose(use(X.iloc[3]), use(X)[3:4])
    for message, rows in {
        "lacks 'b'": X.drop(columns="b"),
        "'g' has 'north'": X.assign(g="north"),
        "missing.*'b'": X.assign(b=gap(X.b)),
    }.items():
        with pytest.raises(InputError, match=message):
            use(rows)


@pytest.mark.parametrize("estimator", PREDICTORS)
def test_a_score_pairs_the_rows_as_a_fit_does(estimator):
    (X, y), fit = clean(estimator), clean_fit(estimator)
    errors = (fit.predict(X) - y) ** 2
    expected = 1 - errors.mean() / (1 if is_classifier(fit) else y.var(ddof=0))
    assert fit.score(X, y) == pytest.approx(expected)
    with pytest.raises(InputError, match="different order"):
        fit.score(X, y[::-1])


@pytest.mark.parametrize("estimator", REDUCERS)
@pytest.mark.parametrize("function", [select_dimension, bootstrap_subspace])
def test_resampling_refuses_what_a_fit_refuses(estimator, function):
    for message, spoil in REFUSED.items():
        with pytest.raises(InputError, match=message):
            function(estimator(), *spoil(*clean(estimator)))


@every_estimator
def test_hitters_as_it_comes_is_refused_for_its_names(estimator, shared):
    data = pd.read_csv(shared / "data" / "hitters.csv")
    with pytest.raises(InputError, match="'Player'"):
        estimator().fit(data.drop(columns="Salary"), data["Salary"])
