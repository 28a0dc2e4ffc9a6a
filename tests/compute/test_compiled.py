"""The cache of kernels, and a numba that cannot compile them."""

import importlib
import sys
import threading

import numba
import numpy as np
import pytest
from numba.core import event

from pydimred.compute import compiled
from pydimred.compute.compiled import kernel, lean_kernel

PIECE = """
from pydimred.compute.compiled import inlined

@inlined
def piece(x):
    return x + {}
"""
WHOLE = """
from pydimred.compute.compiled import kernel
from some_piece import piece

@kernel
def whole(x):
    return 2 * piece(x)
"""


def test_a_kernel_is_loaded_until_a_piece_in_another_file_changes(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "some_kernel.py").write_text(WHOLE)

    def in_a_new_session(term):
        (tmp_path / "some_piece.py").write_text(PIECE.format(term))
        importlib.invalidate_caches()
        compiled._fingerprint.cache_clear()
        compiled._file_digest.cache_clear()
        whole = importlib.import_module("some_kernel").whole
        outcome = whole(10), sum(whole.stats.cache_hits.values())
        del sys.modules["some_kernel"], sys.modules["some_piece"]
        return outcome

    assert [in_a_new_session(term) for term in (1, 1, 2)] == [(22, 0), (22, 1), (24, 0)]


def test_compiling_is_out_of_reach_of_ctrl_c_and_may_be_nested(monkeypatch):
    monkeypatch.setattr(compiled, "_cache_class", lambda: None)
    threads = []

    class Listener(event.Listener):
        def on_start(self, _):
            threads.append(threading.current_thread())

        def on_end(self, _):
            pass

    double = kernel(lambda x: 2 * x)
    with event.install_listener("numba:compile", Listener()):
        assert double(1) == 2
    assert threads
    assert threading.main_thread() not in threads
    assert numba.njit(lambda x: double(x) + 1)(0.5) == 2


def unknown_to_numba():
    return object()


def test_a_failure_on_an_untested_numba_names_one_to_install(monkeypatch):
    monkeypatch.setattr(compiled, "_NEWEST_TESTED", (0, 50))
    with pytest.raises(RuntimeError, match=r"Install 'numba<0\.51'"):
        kernel(unknown_to_numba)()


def test_a_disabled_compiler_is_named(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    with pytest.raises(RuntimeError, match="NUMBA_DISABLE_JIT"):
        kernel(unknown_to_numba)()


def test_a_lean_kernel_writes_in_place_and_lets_go_of_its_arrays(monkeypatch):
    monkeypatch.setattr(compiled, "_cache_class", lambda: None)

    @lean_kernel
    def mark(rows):
        rows[1][0] = 1.0

    rows = np.zeros((2, 2))
    mark(rows)
    references = sys.getrefcount(rows)
    mark(rows)
    assert rows.tolist() == [[0, 0], [1, 0]]
    assert sys.getrefcount(rows) == references
