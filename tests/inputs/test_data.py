"""Awkward values, missing values, and predictors and response that do not go together."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_iris

from pydimred import SIR, DataWarning, InputError
from pydimred.inputs.data import read_data
from pydimred.inputs.design import Design, Recipe
from pydimred.inputs.samples import read_samples
from pydimred.inputs.table import check_design

pytestmark = pytest.mark.filterwarnings("error")


def scores(X, y, d=1):
    return SIR(n_components=d).fit(X, y).transform(X)


@pytest.mark.parametrize(
    ("name", "response", "dropped", "n_terms"),
    [
        ("boston.csv", "medv", [], 13),
        ("ais.csv", "LBM", [], 11 + 16 + 9),
        ("ais.csv", "Sport", ["Label"], 12),
        ("mussels.csv", "M", [], 4),
        ("hitters.csv", "Salary", ["Player"], 19),
        ("leukemia_train.csv.xz", "class", [], 7129),
    ],
)
def test_clean_real_data_raises_no_alarm(shared, name, response, dropped, n_terms):
    table = pd.read_csv(shared / "data" / name).dropna().drop(columns=dropped)
    design, _ = read_data(table.drop(columns=response), table[response])
    assert design.values.shape == (len(table), n_terms)


def test_hitters_leads_from_one_fault_to_the_next(shared):
    table = pd.read_csv(shared / "data" / "hitters.csv")
    X, y = table.drop(columns="Salary"), table.Salary
    with pytest.raises(InputError, match=r"'Player'.*like a name.*drop\(columns"):
        read_data(X, y)
    with pytest.raises(InputError, match=r"in 59 of 322 rows: 'Salary' \(59\).*dropna"):
        read_data(X.drop(columns="Player"), y)


def test_iris_and_small_whole_numbers_raise_no_alarm():
    iris = load_iris(as_frame=True)
    rng = np.random.default_rng(0)
    X = iris.data.assign(
        paid=rng.integers(0, 2, 150), no=rng.integers(1, 6, 150), acid=rng.permutation(150)
    )
    assert scores(X, iris.target_names[iris.target], d=2).shape == (150, 2)


@pytest.mark.parametrize(("offset", "scale"), [(1e9, 1), (0, 1e-12), (0, 1e12), (-1e9, 100)])
def test_offsets_and_units_do_not_matter(X, y, offset, scale):
    moved = X.assign(height=X.height * scale + offset, kids=X.kids / scale)
    assert_allclose(scores(moved, y * scale + offset), scores(X, y), atol=1e-6)


def test_doubling_every_row_of_classes_keeps_the_direction(X, y):
    high = y > y.median()
    once = scores(X, high)[:, 0]
    twice = scores(pd.concat([X, X]), pd.concat([high, high]))[:60, 0]
    assert_allclose(twice / twice.std(), once / once.std(), atol=1e-10)


def test_heavy_ties_do_not_make_the_order_of_rows_matter(X, y):
    tied = (y / 2).round()
    assert_allclose(scores(X[::-1], tied[::-1])[::-1], scores(X, tied), atol=1e-10)


def test_a_class_of_one_is_set_apart_from_the_rest():
    X = np.random.default_rng(0).normal(size=(30, 3))
    # With two classes the direction is Fisher's.
    expected = (X - X.mean(0)) @ np.linalg.solve(np.cov(X.T), X[0] - X.mean(0))
    found = scores(X, ["rare"] + ["common"] * 29)[:, 0]
    assert abs(np.corrcoef(found, expected)[0, 1]) == pytest.approx(1)


@pytest.mark.parametrize("n", [4, 60])
def test_one_predictor_gives_itself_standardised(X, y, n):
    height = X.height[:n]
    assert_allclose(scores(height, y[:n])[:, 0], (height - height.mean()) / height.std())


@pytest.mark.parametrize(
    ("extra", "fault"),
    [
        (lambda X: 0.1, "Constant"),
        (lambda X: "same", "Constant"),
        (lambda X: X.height, "collinear"),
        (lambda X: X.height / 2.54 + 3 * X.kids + 1e9, "collinear"),
        (lambda X: X.city == "Köln", "collinear"),
    ],
)
def test_a_redundant_column_is_named_and_changes_nothing(X, y, extra, fault):
    with pytest.warns(DataWarning, match=f"{fault}.*'extra'") as caught:
        found = scores(X.assign(extra=extra), y)
    assert_allclose(found, scores(X, y), atol=1e-9)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("dtype", [float, object, "Float64", "float64[pyarrow]"])
def test_missing_values_are_counted_by_column(X, y, dtype):
    X = X.astype({"height": dtype})
    X.loc[[1, 2], "height"] = None
    X.loc[[2, 3, 4], "city"] = None
    with pytest.raises(InputError, match=r"4 of 60 rows: 'height' \(2\), 'city' \(3\).*dropna"):
        read_data(X, y)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda X, y: (X.replace(X.height[0], np.inf), y), "infinite.*'height'"),
        (lambda X, y: (X, y.replace(y[0], -np.inf)), "`y` has infinite.*'spend'"),
        (lambda X, y: (X.height, X.city.where(X.index > 0)), r"missing.*'city' \(1\)"),
        (lambda X, y: (X, y[1:]), "`X` has 60 rows but `y` has 59"),
        (lambda X, y: (X, y.sort_values()), r"different order.*y\.loc\[X\.index\]"),
        (lambda X, y: (X, None), "Give the response"),
        (lambda X, y: (X, y * 0 + 0.1), "'spend' is constant"),
        (lambda X, y: (X, ["yes"] * 60), "only one class, 'yes'"),
        (lambda X, y: (X, y.to_frame().assign(flat=1)), "'flat' is constant"),
        (lambda X, y: (X, X[["height", "city"]]), "'city' holds text.*several columns"),
        (lambda X, y: (X[:1], y[:1]), "one row"),
        (lambda X, y: (X[:7], y[:7]), "7 rows and 7 predictors.*`DCovSVS`"),
        (lambda X, y: (np.ones((60, 2)), y), "Every predictor is constant"),
    ],
)
def test_unusable_data_is_refused_with_the_cause(X, y, spoil, message):
    with pytest.raises(InputError, match=message):
        scores(*spoil(X, y))


def test_too_many_directions_are_refused(X, y):
    with pytest.raises(InputError, match=r"`n_components=8` is too large"):
        scores(X, y, d=8)


def test_rows_are_paired_by_position_when_one_index_only_counts(X, y):
    X, y = X[1::2], y[1::2]
    assert_array_equal(scores(X, y.reset_index(drop=True)), scores(X, y))


def test_rows_from_different_filters_draw_a_warning(X, y):
    with pytest.warns(DataWarning, match="share only some index labels"):
        read_data(X.drop(index=3), y.drop(index=40))


@pytest.mark.parametrize("name", ["spend", "city", "member"])
def test_a_response_left_among_the_predictors_is_named(people, name):
    with pytest.warns(DataWarning, match=f"also among the predictors, as '{name}'"):
        read_data(people, people[name])


@pytest.mark.parametrize(
    ("values", "kind", "classes"),
    [
        ([3, 1, 3, 2], "auto", None),
        ([3, 1, 3, 2], "classes", [1, 2, 3]),
        (["b", "a", "b", "a"], "auto", ["a", "b"]),
        (["1", "0", "1", "0"], "auto", ["0", "1"]),
        ([True, False, True, True], "auto", [False, True]),
        ([True, False, True, True], "numeric", None),
        (pd.Categorical([3, 1, 3, 1], categories=[3, 2, 1]), "auto", [3, 1]),
        (pd.Categorical([3, 1, 3, 1]), "numeric", None),
    ],
)
def test_the_kind_of_a_response_follows_its_type_unless_told(values, kind, classes):
    _, response = read_data(np.arange(4.0)[:, None], values, kind)
    if classes is None:
        assert response.kind == "numeric"
        assert_array_equal(response.values[:, 0], list(values))
    else:
        assert response.classes.tolist() == classes
        assert response.classes[response.codes].tolist() == list(values)


def test_a_response_cannot_be_made_the_kind_that_it_is_not(X, y):
    with pytest.raises(InputError, match="'spend' is continuous"):
        read_data(X, y, "classes")
    with pytest.raises(InputError, match="'city' holds text"):
        read_data(X.height, X.city, "numeric")


def test_a_partial_response_keeps_its_missing_cells(X, y):
    Y = pd.DataFrame({"a": y.where(y.index > 4), "flat": 1.0})
    assert_array_equal(read_data(X, Y, partial=True)[1].values, Y)
    with pytest.raises(InputError, match=r"nothing but missing values.*'flat'"):
        read_data(X, Y.assign(flat=np.nan), partial=True)


def test_the_levels_of_a_sample_are_equally_far_apart():
    table = pd.DataFrame({"x": 0.0, "level": ["a", "b", "c"]})
    values = read_samples(table, [1, 2, 3])[0].values
    assert_allclose(np.linalg.norm(values[:, None] - values, axis=2), 1 - np.eye(3))


def test_a_design_from_r_gets_the_same_checks():
    values = np.column_stack([np.arange(1.0, 9), np.ones(8)])
    with pytest.warns(DataWarning, match="row numbers.*'X'"):
        check_design(Design(values, Recipe.numeric(("X", "b"), True)))
    values[0, 1] = np.nan
    with pytest.raises(InputError) as caught:
        check_design(Design(values, Recipe.numeric(("a", "b"), True)))
    assert "'b' (1)" in caught.value.in_r
    assert "na.omit()" in caught.value.in_r
