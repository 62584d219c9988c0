"""Input past the limits is refused by a process whose memory is capped."""

import gzip
import subprocess
import sys
import zipfile

import pytest

from tests.support.cdm_forms import KVN
from tests.support.orbit_forms import FORMS

MIB = 2**20
READ_UNDER_A_CAP = """
import pathlib, psutil, resource, sys
from wideberth.errors import InputError
from wideberth.formats.cdm.reader import read_messages
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.formats.space_weather import read_space_weather

cap = psutil.Process().memory_info().vms + 800 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    read = {"cdm": read_messages, "orbit": read_orbit, "weather": read_space_weather}
    try:
        (problem,) = read[path.name.split("-")[0]](path.read_bytes(), path.name)
    except InputError as error:
        problem = error
    print(problem.code, problem.message)
"""


def padded(text, mark, filler, size=60 * MIB):
    head, _, tail = text.partition(mark)
    return (head + mark + filler * (size // len(filler)) + tail).encode()


def too_much():
    yield "cdm-bomb.gz", gzip.compress(bytes(MIB)) * 2000
    yield "cdm-name", padded(KVN, "KESTREL", "K")
    yield "cdm-page", padded('{"file": "CCSDS_CDM_VERS = 1.0\\n"}', "\\n", "\\n")
    yield "cdm-nested", padded('{"object1": {}}', ": {", '"object1": {')
    yield "orbit-bomb.gz", gzip.compress(bytes(MIB)) * 2000
    yield "orbit-blank-lines", padded(FORMS["oem"], "META_STOP", "\n")
    yield "orbit-ocm-row", padded(FORMS["ocm"], "300.0", " 10")
    yield "orbit-itc-rows", padded(FORMS["itc"] + "#", "\n#", "\n10")
    yield "orbit-stk-rows.gz", gzip.compress(padded(FORMS["stk"], "TimePosVel", "\n10"), 1)
    yield "orbit-xml", padded("<oem></oem>", "<oem>", "<a/>")
    yield "weather-rows", padded("BEGIN OBSERVED", "OBSERVED", "\n10")
    yield "weather-cells", padded("DATE,AP_AVG", "DATE", ",10")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_each_is_refused_by_name(tmp_path):
    for name, content in too_much():
        (tmp_path / name).write_bytes(content)
    with zipfile.ZipFile(
        tmp_path / "orbit-bomb.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.writestr("ours.oem", bytes(257 * MIB))
    command = [sys.executable, "-c", READ_UNDER_A_CAP, tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    paths = sorted(tmp_path.iterdir())
    for path in paths:
        path.unlink()
    assert done.returncode == 0, done.stdout + done.stderr
    for path, line in zip(paths, done.stdout.splitlines(), strict=True):
        assert line.startswith(f"limit_exceeded {path.name}")
        assert len(line) < 300
