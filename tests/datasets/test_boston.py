import pandas as pd
import pytest

from pydimred import InputError
from pydimred.datasets import load_boston


def test_the_bundled_file_is_the_published_data(shared):
    X, y = load_boston()
    pd.testing.assert_frame_equal(
        pd.concat([y, X], axis=1), pd.read_csv(shared / "data/boston.csv")
    )


def test_trimming_keeps_the_papers_374_rows():
    X, y = load_boston(trimmed=True)
    assert X.shape == (374, 13)
    assert X["crim"].max() <= 3.2
    assert X.index.equals(y.index)


def test_text_does_not_count_as_true():
    with pytest.raises(InputError, match="`trimmed`"):
        load_boston("False")
