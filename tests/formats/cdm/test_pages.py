"""Messages inside an API's page or in nested JSON, local dates, empty answers and long fields."""

import gzip
import json
import re

import pytest
from brahe.ccsds import CDM
from lxml import etree

import wideberth
from tests.support.cdm_forms import (
    CLEAN,
    CSV,
    FLAT,
    JSON,
    KVN,
    as_csv,
    flatten,
    kinds,
    read,
    read_all,
)
from tests.support.cdm_pages import NESTED, page
from tests.support.reference import SAMPLES
from wideberth.errors import ErrorCode
from wideberth.formats.cdm.record import CdmFormat
from wideberth.formats.cdm.writer import cdm_text

XML = cdm_text(CLEAN, CdmFormat.XML)
WITHOUT_GRAVITY = read(re.sub("GRAVITY_MODEL.*", "", KVN))  # brahe leaves it out


def as_tree(element):
    """Return XML as the usual converters to JSON give it."""
    if not len(element):
        units = element.get("units")
        return {"#text": element.text, "@units": units} if units else element.text
    children = {}
    for child in element:
        children.setdefault(etree.QName(child).localname, []).append(as_tree(child))
    return {name: each if len(each) > 1 else each[0] for name, each in children.items()}


TREE = as_tree(etree.fromstring(XML.encode()))
SAME = {
    "starlink": page(KVN),
    "windows line ends": page(KVN.replace("\n", "\r\n")),
    "escaped signs": page(KVN).replace("=", "\\u003d"),
    "xml in a page": page(XML),
    "json in a page": page(JSON),
    "nested json in a page": page(NESTED),
    "bare strings": json.dumps([KVN]),
    "one record": json.dumps({"cdm": KVN}),
    "brahe": NESTED,
    "brahe in capitals": CDM.from_str(KVN).to_json_string(uppercase_keys=True),
    "camel case": re.sub(r'(?<=[a-z])_([a-z])(?=\w*":)', lambda found: found[1].upper(), NESTED),
    "nested in a page": f'{{"page": {{"size": 1}}, "data": [{NESTED}], "comment": "none"}}',
    "converted xml": json.dumps({"cdm": TREE}),
}


@pytest.mark.parametrize("name", SAME)
def test_the_wrapping_changes_nothing(name):
    (result,) = wideberth.assess(SAME[name].encode())
    assert result.pc == pytest.approx(1.2788e-3, rel=1e-4)
    message = read(SAME[name])
    assert message.fingerprint in (CLEAN.fingerprint, WITHOUT_GRAVITY.fingerprint)
    assert message.findings == ()


def test_brahes_json_of_real_messages_gives_their_risk(reference):
    paths = [*sorted((reference / "nasa-cara").rglob("*.cdm"))[:8]]
    for path in [*paths, reference / "providers" / "space_track_2023.kvn"]:
        nested = CDM.from_str(path.read_text()).to_string("JSON").encode()
        ours, theirs = (next(wideberth.assess(each, method="2d")) for each in (path, nested))
        assert theirs["hard_body_radius_m"] == ours["hard_body_radius_m"]
        assert theirs.pc == pytest.approx(ours.pc, rel=1e-6)


BATCHES = {
    "a record with no file": (page(KVN, None, "pending", KVN), "CRRC"),
    "a damaged file": (page(KVN[:900], KVN), "RC"),
    "two messages in a file": (page(KVN + KVN), "CC"),
    "page cut in a file": (page(KVN, KVN)[:-400], "CR"),
    "page cut between records": (page(KVN, KVN).rpartition("  {")[0], "CR"),
    "a long page": (f'{{"data": [{",".join([NESTED] * 80)}]}}', "C" * 80),
    "nested, damaged": (f"[{NESTED},{NESTED.replace(':', '', 1)},{NESTED}]", "CRC"),
    "nested, cut": (f"[{NESTED},{NESTED[:-900]}", "CR"),
    "nested, cut between messages": (f"[{NESTED},{NESTED},", "CCR"),
    "nested, with no objects": (f'[{NESTED},{{"header": {{"message_id": "7"}}}}]', "CR"),
}


@pytest.mark.parametrize("name", BATCHES)
def test_no_message_is_lost_in_silence(name):
    text, expected = BATCHES[name]
    assert kinds(text) == expected


def local(flat, pattern):
    return {key: re.sub(r"^(\d{4})-(\d\d)-(\d\d)T", pattern, value) for key, value in flat.items()}


@pytest.mark.parametrize("pattern", [r"\3/\2/\1 ", r"\2/\3/\1 ", r"\3-\2-\1 "])
def test_another_row_settles_the_order_of_day_and_month(pattern):
    quiet = flatten((SAMPLES / "quiet.cdm").read_text())
    rows = [local({key: each.get(key, "") for key in FLAT}, pattern) for each in (FLAT, quiet)]
    first, second = read_all(as_csv(*rows))
    assert (first.fingerprint, second.tca.iso(0)[:10]) == (CLEAN.fingerprint, "2025-03-13")


def test_only_its_own_table_settles_a_date():
    unsure, sure = local(FLAT, r"\3/\2/\1 "), FLAT | {"TCA": "13/03/2025 07:23:41.640"}
    other_way = FLAT | {"TCA": "03/13/2025 07:23:41.640"}
    assert kinds(as_csv(unsure) + as_csv(sure)) == "RC"
    assert kinds(as_csv(unsure, sure, other_way)) == "RCC"
    refusal = read(as_csv(unsure | {"COMMENT": "seen on 13/03/2025 06:00"}))
    assert "TCA '12/03/2025 07:23:41.640' could have the day or the month first" in refusal.message


@pytest.mark.parametrize(
    "written",
    [
        "12 March 2025 07:23:41.640",
        "March 12, 2025 7:23:41.64 AM",
        "Wed, 12 Mar 2025 07:23:41.640 GMT",
        "2025/3/12 7:23:41.640 am",
        "2025.03.12 08:23:41,640 +01:00",
    ],
)
def test_dates_as_people_write_them(written):
    assert read(as_csv(FLAT | {"TCA": written})).tca == CLEAN.tca
    assert read(json.dumps(FLAT | {"TCA": written})).tca == CLEAN.tca
    assert read(KVN.replace(FLAT["TCA"], written)).tca == CLEAN.tca


@pytest.mark.parametrize(
    "answer",
    [
        "[]",
        '{"tracssCdms": []}',
        '{"result": [], "token": "none", "errors": []}',
        '{"data": {"cdms": [], "total": 0}, "success": true}',
        '<?xml version="1.0"?>\n<ndm xmlns:xsi="urn:x">\n</ndm>',
        '"NO RESULTS RETURNED"',
        CSV.splitlines(keepends=True)[0],
    ],
    ids=lambda answer: answer[:20],
)
def test_an_empty_answer_is_no_error(answer):
    assert read_all(answer) == read_all(gzip.compress(answer.encode())) == []


@pytest.mark.parametrize(
    "answer",
    [
        "",
        "{}",
        '{"errors": []}',
        '{"result": [], "error": "expired token"}',
        '{"result": [], "success": false}',
        '{"result": [], "status": 503}',
        '{"result": [], "others": [{"id": 1}]}',
        CSV[:900],
        CSV.replace("\r\n", ",", 1),
    ],
    ids=lambda answer: answer[:30],
)
def test_a_failure_is_no_empty_answer(answer):
    assert kinds(answer) == "R"


@pytest.mark.parametrize("length", [1001, 5_000_000])
@pytest.mark.parametrize("text", [KVN, XML, JSON, CSV, NESTED, page(KVN)], ids=len)
def test_a_long_field_is_refused_and_not_echoed(text, length):
    refusal = read(text.replace("KESTREL 9 DEB", "K" * length))
    assert refusal.code is ErrorCode.LIMIT_EXCEEDED
    assert "longer than" in refusal.message
    assert "OBJECT_NAME" in refusal.message or length > 1001
    assert len(refusal.message) < 200
