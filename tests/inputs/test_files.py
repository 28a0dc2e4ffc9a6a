"""What `pandas.read_csv` makes of real files. The fix in each message is tried, too."""

import io
import re
import unicodedata

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from pydimred import DataWarning, InputError
from pydimred.inputs.data import read_data
from pydimred.inputs.table import read_table
from pydimred.inputs.text import check_labels

pytestmark = pytest.mark.filterwarnings("error")

SWAP_MARKS = str.maketrans(",.", ".,")


def refusal(table):
    with pytest.raises(InputError) as caught:
        read_table(table)
    return str(caught.value)


def follow(code, text, name=None):
    """The table that a user gets by running a piece of code from a message."""
    if code.startswith("pd.read_csv"):
        return eval(code.replace("...", "file"), {"pd": pd, "file": io.StringIO(text)})
    table = pd.read_csv(io.StringIO(text))
    if code.startswith("dropna"):
        return eval(f"table.{code}", {"table": table})
    return table.assign(**{name: eval(code, {"pd": pd, "column": table[name]})})


def advice(text):
    """The message for a file, and the pieces of code that it offers."""
    message = refusal(pd.read_csv(io.StringIO(text)))
    return message, [code for code in message.split("`")[1::2] if "(" in code]


def assert_same_design(table, clean):
    assert_array_equal(read_table(table).values, read_table(clean).values)


def first_cell(column, text):
    return column.astype(object).where(column.index > 0, text)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("height", "{}%".format),
        ("height", "{} cm".format),
        ("income", "${:,.2f}".format),
        ("income", lambda v: f"{v:,.2f} €".translate(SWAP_MARKS)),
        ("income", lambda v: f"{v:,}".replace(",", "\u00a0")),
        ("income", lambda v: f"{v:,}".replace(",", "'")),
        ("change", lambda v: str(v).replace("-", "\u2212")),
        ("change", lambda v: f"({-v})" if v < 0 else str(v)),
    ],
)
def test_numbers_left_as_text_come_with_a_conversion_that_works(X, name, write):
    text = X.assign(**{name: X[name].map(write)}).to_csv(index=False)
    message, codes = advice(text)
    assert f"Column '{name}' holds numbers" in message
    assert_same_design(follow(codes[0], text, name), X)


def test_decimal_commas_come_with_a_way_to_read_them(X):
    text = X.to_csv(index=False, decimal=",")
    message, codes = advice(text)
    assert "Column 'height' holds numbers" in message
    assert_same_design(follow(codes[0], text), X)


def test_a_mark_before_three_digits_is_not_guessed_at(X):
    with_commas = X.assign(income=X.income.map("{:,}".format))
    text = with_commas.to_csv(index=False)
    message, codes = advice(text)
    assert "If ',' is a decimal mark" in message
    assert_same_design(follow(codes[1], text), X)
    with_points = X.assign(income=with_commas.income.str.replace(",", "."))
    assert re.search(r"If '\.' is a decimal mark.*thousands=\"\.\"", refusal(with_points))


@pytest.mark.parametrize("mark", ["?", "-", "#DIV/0!", "unknown"])
@pytest.mark.parametrize("name", ["height", "kids"])
def test_a_stray_mark_among_numbers_can_be_read_as_missing(X, name, mark):
    text = X.assign(**{name: first_cell(X[name], mark)}).to_csv(index=False)
    message, codes = advice(text)
    assert re.search(f"'{name}'.*'{re.escape(mark)}' in 1 row", message)
    assert_same_design(follow(codes[0], text).dropna(), X[1:])


@pytest.mark.parametrize("cell", ["<0.5", "12-", "about 47", "\uff14\uff17"])
def test_a_stray_measurement_is_not_called_missing(X, cell):
    message = refusal(X.assign(height=first_cell(X.height, cell)))
    assert f"'{cell}' in 1 row. Rewrite" in message
    assert "na_values" not in message


def test_a_numeric_response_left_as_text_does_not_become_classes(X, y):
    with pytest.raises(InputError, match=r"response 'spend' holds numbers as text.*'n/a'"):
        read_data(X, first_cell(y, "n/a"))


@pytest.mark.parametrize(
    ("level", "variant"),
    [
        ("Köln", "KÖLN"),
        ("Köln", " Köln "),
        ("Köln", unicodedata.normalize("NFD", "Köln")),
        ("Köln", "Köln\u200b"),
        ("Köln", "\x1b[32mKöln\x1b[0m"),
        ("New York", "New\u00a0York"),
        ("New York", "New  York"),
    ],
)
def test_a_level_spelled_twice_comes_with_a_repair_that_works(X, level, variant):
    spoiled = X.copy()
    spoiled.loc[(X.city == level).idxmax(), "city"] = variant
    text = spoiled.to_csv(index=False)
    message, codes = advice(text)
    assert "'city' has values that differ only in" in message
    assert_same_design(follow(codes[0], text, "city"), X)


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda X: X.to_csv(index=False, sep=";"), "wrong separator"),
        (lambda X: X.to_csv(index=False, sep="\t"), "wrong separator"),
        (lambda X: X.to_csv(index=False, sep="|"), "wrong separator"),
        (lambda X: "Survey\n" + X.to_csv(index=False), "title above"),
        (lambda X: "Survey,,,,,\n" + X.to_csv(index=False), "title above"),
        (lambda X: X.to_csv(), "'Unnamed: 0' holds the row names"),
        (lambda X: X.to_csv(index=False) + ",,,,,\n" * 2, "2 empty rows"),
        (
            lambda X: X.to_csv(index=False, lineterminator="\n").replace("\n", ",\n"),
            "missing.*'Unnamed: 6'",
        ),
    ],
)
def test_a_misread_layout_comes_with_a_way_to_read_it(X, write, cause):
    message, codes = advice(write(X))
    assert re.search(cause, message)
    assert_same_design(follow(codes[0], write(X)), X)


def test_names_that_slipped_by_a_column_come_with_a_way_to_read_them(X):
    X = X[["height", "income", "kids"]]
    text = X.to_csv(index=False, lineterminator="\n").replace("\n", ",\n").replace(",\n", "\n", 1)
    assert_same_design(follow(advice(text)[1][-1], text), X)


def test_semicolons_with_decimal_commas_are_a_wrong_separator(X):
    assert 'sep=";"' in advice(X.to_csv(index=False, sep=";", decimal=","))[0]


DAYS = pd.Series(pd.date_range("2024-01-29", periods=4).repeat(15))


@pytest.mark.parametrize(
    "dates",
    [
        DAYS,
        DAYS.dt.tz_localize("UTC"),
        DAYS.dt.date,
        DAYS.dt.to_period("D"),
        DAYS - DAYS[0],
        *map(DAYS.dt.strftime, ["%Y-%m-%d", "%d/%m/%Y", "%d.%m.%y %H:%M", "%B %d, %Y", "%d%b%Y"]),
    ],
)
def test_dates_are_refused_by_name(X, dates):
    assert "'visit' holds dates or times" in refusal(X.assign(visit=dates))


@pytest.mark.parametrize("dtype", [object, "category"])
def test_a_column_of_names_is_refused(X, dtype):
    names = pd.Series([f"person {j}" for j in range(60)], dtype=dtype)
    assert re.search("'who'.*like a name", refusal(X.assign(who=names)))


def test_hundreds_of_levels_have_to_be_declared():
    shops = pd.DataFrame({"shop": [f"shop {j % 200}" for j in range(1000)]})
    assert "'shop' has 200 different values" in refusal(shops)
    assert read_table(shops.astype("category")).values.shape == (1000, 199)


@pytest.mark.parametrize("name", ["id", "patient_id", "CustomerID", "index"])
def test_a_numeric_id_draws_a_warning(X, name):
    with pytest.warns(DataWarning, match=f"like IDs.*'{name}'"):
        read_table(X.assign(**{name: np.arange(60) + 1001}))


def test_a_mark_for_missing_among_levels_is_pointed_out(X):
    with pytest.warns(DataWarning, match=r"'city' has '\?' in 1 row, used as a level"):
        read_table(X.assign(city=first_cell(X.city, "?")))
    assert "'city' has the blank ' ' in 1 row" in refusal(X.assign(city=first_cell(X.city, " ")))


@pytest.mark.parametrize(
    "levels",
    [
        ["18-24", "25-34", "65+"],
        ["A+", "A-", "AB+", "O-"],
        ["Market 10", "Market 11", "Junction 12"],
        ["May", "June", "July"],
        ["5 mg", "10 mg", "placebo"],
        ["0|0", "0|1", "1|1"],
        ["Austin, TX", "Boise, ID"],
        ["none", "some", "all"],
        ["[0, 5)", "[5, 10)"],
    ],
)
def test_ordinary_levels_raise_no_alarm(levels):
    design = read_table(pd.DataFrame({"group.1": levels * 5}))
    assert design.recipe.levels == (tuple(sorted(levels)),)


@pytest.mark.parametrize(
    ("labels", "fix"),
    [
        ([f"{j},5" for j in range(20)], 'read.csv(..., dec = ",")'),
        ([*map(str, range(20)), "n/a"], 'na.strings = c("NA", "n/a")'),
        (["yes", "Yes", "no"], "tolower(trimws(column))"),
        (["yes", "no", ""], 'na.strings = c("NA", "")'),
    ],
)
def test_r_gets_its_own_fix_and_a_factor_only_a_warning(labels, fix):
    counts = [3] * len(labels)
    with pytest.raises(InputError) as refused:
        check_labels("v", labels, counts, declared=False)
    with pytest.warns(DataWarning) as warned:
        check_labels("v", labels, counts, declared=True)
    for message in (refused.value.in_r, warned[0].message.in_r):
        assert fix in message
        assert "pd." not in message
