import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from pydimred import SIR, InputError
from pydimred.core.saving import FORMAT_VERSION, from_saved, to_saved


def test_a_saved_fit_scores_and_prints_as_before(people):
    X, y = people.drop(columns="spend"), people.spend
    fit = SIR(n_components=2).fit(X, y)
    loaded = pickle.loads(pickle.dumps(fit))
    assert_array_equal(loaded.transform(X.iloc[:, ::-1]), fit.transform(X))
    assert str(loaded.summary()) == str(fit.summary())


def test_a_saved_fit_names_neither_pandas_nor_a_private_module(people):
    X, y = people.drop(columns="spend"), people.spend
    saved = pickle.dumps(SIR().fit(X.astype({"city": "category"}), pd.qcut(y, 3)))
    assert b"pandas" not in saved
    assert b"pydimred." not in saved


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(2),
        pd.RangeIndex(1, 3, name="d"),
        pd.Index(["a", "b"]),
        pd.MultiIndex.from_tuples([(1, "a"), (1, "b")], names=["fold", "term"]),
    ],
)
def test_a_table_is_rebuilt_with_its_index_and_dtypes(index):
    table = pd.DataFrame({"n": [1, 2], "loss": [0.5, np.nan], "how": ["u", "v"]}, index)
    pd.testing.assert_frame_equal(from_saved(to_saved({"path_": table}))["path_"], table)


def test_a_newer_format_is_refused():
    with pytest.raises(InputError, match="Upgrade pydimred"):
        from_saved({**to_saved({}), "format_version": FORMAT_VERSION + 1})


def test_an_argument_added_since_saving_takes_its_default():
    saved = SIR(n_components=1).__getstate__()
    del saved["values"]["n_slices"]
    loaded = SIR.__new__(SIR)
    loaded.__setstate__(saved)
    assert loaded.get_params() == SIR(n_components=1).get_params()
