"""Many messages shared among processes: the same results, and no child left behind."""

import gzip
import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import wideberth
from tests.support.commands import wideberth as run
from tests.support.reference import SAMPLES
from tests.support.waiting import eventually
from wideberth.library.batch.processes import map_in_processes
from wideberth.library.results import typed_result

TEXTS = [(SAMPLES / name).read_text() for name in ("red.cdm", "diluted.xml", "quiet.cdm")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("many")
    for number in range(300):
        (folder / f"{number:03}.cdm").write_text(TEXTS[number % 3][: None if number % 70 else 900])
    return folder


@pytest.fixture
def running(folder):
    """The command with two children at work, held up by its unread output."""
    command = [sys.executable, "-m", "wideberth", "assess", "--json", "--processes=2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with psutil.Popen([*command, *[folder] * 20], start_new_session=True, **pipes) as process:
        for _ in range(200):
            process.stdout.readline()
        children = [child for child in process.children() if "tracker" not in child.cmdline()[-1]]
        assert len(children) == 2
        yield process, children
        if process.poll() is None:
            process.kill()


def all_end(children):
    def has_ended(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return eventually(lambda: all(map(has_ended, children)), patience_s=20)


def test_the_results_are_those_of_one_process(folder):
    batch = (TEXTS[0] * 40 + TEXTS[0][:900] + "\n" + TEXTS[2] * 40).encode()
    sources = (folder, batch, folder / "absent", gzip.compress(batch), SAMPLES / "slow.cdm")
    alone, shared = (
        [dict(each) for each in wideberth.assess(*sources, fleet=SAMPLES / "fleet.toml", **options)]
        for options in ({}, {"processes": 3})
    )
    assert len(alone) == 300 + 81 + 1 + 81 + 1
    assert shared == alone


def test_a_result_from_a_child_is_typed_as_one_from_here(folder):
    alone, shared = ([*map(typed_result, wideberth.assess(folder, processes=n))] for n in (1, 2))
    assert shared == alone


@pytest.mark.parametrize(("count", "options"), [(300, {}), (100, {"processes": 2})])
def test_no_child_is_started_unasked_or_for_a_few_files(folder, monkeypatch, count, options):
    monkeypatch.setattr("wideberth.library.batch.processes.map_in_processes", None)
    assert len(list(wideberth.assess(*sorted(folder.iterdir())[:count], **options))) == count


def test_a_slow_task_keeps_its_place_and_little_is_read_ahead():
    tasks = iter([0.3] + [0.0] * 1000)
    answers = map_in_processes(slept, tasks, 2)
    assert next(answers) == 0.3
    assert len(list(tasks)) > 950
    answers.close()


def slept(seconds):
    time.sleep(seconds)
    return seconds


def test_a_child_that_dies_is_an_error(running):
    process, children = running
    children[0].kill()
    errors = process.communicate(timeout=60)[1].decode()
    assert process.returncode == 3
    assert "killed by signal 9, so the results are incomplete" in errors
    assert all_end(children)


@pytest.mark.parametrize("ending", ["Ctrl-C", "closed pipe", "killed"])
def test_the_children_end_with_the_command(running, ending):
    process, children = running
    if ending == "Ctrl-C":
        os.killpg(process.pid, signal.SIGINT)
        process.stdout.read()
    elif ending == "closed pipe":
        process.stdout.close()
    else:
        process.kill()
    assert process.wait(60) != 0
    assert all_end(children)
    assert b"Traceback" not in process.stderr.read()


def test_json_is_ascii_whatever_a_file_is_called(tmp_path):
    names = ["a.cdm", "é.cdm", os.fsdecode(b"\xff.cdm")]
    for name in names:
        (tmp_path / name).write_text(TEXTS[0])
    command = [sys.executable, "-m", "wideberth", "assess", "--json", "."]
    printed = subprocess.check_output(command, cwd=tmp_path).decode("ascii")
    assert [json.loads(line)["source"] for line in printed.splitlines()] == names


@pytest.mark.parametrize("command", ["assess", "screen"])
def test_a_feeds_empty_answer_is_no_error(tmp_path, command):
    (path := tmp_path / "page.json").write_text('{"tracssCdms": []}')
    done = run(command, path, "--json")
    assert (done.returncode, done.stdout) == (0, "")
    assert "no messages" in done.stderr
