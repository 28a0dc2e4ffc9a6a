"""The bridge as R sees it. The nodes here are written out as `R/codec.R` makes them."""

import warnings

import numpy as np
import pandas as pd
import pytest

from pydimred import SIR, DataWarning, InputError
from pydimred.bridge import run
from pydimred.bridge.codec import decode, encode
from pydimred.bridge.tasks import TASKS
from pydimred.compute import progress


def named(**items):
    return {"type": "list", "items": list(items.values()), "names": list(items)}


def numbers(values):
    values = np.asarray(values, dtype=float)
    return {"type": "array", "data": bytearray(values.tobytes("F")), "shape": list(values.shape)}


def parts(node):
    return dict(zip(node["names"], node["items"], strict=True))


def read(node):
    return np.frombuffer(node["data"]).reshape(node["shape"], order="F")


def test_a_matrix_is_read_in_place():
    node = numbers([[1, 2, 3], [4, 5, 6]])
    matrix = decode(node)
    assert matrix.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert np.shares_memory(matrix, np.frombuffer(node["data"]))


def test_a_table_of_numbers_is_read_in_place():
    columns = numbers([[1, 2], [3, 4]])
    table = decode({"type": "table", "columns": columns, "names": ["u", "v"]})
    assert table["v"].tolist() == [2, 4]
    assert np.shares_memory(table.to_numpy(), np.frombuffer(columns["data"]))


def test_only_whole_doubles_become_integers():
    assert [type(decode(value)) for value in (2.0, 2.5, 1e300, True)] == [int, float, float, bool]


def test_a_factor_keeps_its_order_and_missing_values():
    node = {"type": "labels", "codes": numbers([2, np.nan, 1]), "levels": ["z", "a"]}
    factor = decode({**node, "declared": True})
    assert factor.categories.tolist() == ["z", "a"]
    assert factor.codes.tolist() == [1, -1, 0]
    assert decode({**node, "declared": False}).tolist() == ["a", None, "z"]


def test_a_table_goes_back_with_modes_and_without_a_zero_based_index():
    node = encode(pd.DataFrame({"k": [1, 2], "big": [1, 2**40], "on": [True, False]}))
    assert [column["mode"] for column in node["items"]] == ["integer", "double", "logical"]
    assert read(parts(node)["big"]).tolist() == [1, 2**40]
    assert node["rows"] is None


def test_a_fit_gives_the_estimators_results_and_a_pickle_that_works():
    X = np.random.default_rng(0).normal(size=(60, 3))
    y = X[:, 0] + X[:, 1] ** 3
    expected = SIR(1).fit(X, y)
    data = named(X=numbers(X), y=numbers(y))
    reply = run("fit", named(name="SIR", settings=named(n_components=1.0), arguments=data))
    result = parts(reply["value"])
    assert np.allclose(read(parts(result["attributes"])["components"]), expected.components_)
    estimator = {"type": "estimator", "data": result["estimator"]["data"]}
    call = named(estimator=estimator, name="transform", arguments=named(X=numbers(X)))
    assert np.allclose(read(run("method", call)["value"]), expected.transform(X))


@pytest.mark.parametrize(
    ("error", "kind", "message"),
    [
        (InputError("Raise `alpha`."), "input", "Raise `lambda`."),
        (InputError("Use `dropna()`.", in_r="Use `na.omit()`."), "input", "Use `na.omit()`."),
        (ZeroDivisionError("oops"), "engine", "The engine reported: oops"),
    ],
)
def test_an_error_comes_back_as_a_value_after_the_warnings(monkeypatch, error, kind, message):
    def task():
        for warning in (DataWarning("Look."), DataWarning("Look."), DeprecationWarning("Old.")):
            warnings.warn(warning, stacklevel=1)
        raise error

    monkeypatch.setitem(TASKS, "task", task)
    reply = run("task", named())
    assert reply["warnings"] == [{"kind": "data", "message": "Look."}]
    assert (reply["error"]["kind"], reply["error"]["message"]) == (kind, message)


def test_long_work_draws_a_bar_only_when_r_is_interactive(monkeypatch, capsys):
    def task():
        with progress.progress(False, "Waiting", 2) as tick:
            tick()

    monkeypatch.setitem(TASKS, "task", task)
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    monkeypatch.setattr(progress, "_MOMENT", -1)
    for interactive in (True, False):
        run("task", named(), None, interactive)
        assert ("Waiting" in capsys.readouterr().err) == interactive


def test_ctrl_c_comes_back_as_a_value(monkeypatch):
    def task():
        raise KeyboardInterrupt

    monkeypatch.setitem(TASKS, "task", task)
    assert run("task", named()) == {"stopped": True, "warnings": []}


def test_a_quoted_refusal_keeps_its_wording_for_r(monkeypatch):
    def refuse():
        refusal = InputError("Use `dropna()`.", in_r="Use `na.omit()`.")
        raise InputError(f"With a fold left out: {refusal}") from refusal

    monkeypatch.setitem(TASKS, "refuse", refuse)
    assert run("refuse", named())["error"]["message"] == "With a fold left out: Use `na.omit()`."
