"""Ways to run a command as a user would, outside the checkout. `make test-installs` runs these."""

import os
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# Each of these could lead a command to the checkout, its Python or its compiled kernels.
WITHHELD = ("PYTHON", "RETICULATE_", "VIRTUAL_ENV", "NUMBA_", "XDG_CACHE_HOME")
# Root obeys file permissions only without its capabilities. Another user would do as well, but
# may be unable to reach root's Python.
UNPRIVILEGED = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []
LITTER = [
    ".venv/pyvenv.cfg",
    "dist/pydimred.whl",
    "pydimred.Rcheck/00check.log",
    "pydimred/core/__pycache__/kernel.nbc",
    "tests/testthat/Rplots.pdf",
]


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """Runs a command that must succeed, and gives its output. Keywords set its environment."""
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    plain = {name: value for name, value in os.environ.items() if not name.startswith(WITHHELD)}
    # Most of pip's time would go to the bytecode of modules that are never imported.
    plain["PIP_COMPILE"] = "0"

    def run(*command, cwd=elsewhere, **variables):
        done = subprocess.run(
            command, cwd=cwd, env=plain | variables, capture_output=True, text=True, timeout=900
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.fixture
def read_only(run, tmp_path):
    """Locks folders, and gives a `run` that can write neither to them nor to its home."""

    def run_at_home(*command, **variables):
        return run(*UNPRIVILEGED, *command, cwd=tmp_path, HOME=tmp_path, **variables)

    @contextmanager
    def read_only(*folders):
        run("chmod", "-R", "a-w", tmp_path, *folders)
        try:
            for folder in (tmp_path, *folders):
                with pytest.raises(AssertionError, match="Permission denied"):
                    run_at_home("mkdir", folder / "written", LC_ALL="C")
            yield run_at_home
        finally:
            run("chmod", "-R", "u+w", tmp_path, *folders)

    return read_only


@pytest.fixture(scope="session")
def clone(run, tmp_path_factory):
    """A repository of the working tree as it stands, committed or not, with the litter of use."""
    folder = tmp_path_factory.mktemp("clone")
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    run(*git, "init")
    run(*git, f"--work-tree={ROOT}", "add", "--all")
    run(*git, "commit", "--no-gpg-sign", "--no-verify", "--message=Snapshot")
    run(*git, "restore", ".")
    for path in (folder / name for name in LITTER):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("litter")
    return folder


@pytest.fixture(scope="session")
def sources(run, clone):
    """The paths of the project's own files: all that git does not ignore."""
    return set(run("git", "ls-files", cwd=clone).splitlines())


@pytest.fixture(scope="session")
def boston_objective():
    """What Wu and Chen's own program reaches on the trimmed Boston data with two directions."""
    return pytest.approx(2.37059, abs=1e-5)
