"""A client made from the served OpenAPI document type-checks, and takes an event to approval."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import httpx

from tests.support.contract import operations
from tests.support.processes import running
from tests.support.reference import PROGRAMS
from tests.support.service import RED

PROGRAM = PROGRAMS / "typed_operator.py"
CLIENT = "wideberth_client"
TOKEN = "a-token-for-the-generated-client"
# The generator's own `__exit__` fails --strict, whatever the document. The rest is held to it.
MYPY_INI = f"[mypy]\n[mypy-{CLIENT}.client]\ndisable_error_code = arg-type\n"


def python(folder, *arguments):
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}  # for ruff
    command = [sys.executable, *arguments]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | path, capture_output=True, text=True, timeout=240
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_a_generated_client_type_checks_and_approves_a_plan(tmp_path, service):
    shutil.copy(PROGRAM, tmp_path)
    (tmp_path / "red.cdm").write_bytes(RED)
    (tmp_path / "mypy.ini").write_text(MYPY_INI)
    settings = {"port": 0, "database_url": service.conninfo, "admin_token": TOKEN}
    with running(tmp_path, "serve", **settings) as served:
        url = served.said(r"is at (\S+) ")
        document = httpx.get(f"{url}/openapi.json", timeout=30, trust_env=False).raise_for_status()
        (tmp_path / "openapi.json").write_bytes(document.content)
        options = f"--path openapi.json --meta none --output-path {CLIENT} --fail-on-warning"
        python(tmp_path, "-m", "openapi_python_client", "generate", *options.split())
        assert len([*tmp_path.glob(f"{CLIENT}/api/*/[a-z]*.py")]) == len(operations())
        python(tmp_path, "-m", "mypy", "--strict", PROGRAM.name)
        said = python(tmp_path, PROGRAM.name, url, TOKEN, "red.cdm")
    assert said.splitlines() == ["stored 1", "PETREL 1 is red", "approved by admin", "again 409"]
    assert service.states() == ["approved"]
