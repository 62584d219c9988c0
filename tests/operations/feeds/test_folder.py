import os
import sys

import pytest
from psycopg.conninfo import make_conninfo
from sqlalchemy.exc import OperationalError

from tests.support.feeds.reading import started
from tests.support.service import RED, edited
from wideberth.operations.feeds.folder import WatchedFolder
from wideberth.store.database import open_engine


@pytest.fixture
def scan(service, tmp_path):
    """A call that scans the folder at some times, and returns where its files then are."""
    folder = WatchedFolder(tmp_path, settle_s=3, max_bytes=50_000)

    def scan(*times_s, engine=service.engine):
        for time_s in times_s:
            folder.clock = lambda time_s=time_s: time_s
            folder.read(engine)
        return sorted(str(p.relative_to(tmp_path)) for p in tmp_path.rglob("*") if p.is_file())

    return scan


def test_a_file_waits_while_it_grows_and_longer_while_it_is_unreadable(service, tmp_path, scan):
    (tmp_path / "a.cdm").write_bytes(RED[:900])
    assert scan(0, 4, 12) == ["a.cdm"]
    (tmp_path / "a.cdm").write_bytes(RED)
    assert scan(13, 15) == ["a.cdm"]
    assert scan(16) == ["done/a.cdm"]
    assert (service.status().messages_stored, service.status().messages_rejected) == (1, 0)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells how a file is open")
def test_a_file_waits_for_its_writer_however_long_that_stalls(service, tmp_path, scan):
    with (tmp_path / "a.cdm").open("wb", buffering=0) as stream:
        stream.write(RED[:-20])
        assert scan(0, 100, 1000) == ["a.cdm"]
        stream.write(RED[-20:])
    assert scan(1001, 1005) == ["done/a.cdm"]
    assert service.status().messages_stored == 1


def test_bad_files_fail_and_unfinished_ones_are_left(service, tmp_path, scan):
    files = {"bad": b"hello", "empty": b"", "huge": RED * 50, "a.part": RED, ".a": RED}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    os.mkfifo(tmp_path / "pipe")
    assert scan(0, 4, 20) == [".a", "a.part", "failed/bad", "failed/empty", "failed/huge"]
    assert (service.status().messages_stored, service.status().messages_rejected) == (0, 2)


@pytest.mark.parametrize("name", ["latest.cdm", "é" * 125 + ".cdm", os.fsdecode(b"\xff\n.cdm")])
def test_files_of_one_name_are_all_kept(service, tmp_path, scan, name):
    contents = {edited(RED, later_s=number) for number in range(3)}
    for number, content in enumerate(contents):
        (tmp_path / name).write_bytes(content)
        scan(10 * number, 10 * number + 4)
    assert {path.read_bytes() for path in (tmp_path / "done").iterdir()} == contents
    assert service.status().messages_stored == 3


def test_a_file_stays_until_it_is_committed(service, tmp_path, scan):
    (tmp_path / "a.cdm").write_bytes(RED)
    with pytest.raises(OperationalError):
        scan(0, 4, engine=open_engine(make_conninfo(service.conninfo, dbname="absent")))
    assert scan() == ["a.cdm"]
    assert (scan(5), service.status().messages_stored) == (["done/a.cdm"], 1)


def test_a_file_that_cannot_be_moved_is_stored_once_and_moved_later(service, tmp_path, scan):
    (tmp_path / "a.cdm").write_bytes(RED)
    (tmp_path / "done").symlink_to(tmp_path / "nowhere")
    assert (scan(0, 4), service.status().messages_stored) == (["a.cdm"], 1)
    (tmp_path / "done").unlink()
    assert (scan(70), service.status().messages_stored) == (["done/a.cdm"], 1)


def test_a_folder_that_goes_away_is_a_failure(service, tmp_path):
    with started(service.engine, watch_dir=tmp_path / "in") as turn:
        assert turn().failures == 0
        (tmp_path / "in").rename(tmp_path / "out")
        assert "cannot be listed" in turn(5).last_error
        assert "has not been read" in turn(700).silence
