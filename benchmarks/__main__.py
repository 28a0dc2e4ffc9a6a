"""Print benchmark tables, and with --write put them in the docs."""

import argparse
import importlib
import pkgutil
import re

import benchmarks
from benchmarks.harness import BENCHMARKS, ROOT, to_markdown


def write_to_docs(name: str, markdown: str) -> None:
    """Replace what stands between a table's markers."""
    markers = re.compile(rf"<!-- table: {name} -->\n.*?<!-- end -->", re.DOTALL)
    block = f"<!-- table: {name} -->\n{markdown}\n<!-- end -->"
    pages = [page for page in ROOT.glob("docs/*.md") if markers.search(page.read_text())]
    if not pages:
        raise LookupError(f"No page under docs/ has the markers of the table {name}.")
    for page in pages:
        page.write_text(markers.sub(lambda _: block, page.read_text()))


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
    for name, benchmark in BENCHMARKS.items():
        if options.names and labels[name].isdisjoint(options.names):
            continue
        print(f"\n## {name}\n", flush=True)
        try:
            frame = benchmark.measure()
        except FileNotFoundError as missing:
            print(f"Not run. {missing}")
            continue
        print(to_markdown(frame), flush=True)
        if options.write:
            write_to_docs(name, to_markdown(frame))
            if benchmark.draw:
                benchmark.draw(frame)


if __name__ == "__main__":
    main()
