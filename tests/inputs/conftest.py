"""A small clean table, of the kind that the tests then spoil."""

import pytest


@pytest.fixture
def X(people):
    return people.drop(columns="spend")


@pytest.fixture
def y(people):
    return people.spend
