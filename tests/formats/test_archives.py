"""Archives, nested or not, and their limits."""

import gzip
import tracemalloc
import zipfile

import pytest

from tests.support.archives import tarred, zipped
from tests.support.cdm_forms import CLEAN, CSV, JSON, KVN, kinds, read, read_all
from wideberth.errors import ErrorCode
from wideberth.formats import archives
from wideberth.formats.cdm import reader


def test_nested_archives_name_each_message():
    files = {
        "b.zip": zipped({"day/c.csv": CSV}),
        "a.json.gz": gzip.compress(JSON.encode()),
        "d.tgz": tarred("./e.cdm", KVN.encode()),
        "__MACOSX/._a": "x",
        "README.md": "x",
    }
    messages = read_all(zipped(files))
    names = ["sent/a.json.gz", "sent/b.zip/day/c.csv", "sent/d.tgz/e.cdm"]
    assert [message.source for message in messages] == names
    assert {message.fingerprint for message in messages} == {CLEAN.fingerprint}


def test_a_damaged_member_spares_the_others():
    data = zipped({"a": KVN, "b": JSON, "c": CSV}, zipfile.ZIP_STORED)
    assert kinds(data.replace(b'"SAT1_X": "-1', b'"SAT1_X": "-3')) == "CRC"


@pytest.mark.parametrize(
    ("data", "named"),
    [
        (gzip.compress(KVN.encode())[:-20], "damaged"),
        (zipped({"a": KVN})[:-30], "damaged"),
        (zipped({}), "no messages"),
        (zipped({"[Content_Types].xml": ""}), "save it as CSV"),
        (zipped({"a": KVN}, zipfile.ZIP_BZIP2), "unpack it first"),
    ],
    ids=["cut gzip", "cut zip", "empty", "workbook", "bzip2"],
)
def test_a_refusal_names_the_cause(data, named):
    assert named in read(data).message


def test_depth_is_limited():
    data = KVN.encode()
    for _ in range(archives.MAX_DEPTH):
        data = gzip.compress(data)
    assert kinds(data) == "C"
    assert read(gzip.compress(data)).code is ErrorCode.LIMIT_EXCEEDED


def test_a_huge_member_is_refused_in_bounded_memory(monkeypatch):
    monkeypatch.setattr(archives, "MAX_FILE_BYTES", 2**21)
    data = gzip.compress(bytes(2**20)) * 1000
    tracemalloc.start()
    refusal = read(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert refusal.code is ErrorCode.LIMIT_EXCEEDED
    assert peak < 2**24


@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [
        (archives, "MAX_MEMBERS", 8),
        (archives, "MAX_UNPACKED_BYTES", 8 * len(KVN)),
        (reader, "MAX_MESSAGES", 6),
    ],
)
def test_limits_count_across_nested_archives(monkeypatch, module, limit, value):
    monkeypatch.setattr(module, limit, value)
    inner = zipped(dict.fromkeys("abc", KVN))
    *messages, refusal = read_all(zipped(dict.fromkeys("xyz", inner)))
    assert [message.fingerprint for message in messages] == [CLEAN.fingerprint] * 6
    assert (refusal.source, refusal.code) == ("sent", ErrorCode.LIMIT_EXCEEDED)
