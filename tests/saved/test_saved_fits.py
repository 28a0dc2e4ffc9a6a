"""Fits saved in every format, by another process, open whole."""

import pickle
import pickletools
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pydimred
from pydimred.core.saving import FORMAT_VERSION

SAVED = {
    version: pickle.loads(Path(__file__).with_name(f"format-{version}.pickle").read_bytes())
    for version in range(1, FORMAT_VERSION + 1)
}
CASES = [(version, name) for version, saved in SAVED.items() for name in saved["fits"]]


def test_every_estimator_has_a_saved_fit():
    estimators = {name for name in pydimred.__all__ if hasattr(getattr(pydimred, name), "fit")}
    assert estimators == {name for _, name in CASES}


@pytest.mark.parametrize(("version", "name"), CASES)
def test_a_saved_fit_opens_and_gives_the_same_results(version, name):
    saved, rows = SAVED[version]["fits"][name], pd.DataFrame(SAVED[version]["rows"])
    fit = pickle.loads(saved["pickle"])
    assert [one for one in saved["attributes"] if not hasattr(fit, one)] == []
    assert fit.summary().facts["Rows"] == "60"
    assert fit.get_params().keys() == type(fit)().get_params().keys()
    for method, expected in saved["results"].items():
        is_numeric = np.asarray(expected).dtype.kind == "f"
        check = np.testing.assert_allclose if is_numeric else np.testing.assert_array_equal
        check(getattr(fit, method)(rows), expected)


@pytest.mark.parametrize(("version", "name"), CASES)
def test_saving_again_names_no_inner_module_and_no_other_library_but_numpy(version, name):
    again = pickle.dumps(pickle.loads(SAVED[version]["fits"][name]["pickle"]))
    texts = [text for _, text, _ in pickletools.genops(again) if isinstance(text, str)]
    assert not [one for one in texts if one.startswith(("pydimred.", "pandas", "scipy", "sklearn"))]
    assert "format_version" in texts


def test_a_saved_fit_gives_the_gradient_that_version_0_1_gave():
    fit = pickle.loads(SAVED[1]["fits"]["SparseGradientLearning"]["pickle"])
    expected = [
        [2.0104120204, -0.0983809884, 0.0, 0.0, 0.0],
        [1.9646762575, -0.0738251549, 0.0, 0.0, 0.0],
    ]
    np.testing.assert_allclose(
        fit.gradient(pd.DataFrame(SAVED[1]["rows"]))[:2], expected, atol=1e-9
    )


def test_the_new_method_that_version_0_1_documented_still_runs(capsys):
    example = runpy.run_path(str(Path(__file__).with_name("new_method_0_1.txt")))
    assert "Polynomial inverse regression" in capsys.readouterr().out
    assert example["limits"].lower.shape == example["fit"].components_.shape
