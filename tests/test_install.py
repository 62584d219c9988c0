"""Wideberth works from an installation: away from the checkout, and with no network."""

import ast
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
import warnings
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

from tests.support.reference import ROOT
from wideberth.orbits.kernels.compiler import cache_folder

IN_A_NOTEBOOK = ("IPython", "pandas")  # each is imported only on behalf of a caller who has it


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout.strip()


def wheel(folder):
    """Build the wheel by way of the source distribution, as a release would."""
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder / "dist", ROOT)
    return next((folder / "dist").glob("*.whl"))


def git_url(folder):
    """Commit the checkout as it stands to a repository of its own."""
    repository = folder / "wideberth.git"
    run("git", "init", "--bare", repository)
    git = ["git", f"--git-dir={repository}", f"--work-tree={ROOT}"]
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    run(*git, "add", ".", cwd=ROOT)
    run(*git, *identity, "commit", "--no-gpg-sign", "--no-verify", "--message=Snapshot")
    return f"git+{repository.as_uri()}"


def install(requirement, environment):
    """Install into a new environment that borrows this one's dependencies.

    The .pth files of a borrowed folder are not read, so an editable checkout stays out of sight.
    """
    venv.create(environment, symlinks=True)
    python = environment / "bin/python"
    (packages,) = environment.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    run(python, "-m", "pip", "install", *offline, requirement)
    found = run(python, "-I", "-c", "import wideberth; print(wideberth.__path__[0])")
    assert Path(found).samefile(packages / "wideberth")
    return packages / "wideberth"


def tree(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in files if "__pycache__" not in path.parts}


def without_network():
    """Return the prefix that runs a command in a network namespace of its own."""
    prefix = ["unshare", "--net", *([] if os.geteuid() == 0 else ["--map-root-user"])]
    if shutil.which("unshare") and subprocess.run([*prefix, "true"]).returncode == 0:
        return prefix
    warnings.warn("no network namespaces here, so the network stays connected", stacklevel=1)
    return []


@pytest.mark.install
@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installation_screens_scans_serves_and_demonstrates(source, tmp_path):
    environment, elsewhere = tmp_path / "environment", tmp_path / "another folder"
    package = install(source(tmp_path), environment)
    assert tree(ROOT / "service/wideberth") <= tree(package)
    for name in ("migrations", "cdm_samples"):
        assert tree(package / "shipped" / name) == tree(ROOT / name)

    elsewhere.mkdir()
    if source is git_url:  # one start with nothing compiled is enough
        (elsewhere / "kernels").symlink_to(cache_folder())
    tour = [environment / "bin/wideberth", package / "shipped/cdm_samples", elsewhere]
    output = run(
        *without_network(), sys.executable, "-m", "tests.support.programs.tour", *tour, cwd=ROOT
    )
    assert output.splitlines() == ["screen", "scan", "serve", "demo"]


def imported_packages(source):
    for node in ast.walk(ast.parse(source.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]


def test_all_that_the_source_imports_is_a_declared_dependency():
    """The test tools bring packages along that an installation would lack."""

    def normalized(requirement):
        return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = set(map(normalized, project["dependencies"]))
    imported = {name for file in ROOT.glob("service/**/*.py") for name in imported_packages(file)}
    providers = packages_distributions()
    for name in imported - sys.stdlib_module_names - {"wideberth", *IN_A_NOTEBOOK}:
        assert declared & set(map(normalized, providers[name])), name
