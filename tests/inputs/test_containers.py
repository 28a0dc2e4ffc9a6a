"""However the data is held, the answer is the same and the data is left alone."""

import copy
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from memory_use import traced_memory
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from pydimred import SIR, InputError
from pydimred.inputs.data import read_data
from pydimred.inputs.table import read_table

pytestmark = pytest.mark.filterwarnings("error")

# Small whole numbers, which every dtype holds exactly.
MATRIX = np.random.default_rng(1).integers(0, 100, (60, 4)).astype(float)


def scores(X, y):
    return SIR(n_components=2).fit(X, y).transform(X)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


MATRICES = {
    "int8": lambda a: a.astype(np.int8),
    "uint64": lambda a: a.astype(np.uint64),
    "float32": lambda a: a.astype(np.float32),
    "big-endian": lambda a: a.astype(">f8"),
    "objects": lambda a: a.astype(object),
    "decimals": lambda a: [[Decimal(cell) for cell in row] for row in a],
    "lists": lambda a: a.tolist(),
    "tuples": lambda a: tuple(map(tuple, a)),
    "column-major": np.asfortranarray,
    "read-only": read_only,
    "strided": lambda a: np.repeat(np.repeat(a, 2, 0), 3, 1)[::2, ::3],
    "backwards": lambda a: a[::-1].copy()[::-1],
    "masked": np.ma.masked_invalid,
    "records": lambda a: np.rec.fromarrays(a.T, names="a,b,c,d"),
    "frame": pd.DataFrame,
    "polars": pl.DataFrame,
    "sparse matrix": sparse.csr_matrix,
    "sparse dictionary": sparse.dok_array,
    "sparse columns": lambda a: pd.DataFrame(a).astype(pd.SparseDtype(float, 0.0)),
}
TABLES = {
    "objects": lambda t: t.astype(object),
    "nullable": lambda t: t.convert_dtypes(),
    "arrow-backed": lambda t: t.convert_dtypes(dtype_backend="pyarrow"),
    "categorical": lambda t: t.astype({"city": "category", "member": "category"}),
    "pyarrow": pa.Table.from_pandas,
    "record batch": pa.RecordBatch.from_pandas,
    "arrow dictionary": lambda t: pa.table(t.astype({"city": "category"})).to_pandas(
        types_mapper=pd.ArrowDtype
    ),
    "dict of columns": lambda t: t.to_dict("list"),
    "list of dicts": lambda t: t.to_dict("records"),
    "list of rows": lambda t: t.to_numpy().tolist(),
}
RESPONSES = {
    "list": list,
    "array": np.asarray,
    "column": lambda y: y.to_numpy()[:, None],
    "frame": lambda y: y.to_frame(),
    "nullable": lambda y: y.astype("Float64"),
    "objects": lambda y: y.astype(object),
    "pandas array": lambda y: y.array,
    "index": pd.Index,
    "pyarrow": pa.array,
    "pyarrow column": lambda y: pa.chunked_array([y[:9], y[9:]]),
}


@pytest.mark.parametrize("form", MATRICES)
def test_numbers_give_one_answer_in_any_container(form, y):
    assert_allclose(scores(MATRICES[form](MATRIX), y), scores(MATRIX, y), atol=1e-12)


@pytest.mark.parametrize("form", TABLES)
def test_mixed_tables_give_one_answer_in_any_container(form, X, y):
    by_hand = pd.get_dummies(X, drop_first=True).to_numpy(dtype=float)
    assert_allclose(scores(TABLES[form](X), y), scores(by_hand, y), atol=1e-10)


@pytest.mark.parametrize("form", RESPONSES)
def test_a_response_gives_one_answer_in_any_container(form, X, y):
    assert_array_equal(scores(X, RESPONSES[form](y)), scores(X, y))


def test_the_users_data_is_not_changed(X, y):
    given = [X, y, MATRIX, np.asfortranarray(MATRIX), pd.DataFrame(MATRIX.copy())]
    before = copy.deepcopy(given)
    for table in [X, *given[2:]]:
        scores(table, y)
    for now, then in zip(given, before, strict=True):
        pd.testing.assert_frame_equal(pd.DataFrame(now), pd.DataFrame(then), check_exact=True)


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, pd.DataFrame])
def test_floats_are_read_without_a_copy(form):
    rng = np.random.default_rng(0)
    values, y = rng.random((50_000, 20)), rng.random(50_000)
    table = form(values)
    with traced_memory() as memory:
        read_data(table, y)
    assert memory.peak < values.nbytes / 20


def test_terms_are_named_after_columns_and_levels(X, y):
    fit = SIR(n_components=1).fit(X, y)
    assert list(fit.feature_names_in_) == list(X)
    assert list(fit.term_names_) == [*X.columns[:4], "city_New York", "city_Zürich", "member"]


def test_a_categorical_keeps_its_order_and_loses_unused_levels():
    size = pd.Categorical(list("LSMS"), categories=["XS", "S", "M", "L"], ordered=True)
    design = read_table(pd.DataFrame({"size": size}))
    assert design.recipe.terms == ("size_M", "size_L")
    assert_array_equal(design.values, [[0, 1], [0, 0], [1, 0], [0, 0]])


def test_names_and_levels_stay_plain_text(X, y):
    name, level = "cost in $ {0} %s", "$5 \\alpha$"
    X = X.replace("Zürich", level).rename(columns={"city": name})
    fit = SIR(n_components=1).fit(X, y)
    assert f"{name}_Köln" in str(fit.summary())
    with pytest.raises(InputError) as caught:
        fit.transform(X.replace("Köln", "Bonn"))
    assert f"Column '{name}'" in str(caught.value)
    assert f"'{level}'" in str(caught.value)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (sparse.eye_array(10**6), r"sparse `X` would take 8,000.0 GB.*TruncatedSVD"),
        (pl.LazyFrame({"a": [1.0]}), "lazy.*collect"),
        (MATRIX[:, 0], "is a vector.*reshape"),
        (MATRIX[:, :, None], "3 dimensions"),
        (MATRIX[:0], "no rows"),
        (MATRIX[:, :0], "at least one column"),
        (MATRIX * 1j, "Complex.*'x0'"),
        ("people.csv", "must hold the data itself"),
        ([[1, 2], [3]], "rows of `X` differ in length"),
        ({"a": [1, 2], "b": [3]}, "columns of one length"),
        (pd.DataFrame({"tags": [[1], [2]]}), "'tags' holds a list"),
        (pd.DataFrame(MATRIX, columns=list("abca")), "more than one column named 'a'"),
        (pd.DataFrame({"a": ["u", "v"], "a_v": [1, 2]}), "more than one term named 'a_v'"),
        (np.ma.masked_equal([[1, 2], [3, -9]], -9), r"missing.*'x1' \(1\)"),
    ],
)
def test_what_is_not_a_table_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        read_table(table)


def test_a_table_too_large_for_memory_is_refused_before_it_is_converted():
    huge = np.broadcast_to(np.int8(1), (10**8, 10**4))
    with pytest.raises(InputError, match=r"8,000\.0 GB.*the limit is.*sample of the rows"):
        read_table(huge)


def test_too_many_dummies_for_memory_are_refused_by_name(monkeypatch):
    monkeypatch.setattr("pydimred.compute.memory.array_limit", lambda: 10**5)
    table = pd.DataFrame({"shop": pd.Categorical(np.arange(1000) % 50)})
    with pytest.raises(InputError, match="50 levels of 'shop'"):
        read_table(table)


def test_polars_is_read_with_its_categories_and_without_pyarrow(monkeypatch):
    size, town = np.resize(["small", "large", "huge"], 60), np.resize(["York", "Bath"], 60)
    order = ["small", "large", "huge"]
    columns = {"a": MATRIX[:, 0], "flag": MATRIX[:, 1] > 50, "text": np.sort(town)}
    expected = pd.DataFrame(columns | {"size": pd.Categorical(size, order), "town": town})
    frame = pl.DataFrame(columns).with_columns(
        size=pl.Series(size, dtype=pl.Enum(order)), town=pl.Series(town, dtype=pl.Categorical)
    )
    monkeypatch.setattr(pl.DataFrame, "to_pandas", None)
    monkeypatch.setattr(pl.Series, "to_pandas", None)
    fit = SIR(1).set_output(transform="polars").fit(frame, pl.Series("y", MATRIX[:, 2]))
    assert fit.term_names_[-3:].tolist() == ["size_large", "size_huge", "town_York"]
    found = fit.transform(frame.select(frame.columns[::-1]))
    assert found.columns == ["dir1"]
    assert_allclose(found.to_numpy(), SIR(1).fit_transform(expected, MATRIX[:, 2]))
    with pytest.raises(InputError, match=r"missing.*'a' \(1\), 'flag' \(1\)"):
        read_table(pl.DataFrame({"a": [1, None, 3], "flag": [True, False, None]}))
