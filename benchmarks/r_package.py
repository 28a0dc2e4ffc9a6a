"""What a call costs from R, formula and bridge included, beside `lm()`."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd

from benchmarks.harness import ROOT, table


@table("speed")
def r_against_lm() -> pd.DataFrame:
    """`dcovsdr()` and its `predict()`, against `lm()` and its own, in one R process."""
    output = subprocess.run(
        ["Rscript", Path(__file__).with_suffix(".R"), ROOT],
        env={**os.environ, "RETICULATE_PYTHON": sys.executable},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    times = pd.read_csv(io.StringIO(output.stdout))
    times["ratio"] = times["ours"] / times["rival"]
    return times.set_axis(["Work", "dcovsdr (ms)", "lm (ms)", "Ratio"], axis=1)
