"""Kernels as plain Python, with bounds checks, and under a numba that is not the tested one."""

import json
import os
import subprocess
import sys

import pytest

from tests.support.reference import SAMPLES

pytestmark = pytest.mark.slow

WORK = """
import json, sys, numba
numba.__version__ = sys.argv[1] or numba.__version__
import wideberth
from wideberth.orbits.kernels.lanes import WIDTH

samples, catalog = sys.argv[2:]
messages = [f"{samples}/{name}" for name in ("red.cdm", "diluted.xml", "slow.cdm") * 3]
head, *rows = open(catalog, "rb")
few = b"".join([head, *rows[::100]])
span = {"start": "2024-11-01T00:00:00", "days": 0.02, "distance_km": 200}
numbers = [each.pc for each in wideberth.assess(*messages)]
numbers += [each["miss_distance_m"] for each in wideberth.scan(few, **span)]
print(json.dumps([WIDTH, numbers]))
"""


def run_work(reference, version="", **environment):
    arguments = version, SAMPLES, reference / "catalog/on_orbit_2024-11-01.csv"
    command = [sys.executable, "-W", "error", "-c", WORK, *arguments]
    return json.loads(subprocess.check_output(command, env=os.environ | environment))


@pytest.fixture(scope="module")
def compiled(reference):
    width, numbers = run_work(reference)
    assert (width, len(numbers) > 50) == (16, True)
    return pytest.approx(numbers, rel=1e-6)


def test_kernels_run_as_plain_python(reference, compiled):
    assert run_work(reference, NUMBA_DISABLE_JIT="1") == [1, compiled]


def test_another_numba_gets_its_own_cache_and_no_vectors(reference, compiled, tmp_path):
    assert run_work(reference, "9.0.0", WIDEBERTH_CACHE_DIR=str(tmp_path)) == [1, compiled]
    assert {each.suffix for each in tmp_path.glob("*/*/*")} == {".nbi", ".nbc"}


def test_the_kernels_that_scan_uploaded_bytes_stay_within_bounds():
    tests = SAMPLES.parent / "tests/formats/cdm/test_templates.py"
    command = [sys.executable, "-m", "pytest", "--quiet", "-p", "no:cacheprovider", tests]
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    done = subprocess.run(command, env=checked, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout
