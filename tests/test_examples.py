"""Every example runs: the scripts in examples/, and each page's Python and R blocks in order."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
import sklearn

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FENCE = re.compile(r"^( *)```(.*)\n((?s:.*?))^\1```$", re.MULTILINE)
LANGUAGES = {"python", "r", "sh", "text"}

# Loading the sources, not an installed copy, shares the kernels that are already compiled.
R_DRIVER = """
arguments <- commandArgs(TRUE)
pkgload::load_all(arguments[1], export_all = FALSE, helpers = FALSE, attach_testthat = FALSE,
                  quiet = TRUE)
for (folder in arguments[-1]) {
  setwd(folder)
  before <- options()
  attached <- search()
  pdf(NULL)
  outcome <- tryCatch({
    source("page.R", local = new.env(parent = globalenv()), print.eval = TRUE)
    "ran"
  }, error = function(error) paste(c(deparse(conditionCall(error)), conditionMessage(error))))
  graphics.off()
  options(before)
  for (name in setdiff(search(), attached)) detach(name, character.only = TRUE)
  writeLines(outcome, file.path(folder, "outcome"))
}
"""


def code_of(page, language):
    """A page's blocks in one language, each line at its own number so that errors point to it."""
    text, lines = page.read_text(encoding="utf-8"), []
    for fence in FENCE.finditer(text):
        indent, label, block = fence.groups()
        if label == language:
            lines += [""] * (text.count("\n", 0, fence.start(3)) - len(lines))
            lines += [line.removeprefix(indent) for line in block.splitlines()]
    return "\n".join(lines)


def pages_in(language):
    return [page for page in PAGES if code_of(page, language)]


def name_of(path):
    return path.name


@pytest.fixture
def run_script(tmp_path, monkeypatch):
    """Runs a Python file in an empty folder, and undoes its settings afterwards."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", sys.argv[:1])
    with sklearn.config_context(), plt.rc_context():
        yield lambda path: runpy.run_path(str(path), run_name="__main__")
    plt.close("all")


@pytest.fixture(scope="module")
def r_outcomes(tmp_path_factory):
    """Runs all R pages in one process, each in its own environment and folder."""
    folders = {page: tmp_path_factory.mktemp("page") for page in pages_in("r")}
    for page, folder in folders.items():
        (folder / "page.R").write_text(code_of(page, "r") + "\n", encoding="utf-8")
    driver = tmp_path_factory.mktemp("driver") / "driver.R"
    driver.write_text(R_DRIVER)
    run = subprocess.run(
        ["Rscript", driver, ROOT, *folders.values()],
        env={**os.environ, "RETICULATE_PYTHON": sys.executable},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    return {page: (folder / "outcome").read_text().strip() for page, folder in folders.items()}


def test_the_demo_prints_the_summary_of_trimmed_boston(run_script, capsys):
    run_script(ROOT / "examples" / "boston.py")
    assert re.search(r"Rows: +374\n.*Directions: +2\n.*lstat", capsys.readouterr().out, re.DOTALL)


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=name_of)
@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
def test_an_example_script_prints_or_draws(script, run_script, capsys):
    plt.close("all")
    run_script(script)
    assert capsys.readouterr().out or plt.get_fignums()


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_block_escapes_by_an_unknown_label(page):
    assert {label for _, label, _ in FENCE.findall(page.read_text(encoding="utf-8"))} <= LANGUAGES


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_within_the_project_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\(([^):#\s]+)(?:#[^)]*)?\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", pages_in("python"), ids=name_of)
def test_the_python_blocks_of_a_page_run(page, run_script, tmp_path):
    script = tmp_path / f"{page.stem}-page.py"
    script.write_text(code_of(page, "python"), encoding="utf-8")
    run_script(script)


@pytest.mark.parametrize("page", pages_in("r"), ids=name_of)
def test_the_r_blocks_of_a_page_run(page, r_outcomes):
    assert r_outcomes[page] == "ran"
