"""The Python package, installed without extras from a wheel and from a git URL."""

import shutil
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest

from pydimred import __version__

REINSTALL = ("--force-reinstall", "--no-deps")
MAIN_JOB = """
from importlib.util import find_spec

import pydimred
from pydimred import *
from pydimred.datasets import load_boston

assert not any(map(find_spec, ["matplotlib", "distributed", "pyarrow", "rpy2"]))
fit = DCovSDR(n_components=2).fit(*load_boston(trimmed=True))
assert "lstat" in str(fit.summary())
print(pydimred.__file__, fit.objective_, fit.history_[0], sep="\\n")
"""


@pytest.fixture(scope="module")
def install(run, tmp_path_factory):
    """Makes a new virtual environment that holds one requirement and what it depends on."""

    def install(requirement):
        environment = tmp_path_factory.mktemp("venv")
        run(sys.executable, "-m", "venv", "--without-pip", environment)
        run(sys.executable, "-m", "pip", "--python", environment, "install", requirement)
        return environment

    return install


@pytest.fixture(scope="module")
def wheel(run, clone, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, clone)
    return folder / f"pydimred-{__version__}-py3-none-any.whl"


def main_job(run, environment):
    """The objective that the copy in an environment reaches, and the solver's at its start."""
    module, *objectives = run(environment / "bin" / "python", "-c", MAIN_JOB).splitlines()
    assert Path(module).is_relative_to(environment)
    return [float(objective) for objective in objectives]


def cached_kernels(environment):
    return list(environment.glob("lib/*/site-packages/pydimred/**/*.nbc"))


def test_the_wheel_holds_the_engine_and_its_licences_alone(wheel, sources):
    metadata = ["METADATA", "RECORD", "WHEEL", "licenses/LICENSE.md"]
    metadata += ["licenses/pydimred/datasets/boston-terms.txt"]
    expected = {path for path in sources if path.startswith("pydimred/")}
    expected |= {f"pydimred-{__version__}.dist-info/{name}" for name in metadata}
    with ZipFile(wheel) as archive:
        assert set(archive.namelist()) == expected


def test_the_wheel_fits_boston_when_nothing_can_be_written(
    wheel, install, read_only, boston_objective
):
    environment = install(wheel)
    with read_only(environment) as run:
        assert main_job(run, environment)[0] == boston_objective
    assert not cached_kernels(environment)


def test_a_git_install_fits_boston_and_keeps_its_kernels_until_a_piece_changes(
    clone, install, run, boston_objective, tmp_path
):
    source = shutil.copytree(clone, tmp_path / "source")
    environment = install(f"git+{source.as_uri()}")
    objective, at_start = main_job(run, environment)
    assert objective == boston_objective
    assert cached_kernels(environment)

    # The solver's kernel inlines this piece from another file. Its distances now double.
    piece = source / "pydimred/distance/pair_kernels.py"
    piece.write_text(piece.read_text().replace("squares += diff", "squares += 4.0 * diff"))
    run(sys.executable, "-m", "pip", "--python", environment, "install", *REINSTALL, source)
    assert cached_kernels(environment)
    assert main_job(run, environment)[1] == pytest.approx(2 * at_start, rel=1e-5)
