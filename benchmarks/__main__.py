"""Print benchmark tables, and with --write put them in the docs."""

import argparse
import importlib
import pkgutil
import re
import subprocess
import sys

import benchmarks
from benchmarks.harness import BENCHMARKS, ROOT, to_markdown


def write_to_docs(name: str, markdown: str) -> None:
    """Replace what stands between a table's markers."""
    markers = re.compile(rf"<!-- table: {name} -->\n.*?<!-- end -->", re.DOTALL)
    block = f"<!-- table: {name} -->\n{markdown}\n<!-- end -->"
    pages = [page for page in ROOT.glob("docs/**/*.md") if markers.search(page.read_text())]
    if not pages:
        raise LookupError(f"No page under docs/ has the markers of the table {name}.")
    for page in pages:
        page.write_text(markers.sub(lambda _: block, page.read_text()))


def run(name: str, write: bool) -> None:
    """Measure one table and print it."""
    benchmark = BENCHMARKS[name]
    print(f"\n## {name}\n", flush=True)
    try:
        frame = benchmark.measure()
    except FileNotFoundError as missing:
        print(f"Not run. {missing}")
        return
    print(to_markdown(frame), flush=True)
    if write:
        write_to_docs(name, to_markdown(frame))
        if benchmark.draw:
            benchmark.draw(frame)


def main() -> None:
    """Run the tables that are named, or all of them."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help="tables, modules, 'speed' or 'accuracy'")
    parser.add_argument("--write", action="store_true", help="update the tables in docs/")
    options = parser.parse_args()
    for module in pkgutil.iter_modules(benchmarks.__path__):
        if module.name != "__main__":
            importlib.import_module(f"benchmarks.{module.name}")
    labels = {
        name: {name, benchmark.kind, benchmark.measure.__module__.removeprefix("benchmarks.")}
        for name, benchmark in BENCHMARKS.items()
    }
    if unknown := set(options.names).difference(*labels.values()):
        parser.error(f"unknown: {', '.join(unknown)}. The tables are {', '.join(BENCHMARKS)}.")
    if len(options.names) == 1 and options.names[0] in BENCHMARKS:
        run(options.names[0], options.write)
        return
    for name in BENCHMARKS:
        if not options.names or not labels[name].isdisjoint(options.names):
            # In a process of its own, a table's times do not depend on what ran before it.
            command = [sys.executable, "-m", "benchmarks", name, *["--write"] * options.write]
            subprocess.run(command, check=True)


if __name__ == "__main__":
    main()
