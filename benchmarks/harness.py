"""What benchmarks share: a register of tables, a timer, and the folder of real data.

A benchmark is a function of no arguments, marked `@table("speed")` or `@table("accuracy")`, that
returns a DataFrame. A page under docs/ shows it between `<!-- table: function_name -->` and
`<!-- end -->`. Import peers inside the function, so that the other tables run without them.
"""

import math
import os
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

ROOT = Path(__file__).parents[1]
Measure = Callable[[], pd.DataFrame]
Draw = Callable[[pd.DataFrame], None]


@dataclass(frozen=True)
class Benchmark:
    """One table. Speed tables need a quiet machine; accuracy tables are seeded."""

    kind: str
    measure: Measure
    draw: Draw | None


BENCHMARKS: dict[str, Benchmark] = {}


def table(
    kind: Literal["speed", "accuracy"], draw: Draw | None = None
) -> Callable[[Measure], Measure]:
    """Register a benchmark under its function's name. `draw` saves a figure of its result."""

    def register(measure: Measure) -> Measure:
        BENCHMARKS[measure.__name__] = Benchmark(kind, measure, draw)
        return measure

    return register


def timed(work: Callable[..., Any], *arguments: Any, budget: float = 0.3) -> tuple[float, Any]:
    """The least wall time of `work(*arguments)` in seconds, and its result.

    It is repeated until `budget` seconds are spent, so slow work runs once: compile it first.
    """
    best, deadline = math.inf, time.perf_counter() + budget
    while True:
        start = time.perf_counter()
        result = work(*arguments)
        best = min(best, time.perf_counter() - start)
        if time.perf_counter() > deadline:
            return best, result


def peak_bytes(work: Callable[..., Any], *arguments: Any) -> int:
    """The most memory that `work(*arguments)` holds at once, beyond its arguments."""
    tracemalloc.start()
    try:
        work(*arguments)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def shared_path(relative: str) -> Path:
    """A file under the folder that PYDIMRED_SHARED names."""
    if "PYDIMRED_SHARED" not in os.environ:
        raise FileNotFoundError(f"Set PYDIMRED_SHARED to the folder that holds {relative}.")
    return Path(os.environ["PYDIMRED_SHARED"]) / relative


def to_markdown(frame: pd.DataFrame) -> str:
    """A table without its index, with floats to three significant digits."""
    rows = [list(frame.columns), ["---"] * frame.shape[1], *frame.astype(object).to_numpy()]
    return "\n".join("| " + " | ".join(map(_cell, row)) + " |" for row in rows)


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.0f}" if abs(value) >= 999.5 else f"{value:.3g}"
