"""Fixtures for the whole suite, and the rule against skipped tests."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

os.environ.setdefault("MPLBACKEND", "Agg")

# Debian has none of these three.
ALLOWED_SKIP = re.compile(r"the R package (arrow|dr|risdr) is not installed$")


@pytest.fixture(scope="session")
def shared():
    """The folder of real data sets and other programs' results, which is not in the repository."""
    folder = os.environ.get("PYDIMRED_SHARED")
    if not folder:
        pytest.skip("PYDIMRED_SHARED does not name the folder of data and reference results")
    return Path(folder).resolve()


@pytest.fixture
def people():
    """Sixty rows: the response `spend`, four numeric columns, text and a boolean."""
    rng = np.random.default_rng(0)
    n = 60
    table = pd.DataFrame(
        {
            "height": rng.normal(170, 10, n).round(1),
            "income": rng.integers(800, 90_000, n),
            "kids": rng.integers(0, 4, n),
            "change": rng.uniform(-1, 1, n).round(2),
            "city": rng.choice(["Zürich", "New York", "Köln"], n),
            "member": rng.random(n) < 0.5,
        }
    )
    spend = table.height / 10 + table.kids + table.member + rng.normal(size=n)
    return table.assign(spend=spend.round(3))


class NoSkips:
    """Fails each test or module that is skipped or expected to fail, as CI asks."""

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(self):
        return self.judged((yield))

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_make_collect_report(self):
        return self.judged((yield))

    @staticmethod
    def judged(report):
        if report.skipped:
            is_expected_failure = vars(report).pop("wasxfail", None) is not None
            reason = "Expected to fail" if is_expected_failure else report.longrepr[2]
            if not ALLOWED_SKIP.search(reason):
                report.outcome = "failed"
                report.longrepr = f"{reason}. PYDIMRED_NO_SKIPS forbids that."
        return report


def pytest_configure(config):
    if os.environ.get("PYDIMRED_NO_SKIPS"):
        config.pluginmanager.register(NoSkips())
