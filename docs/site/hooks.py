"""What MkDocs runs: the home page, the two references, and formulas as MathML."""

import html
import re
import subprocess
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[2]
MODULES = ("pydimred", "pydimred.plotting", "pydimred.datasets", "pydimred.base")
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
RD_TO_HTML = """
folders <- commandArgs(TRUE)
for (page in dir(folders[1], "[.]Rd$")) {
  files <- file.path(folders, page)
  tools::Rd2HTML(files[1], files[2], package = c("pydimred", ""), dynamic = TRUE)
}
"""

generated: dict[str, str] = {}


def on_config(config: Any) -> None:
    """Write the reference pages, and put them and the benchmarks in the navigation."""
    generated["index.md"] = _home_page()
    python = {module: _python_pages(module) for module in MODULES}
    benchmarks = sorted(page.name for page in ROOT.glob("docs/benchmarks/*.md"))
    benchmarks.sort(key=lambda name: name != "index.md")
    config["nav"][-1:-1] = [
        {"Python": [{module: pages} for module, pages in python.items()]},
        {"R": _r_pages()},
        {"Benchmarks": [f"benchmarks/{name}" for name in benchmarks]},
    ]


def on_files(files: Files, config: Any) -> None:
    """Add the generated pages to the site."""
    for path, content in generated.items():
        files.append(File.generated(config, path, content=content))


def on_page_content(content: str, **_: Any) -> str:
    """Browsers draw MathML themselves, so formulas need no script."""

    def mathml(match: re.Match[str]) -> str:
        return convert(html.unescape(match[2]), display="block" if match[1] == "div" else "inline")

    return FORMULA.sub(mathml, content)


def _home_page() -> str:
    """The README, with its links made to start in docs/."""
    text = (ROOT / "README.md").read_text("utf-8")
    return re.sub(r"\[([^\]]*)\]\((?!docs/)[^)]*\)", r"\1", text).replace("](docs/", "](")


def _python_pages(module: str) -> list[dict[str, str]]:
    pages = []
    for name in sorted(import_module(module).__all__, key=str.lower):
        # Some file systems would not tell `Sufficiency` from `sufficiency`.
        path = f"python/{'classes' if name[0].isupper() else 'functions'}/{name}.md"
        generated[path] = f"::: {module}.{name}\n    options:\n      heading_level: 1\n"
        pages.append({name: path})
    return pages


def _r_pages() -> list[dict[str, str]]:
    """A page for each help page, with links among them."""
    sources = {page.stem: page.read_text("utf-8") for page in sorted(ROOT.glob("man/*.Rd"))}
    topics = {
        alias: name
        for name, source in sources.items()
        for alias in re.findall(r"\\alias\{(.*?)\}", source)
    }

    def link(match: re.Match[str]) -> str:
        topic, text = match.groups()
        return f'<a href="{topics[topic]}.html">{text}</a>' if topic in topics else text

    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["Rscript", "-e", RD_TO_HTML, ROOT / "man", folder], check=True)
        for name in sources:
            page = Path(folder, f"{name}.Rd").read_text("utf-8")
            title, body = re.search(r"<h2[^>]*>(.*?)</h2>(.*)</div>", page, re.S).groups()
            body = re.sub(r'<a href="\.\./[^"]*/([^"/]*)">(.*?)</a>', link, body)
            # These parts work only in R's own help server.
            body = re.sub(r"<p><a href='[^']*'>Run examples</a></p>|</?div[^>]*>", "", body)
            generated[f"r/{name}.md"] = f'# {name}\n\n{title}\n\n<div class="rd">{body}</div>\n'
    return [{name: f"r/{name}.md"} for name in sources]
