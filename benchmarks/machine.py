"""The computer, what its arithmetic allows the pair kernel, and the cost of starting up."""

import compileall
import os
import platform
import subprocess
import sys
import tempfile
from importlib.metadata import version
from itertools import product
from pathlib import Path

import joblib
import numba
import numpy as np
import pandas as pd

from benchmarks.harness import ROOT, table, timed
from pydimred.compute.compiled import aligned_rows, padded_columns
from pydimred.compute.lanes import filled, load, sqrt, total, width
from pydimred.compute.types import Floats
from pydimred.dcov.pair_objective import CentredDistances, PairObjective
from pydimred.distance.sample import Sample


@table("speed")
def hardware() -> pd.DataFrame:
    """Where the speed tables were measured."""
    described = Path("/proc/cpuinfo")
    lines = described.read_text().splitlines() if described.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    software = f"{platform.system()}, Python {platform.python_version()}, {libraries}"
    row = [names[0] if names else platform.processor(), joblib.cpu_count(), software]
    return pd.DataFrame([row], columns=["Processor", "Cores", "Software"])


@numba.njit(error_model="numpy")
def _roots_and_quotients(values: Floats, repeats: int) -> float:
    sums = filled(values, 0.0)
    for repeat in range(repeats):
        for l in range(0, values.shape[1], width(values)):
            sums += 1.0 / sqrt(load(values, 0, l) + repeat)
    return total(sums)


@table("speed")
def pair_kernel() -> pd.DataFrame:
    """One thread's value and gradient at n = 5000, beside a loop of only roots and quotients."""
    rng, n, rows = np.random.default_rng(0), 5000, []
    centred = CentredDistances.of(Sample(np.sort(rng.normal(size=(n, 1)), axis=0)))
    scores = aligned_rows(rng.normal(size=(n, 3)))
    times = {}
    for d, precise in product((1, 2, 3), (False, True)):
        objective = PairObjective(scores, centred, d, 1.0, 1)
        objective(np.eye(3, d), 0.01, precise)
        times[d, precise] = timed(objective, np.eye(3, d), 0.01, precise)[0] / (n * (n - 1) / 2)
    for name, dtype in {"Single": np.float32, "Double": np.float64}.items():
        values = padded_columns(rng.uniform(1, 2, (2048, 1)), dtype)
        _roots_and_quotients(values, 1)
        limit = timed(_roots_and_quotients, values, 1000)[0] / (1000 * values.size)
        rows.append([name, *(1e9 * times[d, name == "Double"] for d in (1, 2, 3)), 1e9 * limit])
    columns = ["Precision", "d = 1 (ns)", "d = 2 (ns)", "d = 3 (ns)", "A root and a quotient (ns)"]
    return pd.DataFrame(rows, columns=columns)


@table("speed")
def startup() -> pd.DataFrame:
    """A new process that fits Boston and prints the summary, beside one that only imports."""
    job, imports = [str(ROOT / "examples/boston.py")], ["-c", "import sklearn.linear_model, numba"]
    # As pip does when it installs, and did for the libraries.
    compileall.compile_dir(ROOT / "pydimred", quiet=1)
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}

        def run(arguments: list[str]) -> None:
            command = [sys.executable, *arguments]
            subprocess.run(command, env=environment, check=True, capture_output=True)

        first = timed(run, job, budget=0)[0]
        # They take turns, so that both meet the same machine.
        rounds = [[timed(run, one, budget=0)[0] for one in (job, imports)] for _ in range(7)]
        later, least = map(min, zip(*rounds, strict=True))
    columns = ["First time, compiling (s)", "Later (s)", "Later, times the imports alone"]
    return pd.DataFrame([[first, later, later / least]], columns=columns)
