"""Reading by template, with the full parser as its oracle."""

import re
from dataclasses import fields, is_dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wideberth
from tests.support.reference import SAMPLES
from wideberth.formats.cdm import reader
from wideberth.formats.cdm.conjunction import Conjunction

FORMS = ("kvn", "xml", "json")
RED = {to: next(wideberth.convert(SAMPLES / "red.cdm", to=to))["text"].encode() for to in FORMS}
VALUE = re.compile(rb'(?<== )[^\n\[<"]+|(?<=>)[^<\n]+(?=<)|(?<=: ")[^"]+')
ODD = [
    *(
        b"",
        b"0",
        b"-0",
        b"-1",
        b"2",
        b"1e400",
        b"1e-400",
        b"+.5",
        b"5.",
        b"1D3",
        b"1_0",
        b"1,5",
        b".",
    ),
    *(b"-", b"1e", b"1e+", b"1.2.3", b"e5", b"1-2", b"1 2 3 4", b"1" * 20, b"2.2e-308", b"-5e-324"),
    *(b"NaN", b"null", b"N/A", b"NONE", b"1 2 3", b"1 2", b"15 km", b"5 [km]", b"9007199254740993"),
    *(
        b"OBJECT1",
        b"OBJECT2",
        b"ITRF",
        b"DEBRIS",
        b"DEFAULT",
        b"TAI",
        b"T0001",
        b"L1234",
        b"0000000007",
    ),
    *(b"HBR 15", b"HBR = 15", b"OBJECT2 HBR = 7 [m]", b"NORAD_ID = 5", b"Assumed on reading: x"),
    *(
        b"2025-03-12T06:11",
        b"2025-071T06:11:13.5",
        b"2025-02-30T00:00:00",
        b"2016-12-31T23:59:60.5",
    ),
    *(b"A&amp;B", b"R\\/B", b"a\tb", b'"', b"}", b"<", b"\xc3\xa9", b"x" * 1001, b"\nX = 1", b"\r"),
    b"CCSDS_CDM_VERS = 1.0",
]


def plain(item):
    if is_dataclass(item):
        return {f.name: plain(getattr(item, f.name)) for f in fields(item) if f.name != "sent"}
    return repr(item.tolist() if isinstance(item, np.ndarray) else item)


def both_ways(data):
    """Return how many of a file's messages a template read, once it has been read a few times."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reader, "_FILES_BEFORE_TEMPLATES", np.inf)
        careful = [*map(plain, reader.read_messages(data, "x"))]
        patch.setattr(reader, "_FILES_BEFORE_TEMPLATES", 0)
        for _ in range(4):
            quick = list(reader.read_messages(data, "x"))
            assert [*map(plain, quick)] == careful
    return sum(isinstance(each, Conjunction) and isinstance(each.sent, bytes) for each in quick)


def replaced(data, place, value):
    found = list(VALUE.finditer(data))
    start, stop = found[place % len(found)].span()
    return data[:start] + value + data[stop:]


@pytest.mark.parametrize("pc", [b"2.177283259E-308", b"5e-324", b"0.1234567890123456789012"])
def test_an_extreme_number_needs_no_full_parser(pc):
    data = re.sub(rb"(?m)^(COLLISION_PROBABILITY *= *)\S+", rb"\g<1>" + pc, RED["kvn"])
    assert pc in data
    assert both_ways(data) == 1


def test_every_reference_message_reads_the_same_in_each_format(reference):
    paths = [
        p for name in ("nasa-cara", "providers", "standard") for p in (reference / name).iterdir()
    ]
    quick = {path.name: both_ways(path.read_bytes()) for path in paths}
    assert sum(quick.values()) >= 39
    assert quick["space_track_2022.json"] == quick["space_track_2023.kvn"] == 1
    for path in paths[::4]:
        for result in (each for to in FORMS for each in wideberth.convert(path, to=to)):
            both_ways(result.get("text", "").encode())


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=120)
@given(
    changes=st.lists(st.tuples(st.integers(0, 999), st.sampled_from(ODD)), min_size=1, max_size=2)
)
def test_an_odd_value_in_a_known_frame_reads_the_same(form, changes):
    data = RED[form]
    for _ in range(4):
        assert reader.reread_message(
            data.partition(b"?>\n")[2].strip() if form == "xml" else data, "x"
        )
    for place, value in changes:
        data = replaced(data, place, value)
    both_ways(data)


@pytest.mark.parametrize("form", FORMS)
def test_a_batch_reads_the_same_wherever_it_is_damaged_or_cut(form):
    one = RED[form].partition(b"?>\n")[2] if form == "xml" else RED[form]
    head, joint, tail = {"kvn": (b"", b"", b""), "xml": (b"<ndm>", b"", b"</ndm>")}.get(
        form, (b"[", b",", b"]")
    )
    batch = head + joint.join([one] * 3) + tail
    assert both_ways(batch) == 3
    for place in np.random.default_rng(0).integers(len(batch), size=12):
        both_ways(batch[:place])
        both_ways(batch[:place] + batch[place + 40 :])
    for cut in range(1, 12):
        both_ways(batch[:-cut])


def test_a_label_with_no_value_does_not_hide_the_next_messages_radius():
    for comment in (b"HBR:", b"HBR:20"):
        both_ways(RED["kvn"].replace(b"\nTCA ", b"\nCOMMENT %s\nTCA " % comment))
