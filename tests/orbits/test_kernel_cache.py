"""The kernel cache, as separate processes see it."""

import os
import subprocess
import sys

import pytest

from tests.support.commands import environment_with

pytestmark = pytest.mark.slow

CALLEE = """
from wideberth.orbits.kernels.compiler import kernel

@kernel
def factor():
    return {}
"""

# Prints the results, and how often the kernel was loaded and compiled.
CALLER = """
import json, sys
from package.callee import factor
if True:
    from package import constants
from wideberth.orbits.kernels.compiler import kernel

@kernel
def scaled(x):
    return factor() * x + constants.OFFSET

print(*(scaled(json.loads(argument)) for argument in sys.argv[1:]), end="; ")
loaded, compiled = scaled.stats.cache_hits.total(), scaled.stats.cache_misses.total()
print(f"{loaded} loaded, {compiled} compiled", end="")
"""

# Root writes to any folder until it gives up the right to.
ORDINARY = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


@pytest.fixture
def start(tmp_path):
    (package := tmp_path / "package").mkdir()
    files = {
        "__init__": "",
        "callee": CALLEE.format(2),
        "constants": "OFFSET = 0",
        "caller": CALLER,
    }
    for name, text in files.items():
        (package / f"{name}.py").write_text(text)
    environment = environment_with(cache_dir=tmp_path / "cache")
    command = [*ORDINARY, sys.executable, "-B", "-c", "import package.caller"]
    return lambda *arguments: subprocess.Popen(
        [*command, *arguments], env=environment, cwd=tmp_path, stdout=subprocess.PIPE, text=True
    )


def said(process):
    return process.communicate()[0]


def test_two_processes_save_different_signatures_at_once(start):
    for process in [start("2"), start("2.5")]:
        assert said(process).endswith("0 loaded, 1 compiled")
    assert said(start("2", "2.5")) == "4 5.0; 2 loaded, 0 compiled"


def test_damage_and_a_changed_callee_or_constant_are_compiled_again(start, tmp_path):
    said(start("2"))
    for file in tmp_path.glob("cache/*/*"):
        file.write_bytes(file.read_bytes()[:-100])
    assert said(start("2")) == "4; 0 loaded, 1 compiled"
    (tmp_path / "package/callee.py").write_text(CALLEE.format(3))
    assert said(start("2")) == "6; 0 loaded, 1 compiled"
    (tmp_path / "package/constants.py").write_text("OFFSET = 1")
    assert said(start("2")) == "7; 0 loaded, 1 compiled"


def test_a_read_only_cache_is_read_and_what_it_lacks_is_compiled(start, tmp_path):
    cache = tmp_path / "cache"
    said(start("2"))
    stored = {file: file.read_bytes() for file in cache.glob("*/*")}
    for folder in (cache, *cache.iterdir()):
        folder.chmod(0o555)
    assert said(start("2", "2.5")) == "4 5.0; 1 loaded, 1 compiled"
    assert {file: file.read_bytes() for file in cache.glob("*/*")} == stored
