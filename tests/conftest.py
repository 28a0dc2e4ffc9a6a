"""Fixtures for the whole suite."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of real data sets and other programs' results, which is not in the repository."""
    folder = os.environ.get("PYDIMRED_SHARED")
    if not folder:
        pytest.skip("PYDIMRED_SHARED does not name the folder of data and reference results")
    return Path(folder).resolve()
