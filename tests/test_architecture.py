"""The shape of the project: imports run one way, names are documented, and CI forbids skips."""

import ast
import doctest
import os
import pkgutil
import shutil
import subprocess
import sys
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

import pydimred

ENGINE = Path(pydimred.__file__).parent
FAMILIES = ["dcov", "multi_index", "inverse", "single_index", "reduced_rank", "gradient"]
# From the ground up. `resampling` only forwards the names of version 0.1 to `base`.
STOREYS = [
    ["errors", "arguments", "compute"],
    ["inputs"],
    ["linalg"],
    ["core"],
    ["distance", "smoothing"],
    ["tuning", "base", "resampling"],
    FAMILIES,
    ["assessment"],
    ["bridge", "plotting", "datasets"],
]
FLOORS = {name: floor for floor, names in enumerate(STOREYS, 1) for name in names}
SIDEWAYS = {
    *((family, "inverse") for family in FAMILIES),
    ("dcov", "multi_index"),
    ("arguments", "errors"),
    ("compute", "errors"),
    ("compute", "arguments"),
    ("base", "tuning"),
    ("resampling", "base"),
}
PUBLIC_MODULES = ["pydimred", "pydimred.base", "pydimred.datasets", "pydimred.plotting"]
PUBLIC_CLASSES = [name for name in pydimred.__all__ if name[0].isupper()]


def imported_folders(path):
    """The engine's folders that a file imports. The package itself counts as the top floor."""
    package = ".".join(path.relative_to(ENGINE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{module}.{alias.name}" for alias in node.names]
        else:
            continue
        for root, *rest in (name.split(".") for name in names):
            if root == "pydimred":
                yield rest[0] if rest and rest[0] in FLOORS else "pydimred"


def test_every_folder_has_a_floor():
    assert {module.name for module in pkgutil.iter_modules([str(ENGINE)])} == set(FLOORS)


@pytest.mark.parametrize("folder", FLOORS)
def test_a_folder_imports_only_from_the_floors_below_it(folder):
    upward = [
        f"{path.relative_to(ENGINE)} imports {target}"
        for path in [*ENGINE.glob(f"{folder}/*.py"), *ENGINE.glob(f"{folder}.py")]
        for target in imported_folders(path)
        if target != folder
        and FLOORS.get(target, 8) >= FLOORS[folder]
        and (folder, target) not in SIDEWAYS
    ]
    assert upward == []


@pytest.mark.parametrize("module", PUBLIC_MODULES)
def test_every_public_name_has_a_docstring_with_an_example(module):
    module = import_module(module)
    assert module.__all__
    lacking = [
        name
        for name in module.__all__
        if not doctest.DocTestParser().get_examples(getattr(module, name).__doc__ or "")
    ]
    assert lacking == []


@pytest.mark.parametrize("name", PUBLIC_CLASSES)
def test_the_example_of_a_public_class_runs(name):
    # These classes name the package as their module, so pytest's own search passes them by.
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for example in doctest.DocTestFinder().find(getattr(pydimred, name), module=False):
        runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0


def test_the_estimators_need_no_optional_package():
    code = (
        "import sys\n"
        "sys.modules.update(dict.fromkeys(['matplotlib', 'distributed', 'pyarrow', 'rpy2']))\n"
        "from pydimred import *\n"
        "from pydimred.datasets import load_boston\n"
        "print(SIR(2).fit(*load_boston()).components_.shape)"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.stdout.strip() == "(2, 13)", run.stderr


def test_python_and_r_have_the_same_version():
    description = (ENGINE.parent / "DESCRIPTION").read_text(encoding="utf-8")
    assert f"Version: {pydimred.__version__}" in description.splitlines()


def test_ci_fails_every_skip_but_those_for_r_packages_that_debian_lacks(tmp_path):
    shutil.copy(Path(__file__).with_name("conftest.py"), tmp_path)
    (tmp_path / "test_module.py").write_text("import pytest\npytest.importorskip('not_there')\n")
    (tmp_path / "test_cases.py").write_text(
        "import pytest\n"
        "def test_allowed(): pytest.skip('the R package dr is not installed')\n"
        "def test_skipped(): pytest.skip('the R package energy is not installed')\n"
        "def test_expected_to_fail(): pytest.xfail('later')\n"
    )
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--continue-on-collection-errors"],
        cwd=tmp_path,
        env={**os.environ, "PYDIMRED_NO_SKIPS": "1", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 1
    assert "2 failed, 1 skipped, 1 error" in run.stdout
