"""`wideberth fleet init`, and the blanks that it leaves."""

import tomllib

import pytest
from typer.testing import CliRunner

import wideberth
from tests.support.reference import SAMPLES
from tests.support.scenes import edited, findings
from wideberth.cli.app import app

BLANK = '"FILL IN"'


def init(*arguments):
    return CliRunner().invoke(app, ["fleet", "init", *map(str, arguments)])


def test_each_of_nasas_satellites_is_listed_once(reference):
    messages = sorted((reference / "nasa-cara").rglob("*.cdm"))
    listed = [
        each["catalog_number"] for each in tomllib.loads(init(*messages).stdout)["satellites"]
    ]
    assert listed == sorted({int(path.name[:9]) for path in messages})


@pytest.mark.parametrize("filled", range(4))
def test_a_platform_is_a_guess_until_its_last_blank_is_filled(tmp_path, filled):
    text = init(SAMPLES / "red.cdm").stdout
    for value in ("150", "1.0", "220")[:filled]:
        text = text.replace(BLANK, value, 1)
    (fleet := tmp_path / "fleet.toml").write_text(text)
    said = findings(wideberth.assess(SAMPLES / "red.cdm", fleet=fleet)[0])
    assert ("default_platform" in said) == (filled < 3)


def test_the_finding_about_the_default_platform_names_the_command():
    assert "fleet init" in findings(wideberth.assess(SAMPLES / "red.cdm")[0])["default_platform"]


def test_every_optional_line_is_valid_once_its_mark_is_removed(tmp_path):
    lines = init(SAMPLES / "red.cdm").stdout.replace(BLANK, "200").splitlines()
    used = [line[2:] if line[:2] == "# " and " = " in line else line for line in lines]
    (fleet := tmp_path / "fleet.toml").write_text(
        "\n".join(e for e in used if "orbit_file" not in e)
    )
    (result,) = wideberth.assess(SAMPLES / "red.cdm", fleet=fleet)
    assert result["hard_body_radius_source"] == "profile"


def test_a_name_from_a_message_stays_a_name(tmp_path):
    name = 'A "B" \\ {c} # d'
    (path := tmp_path / "odd.cdm").write_bytes(edited().replace(b"PETREL 1", name.encode()))
    assert tomllib.loads(init(path).stdout)["satellites"][0]["name"] == name


def test_a_file_is_not_replaced_unasked_and_a_bad_message_is_named(tmp_path):
    (out := tmp_path / "fleet.toml").write_text("mine")
    assert (init(SAMPLES / "red.cdm", "--out", out).exit_code, out.read_text()) == (2, "mine")
    (junk := tmp_path / "junk.cdm").write_text("junk")
    done = init(SAMPLES / "red.cdm", junk, "--out", out, "--force")
    assert (done.exit_code, "junk.cdm" in done.stderr) == (1, True)
    assert "PETREL 1" in out.read_text()
