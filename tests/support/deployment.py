"""The deployment's files, and the programs that check them."""

import json
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest
import yaml

from tests.support.reference import ROOT

CHART = ROOT / "helm"
RULES_FILE = CHART / "files" / "alerts.yaml"
(RULES,) = (group["rules"] for group in yaml.safe_load(RULES_FILE.read_text())["groups"])
DASHBOARD = json.loads((CHART / "files" / "dashboard.json").read_text())


def queries_by_panel(dashboard=DASHBOARD):
    """Return the queries as Grafana would send them."""
    return {
        panel["title"]: [t["expr"].replace("$__rate_interval", "5m") for t in panel["targets"]]
        for panel in dashboard["panels"]
    }


def run_installed(name, *arguments, **options):
    """Run a program that came with the development packages."""
    program = Path(sysconfig.get_path("scripts")) / name
    return subprocess.run([program, *arguments], capture_output=True, text=True, **options)


def promtool(*arguments):
    if not shutil.which("promtool"):
        pytest.skip("promtool is not installed; Debian has it in the package prometheus")
    done = subprocess.run(["promtool", *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
