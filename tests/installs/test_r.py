"""The R package, installed from its tarball, with the Python that `install_engine()` makes."""

import os
import re
import tarfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from pydimred import __version__

ROOT = Path(__file__).parents[2]
VIGNETTES = sorted(path.stem for path in ROOT.glob("vignettes/*.Rmd"))
PRINTED_RESULT = re.compile(r"#&gt; |<code>## ")
MAIN_JOB = """
library(pydimred)
fit <- dcovsdr(medv ~ ., data = MASS::Boston, subset = crim <= 3.2, d = 2)
file_of <- function(module) reticulate::import(module)[["__file__"]]
writeLines(c(file_of("pydimred"), file_of("numba"), fit$objective))
"""


@pytest.fixture(scope="module")
def tarball(run, clone, tmp_path_factory):
    """Built without a Python, so that the vignettes run only once, in the check."""
    folder = tmp_path_factory.mktemp("build")
    run("R", "CMD", "build", clone, cwd=folder, RETICULATE_PYTHON=folder / "no-python")
    return folder / f"pydimred_{__version__}.tar.gz"


@pytest.fixture(scope="module")
def installed(run, tarball, tmp_path_factory):
    """A private library and engine, and the variables that lead R to them and not to CRAN."""
    library, data, repository = map(tmp_path_factory.mktemp, ["library", "data", "repository"])
    (repository / "src" / "contrib").mkdir(parents=True)
    (repository / "src" / "contrib" / "PACKAGES").touch()
    (repository / "profile.R").write_text(f"options(repos = c(CRAN = '{repository.as_uri()}'))\n")
    # Naming the user's own libraries keeps them in reach when the home changes.
    libraries = run("Rscript", "-e", "writeLines(.libPaths())").splitlines()
    variables = {
        "R_LIBS": os.pathsep.join([str(library), *libraries]),
        "R_USER_DATA_DIR": data,
        "R_PROFILE_USER": repository / "profile.R",
        "_R_CHECK_XREFS_REPOSITORIES_": repository.as_uri(),
    }
    run("R", "CMD", "INSTALL", f"--library={library}", tarball)
    run("Rscript", "-e", "pydimred::install_engine()", **variables)
    return SimpleNamespace(library=library, data=data, variables=variables)


@pytest.fixture(scope="module")
def checked(run, tarball, installed):
    """The folder that `R CMD check` leaves. The R tests are left to `make test-r`."""
    run(
        *("R", "CMD", "check", "--no-manual", "--no-tests", tarball),
        cwd=tarball.parent,
        _R_CHECK_CLEAN_VIGN_TEST_="false",
        NUMBA_CACHE_LOCATOR_CLASSES="checkout_cache.Locator",
        PYTHONPATH=Path(__file__).parent,
        **installed.variables,
    )
    return tarball.parent / "pydimred.Rcheck"


def test_the_tarball_holds_the_r_package_and_the_engine_alone(tarball, sources):
    folders = ("R/", "man/", "vignettes/", "tests/testthat", "pydimred/")
    expected = {path for path in sources if path.startswith(folders)}
    expected |= {"DESCRIPTION", "NAMESPACE", "LICENSE", "README.md", "pyproject.toml"}
    expected |= {"inst/CITATION", "build/vignette.rds"}
    expected |= {f"inst/doc/{name}.{kind}" for name in VIGNETTES for kind in ("R", "Rmd", "html")}
    with tarfile.open(tarball) as archive:
        held = {member.name.removeprefix("pydimred/") for member in archive if member.isfile()}
    assert held == expected


def test_the_tarball_fits_boston_when_nothing_can_be_written(
    installed, read_only, boston_objective
):
    with read_only(installed.library, installed.data) as run:
        output = run("Rscript", "-e", MAIN_JOB, **installed.variables)
    engine, numba, objective = output.splitlines()
    assert Path(engine).is_relative_to(installed.library)
    assert Path(numba).is_relative_to(installed.data)
    assert float(objective) == boston_objective
    assert not list(installed.library.rglob("*.nbc"))


def test_the_check_finds_no_error_or_warning(checked):
    log = (checked / "00check.log").read_text()
    assert re.search(r"^Status: (OK|\d+ NOTEs?)$", log, re.MULTILINE), log


def test_the_check_ran_the_examples_with_the_installed_engine(checked, installed):
    output = (checked / "pydimred-Ex.Rout").read_text()
    assert f"Python: {installed.data}" in output
    assert f"Engine: {checked}" in output
    assert "The engine is ready." in output


@pytest.mark.parametrize("name", VIGNETTES)
def test_the_check_ran_a_vignette(checked, name):
    without_engine = checked / "pydimred" / "doc" / f"{name}.html"
    with_engine = checked / "vign_test" / "pydimred" / "vignettes" / f"{name}.html"
    assert not PRINTED_RESULT.search(without_engine.read_text())
    assert PRINTED_RESULT.search(with_engine.read_text())
