import json
import re
import shutil
import tomllib
from pathlib import Path

import pytest

from tests.support.deployment import CHART, RULES_FILE, promtool, run_installed
from tests.support.reference import ROOT
from wideberth.operations.feeds.settings import FeedSettings
from wideberth.operations.settings import Settings

REQUIRED = {
    "POSTGRES_PASSWORD": "p@ss/word",
    "WIDEBERTH_ADMIN_TOKEN": "token",
    "GRAFANA_PASSWORD": "another",
    "FLEET_DIR": "./cdm_samples",
}


def compose_config(variables, home):
    """Have Compose itself read the file. That needs no engine."""
    arguments = ("--env-file", "/dev/null", "config", "--format", "json")
    return run_installed("docker-compose", *arguments, cwd=ROOT, env=variables | {"HOME": home})


@pytest.mark.deployment
def test_hadolint_finds_no_fault():
    done = run_installed("hadolint", ROOT / "Dockerfile")
    assert done.returncode == 0, done.stdout


def test_the_image_is_given_all_that_the_wheel_is_made_of():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]
    wheel = wheel["targets"]["wheel"]
    for folder in (Path(path).parts[0] for path in [*wheel["packages"], *wheel["force-include"]]):
        assert f"COPY {folder} " in (ROOT / "Dockerfile").read_text()
        assert f"!{folder}\n" in (ROOT / ".dockerignore").read_text()


@pytest.mark.deployment
def test_compose_listens_on_loopback_and_mounts_files_that_exist(tmp_path):
    done = compose_config(REQUIRED, tmp_path)
    assert done.returncode == 0, done.stderr
    services = json.loads(done.stdout)["services"].values()
    assert {port["host_ip"] for each in services for port in each.get("ports", ())} == {"127.0.0.1"}
    mounts = [mount for each in services for mount in each.get("volumes", ())]
    sources = [Path(mount["source"]) for mount in mounts if mount["type"] == "bind"]
    assert RULES_FILE in sources
    assert all(source.exists() for source in sources)


@pytest.mark.deployment
@pytest.mark.parametrize("name", REQUIRED)
def test_compose_has_no_default_for_a_secret_or_the_fleet(name, tmp_path):
    done = compose_config({k: v for k, v in REQUIRED.items() if k != name}, tmp_path)
    assert done.returncode != 0
    assert name in done.stderr


@pytest.mark.deployment
def test_prometheus_accepts_its_configuration(tmp_path):
    shutil.copy(RULES_FILE, tmp_path)
    promtool("check", "config", shutil.copy(ROOT / "monitoring" / "prometheus.yaml", tmp_path))


def test_every_variable_is_a_real_setting():
    fields = [*Settings.model_fields, *FeedSettings.model_fields, "cache_dir", "csm_names"]
    files = [ROOT / "Dockerfile", ROOT / "compose.yaml", *ROOT.glob("docs/how-to/*.md")]
    files += filter(Path.is_file, CHART.rglob("*"))
    used = {name for file in files for name in re.findall(r"WIDEBERTH_(\w+)", file.read_text())}
    assert "DATABASE_URL" in used
    assert used <= {field.upper() for field in fields}
