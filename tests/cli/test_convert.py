import json

from typer.testing import CliRunner

from tests.support.reference import SAMPLES
from wideberth.cli.app import app

RED = SAMPLES / "red.cdm"


def convert(*arguments, **options):
    return CliRunner().invoke(app, ["convert", *map(str, arguments)], **options)


def test_a_refusal_goes_to_standard_error_and_spares_the_others(tmp_path):
    done = convert(tmp_path / "absent.cdm", "-", RED, "--format", "json", input=RED.read_text())
    assert done.exit_code == 1
    assert [record["SAT1_OBJECT"] for record in json.loads(done.stdout)] == ["OBJECT1"] * 2
    assert "absent.cdm" in done.stderr


def test_a_folder_gets_a_file_for_each_message(tmp_path):
    done = convert(RED, RED, RED, "--to", "xml", "--out", tmp_path / "new")
    assert done.exit_code == 0
    assert done.stdout.split() == [f"{tmp_path}/new/red{n}.xml" for n in ("", "-2", "-3")]


def test_a_file_gets_what_standard_output_would(tmp_path):
    assert convert(SAMPLES, "--to", "kvn", "--out", tmp_path / "all.kvn").exit_code == 0
    assert (tmp_path / "all.kvn").read_text() == convert(SAMPLES, "--to", "kvn").stdout


def test_a_source_is_never_overwritten(tmp_path):
    source = tmp_path / "red.kvn"
    source.write_bytes(RED.read_bytes())
    assert convert(source, "--to", "kvn", "--out", source).exit_code == 2
    assert convert(tmp_path, "--to", "kvn", "--out", tmp_path / "inner").exit_code == 2
    assert convert(source, "--to", "kvn", "--out", tmp_path).stdout.endswith("red-2.kvn\n")
    assert source.read_bytes() == RED.read_bytes()


def test_a_wrong_call_exits_with_2():
    assert convert(RED, "--to", "yaml").exit_code == 2
    assert convert(RED, "--to", "xml", "--out", RED / "inner").exit_code == 2
