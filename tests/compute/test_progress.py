"""Bars that come unasked, on a clock that the tests move."""

from types import SimpleNamespace

import pytest

from pydimred.compute import progress as module
from pydimred.compute.progress import progress


@pytest.fixture
def work(monkeypatch):
    """Runs a loop of steps that each seem to take a second, in an interactive session."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(module, "time", clock)
    monkeypatch.setattr(module, "host_is_interactive", True)
    monkeypatch.setattr(module._Bar, "work_paused", -1e9)

    def work(description, n_steps):
        with progress(False, description, n_steps) as tick:
            for _ in range(n_steps):
                clock.now += 1
                tick()

    return work


def test_quick_work_draws_nothing_and_more_of_it_draws_a_bar(work, capsys):
    work("Folds", 2)
    assert not capsys.readouterr().err
    work("Starts", 2)
    assert "Starts" in capsys.readouterr().err


def test_an_inner_loop_brings_up_the_outer_bar(work, capsys):
    with progress(False, "Resamples", 10):
        work("Folds", 5)
    drawn = capsys.readouterr().err
    assert "Resamples" in drawn
    assert "Folds" not in drawn


def test_a_script_gets_no_bar(work, capsys, monkeypatch):
    monkeypatch.setattr(module, "host_is_interactive", False)
    monkeypatch.delattr("sys.ps1", raising=False)
    work("Folds", 10)
    assert not capsys.readouterr().err
