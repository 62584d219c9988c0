import json

import pytest
from typer.testing import CliRunner

from tests.support.histories import crossing, history
from tests.support.reference import SAMPLES
from wideberth.cli.app import app


def run(*arguments, **options):
    return CliRunner().invoke(app, list(map(str, arguments)), **options)


def test_a_fitted_file_gives_assess_its_forecast(tmp_path):
    path = tmp_path / "model.json"
    fitted = run("covariance", "fit", "-", "--out", path, input=b"\n".join(history()))
    assert fitted.exit_code == 0
    assert "in-track 40.00 90.00 60.00" in " ".join(fitted.stdout.split())
    assessed = run("assess", "-", "--json", "--covariance-model", path, input=crossing(3))
    assert 0 < json.loads(assessed.stdout)["forecast"]["chance_red"] < 1


def test_exit_statuses(tmp_path):
    partly = run("covariance", "fit", "-", tmp_path / "no", "--json", input=b"\n".join(history()))
    assert (partly.exit_code, json.loads(partly.stdout)["messages"]) == (1, 30)
    assert run("covariance", "fit", SAMPLES / "red.cdm").exit_code == 2
    assert run("assess", "-", "--covariance-model", SAMPLES / "red.cdm").exit_code == 2


@pytest.mark.parametrize("command", [["assess"], ["screen"], ["convert", "--to", "kvn"]])
def test_csm_names_come_from_the_option_or_the_environment(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "names.toml").write_text('TCA = "when"')
    lines = ["<csm><when>2025-03-12T00:00:00</when>"]
    for role, number, velocity in (("asset", 1, "0 0 7500"), ("conjuncting", 2, "0 7000 0")):
        lines += [f"<{role}><satno>{number}</satno><position>{7.1e6 + number} 0 0</position>"]
        lines += [f"<velocity>{velocity}</velocity></{role}>"]
    (tmp_path / "old.xml").write_text("\n".join([*lines, "</csm>"]))
    assert run(*command, "old.xml").exit_code == 1
    assert run(*command, "old.xml", "--csm-names", "names.toml").exit_code == 0
    assert run(*command, "old.xml", env={"WIDEBERTH_CSM_NAMES": "names.toml"}).exit_code == 0
    assert run(*command, "old.xml", "--csm-names", "absent.toml").exit_code == 2
