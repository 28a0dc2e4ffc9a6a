"""A small clean table, of the kind that the tests then spoil."""

import numpy as np
import pandas as pd
import pytest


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


@pytest.fixture
def X(people):
    return people.drop(columns="spend")


@pytest.fixture
def y(people):
    return people.spend
