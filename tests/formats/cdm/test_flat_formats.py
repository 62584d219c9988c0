"""JSON and CSV give what KVN gives, however they were saved, or say why not."""

import csv
import json
import re

import pytest

from tests.support.cdm_forms import CLEAN, CSV, FLAT, JSON, KVN, as_csv, kinds, read
from wideberth.errors import ErrorCode
from wideberth.findings import Code
from wideberth.formats.cdm.meaning.message import interpret_record
from wideberth.formats.cdm.reader import sent_record
from wideberth.formats.cdm.record import Record

NUMBER = re.compile(r"-?\d+\.\d+(e[-+]\d+)?")
HEADING, ROW = CSV.splitlines()
PUBLIC = {"CDM_ID": "1", "TCA": FLAT["TCA"], "MIN_RNG": "90", "PC": "1e-3", "SAT_1_ID": "5"}
FLAT_XML = "".join(f"<{key}>{value}</{key}>" for key, value in FLAT.items())


def numbers(change, keys=".*"):
    return {
        key: change(value) if NUMBER.fullmatch(value) and re.fullmatch(keys, key) else value
        for key, value in FLAT.items()
    }


def changed(**values):
    return as_csv(FLAT | values)


SAME = {
    "object": JSON,
    "array": json.dumps([FLAT], indent=2),
    "tracss": json.dumps({"page": {"size": 1}, "tracssCdms": [FLAT], "total": 1}),
    "json numbers": json.dumps(numbers(float)),
    "json nulls": json.dumps(FLAT | {"SAT1_SEDR": None, "SAT2_MASS": float("nan")}),
    "json lower case": json.dumps({key.lower(): value for key, value in FLAT.items()}),
    "json sorted": json.dumps(FLAT, sort_keys=True),
    "json reversed": json.dumps(dict(reversed(FLAT.items()))),
    "json escaped minus": json.dumps(numbers(lambda value: value.replace("-", "−"))),
    "json under a title": "[EXTERNAL] Screening\n\n" + JSON,
    "json utf-16": JSON.encode("utf-16"),
    "json metres": json.dumps(FLAT | {"SAT1_X": FLAT["SAT1_X"] + "e3", "SAT1_X_UNIT": "m"}),
    "json bare radius": json.dumps(FLAT | {"SAT1_COMMENT_EXCLUSION_VOLUME_RADIUS": "5"}),
    "json fraction": json.dumps(FLAT | {"TCA": "2025-03-12 07:23:41", "TCA_FRACTION": "640"}),
    "flat xml": f"<list><item>{FLAT_XML}</item></list>",
    "csv": CSV,
    "csv quoted": as_csv(FLAT, quoting=csv.QUOTE_ALL).rstrip(),
    "csv tabs": as_csv(FLAT, delimiter="\t").encode("utf-16"),
    "csv decimal comma": "sep=;\n" + as_csv(numbers(lambda v: v.replace(".", ",")), delimiter=";"),
    "csv grouped": as_csv(numbers(lambda value: f"{float(value):,.9f}", r"SAT._[XYZ]")),
    "csv title and footer": f"Our CDMs,,\n\n{HEADING},,\n,,,\n{ROW},,\nEnd of export\n",
    "csv guarded": changed(TCA=f'="{FLAT["TCA"]}"', SAT1_X="'" + FLAT["SAT1_X"]),
    "csv dotted date": changed(TCA="12.03.2025 07:23:41,640"),
    "csv named month": changed(TCA="12-Mar-2025 07:23:41.640"),
    "csv float designator": changed(SAT1_OBJECT_DESIGNATOR="99001.0"),
    "csv brackets": as_csv(numbers(lambda v: f"({v[1:]})" if v[0] == "-" else v)),
    "csv trailing minus": as_csv(numbers(lambda v: f"{v[1:]}-" if v[0] == "-" else v)),
    "csv number with points": as_csv(
        numbers(lambda v: v.replace(".", ",")) | {"SAT1_OBJECT_DESIGNATOR": "99.001"}
    ),
    "csv row of units": as_csv(
        {key: "[m]" * (key == "SAT1_X") for key in FLAT if key != "SAT1_X_UNIT"},
        {k: v + "e3" * (k == "SAT1_X") for k, v in FLAT.items() if k != "SAT1_X_UNIT"},
    ),
    "json last comma": f"[{JSON[:-1]},\n}},]",
    "csv cell of two lines": changed(COMMENT="one\ntwo"),
}


@pytest.mark.parametrize("name", SAME)
def test_the_format_changes_nothing(name):
    message = read(SAME[name])
    assert (message.fingerprint, message.findings) == (CLEAN.fingerprint, ())


def test_the_object_keyword_outranks_the_prefix():
    swapped = re.sub(r"SAT([12])_", lambda match: f"SAT{3 - int(match[1])}_", JSON)
    assert read(swapped).fingerprint == CLEAN.fingerprint


def test_tracss_radii_and_unknown_keys_are_kept():
    extra = {"SAT1_HBR": "300", "SAT1_HBR_UNIT": "cm", "USER_DEFINED_RUN_ID": "7"}
    message = read(json.dumps({"tracssCdms": [FLAT | extra]}))
    assert (message.object1.radius_m, message.summary.hard_body_radius_m) == (3, None)
    assert ("USER_DEFINED_RUN_ID", "7", "") in sent_record(message).sections[0]


@pytest.mark.parametrize("written", ["3/13/2025 6:11:13.92 PM", "13/03/2025 18:11:13.920"])
def test_a_local_date_is_read_when_it_can_mean_one_day(written):
    assert read(changed(TCA=written)).tca.iso() == "2025-03-13T18:11:13.920Z"


REFUSED = [
    (json.dumps([PUBLIC]), ErrorCode.SUMMARY_ONLY, "cdm_public"),
    (as_csv(PUBLIC | {"PC2": ""}), ErrorCode.SUMMARY_ONLY, "cdm_public"),
    ('[{"error": "rate limit"}]', ErrorCode.UNKNOWN_FORMAT, "rate limit"),
    (JSON[:-1] + ', "SAT1_X": "7000"}', ErrorCode.CONFLICTING_VALUES, "X of OBJECT1"),
    (JSON[:-1] + ', "SAT1_X_UNIT": "m"}', ErrorCode.CONFLICTING_VALUES, "SAT1_X_UNIT"),
    (json.dumps(FLAT | {"SAT2_CT_T_UNIT": "m"}), ErrorCode.DOUBTFUL_UNIT, "CT_T of OBJECT2"),
    (JSON[: JSON.index("SAT2_Y_DOT") + 17], ErrorCode.MALFORMED, "SAT2_Y_DOT"),
    ('{"TCA": ' + "[" * 100_000, ErrorCode.LIMIT_EXCEEDED, "nested"),
    ('{"TCA": "' + "9" * 300_000, ErrorCode.LIMIT_EXCEEDED, "longer"),
    (JSON + "{}" * 500_000, ErrorCode.LIMIT_EXCEEDED, "JSON objects"),
    (changed(TCA="03/12/2025 07:23:41.640"), ErrorCode.INVALID_VALUE, "TCA"),
    (changed(TCA="2025-03-12 07:23"), ErrorCode.INVALID_VALUE, "lost its seconds"),
    (changed(TCA="23:41.6"), ErrorCode.INVALID_VALUE, "TCA"),
    (changed(TCA="45728.3081"), ErrorCode.INVALID_VALUE, "TCA"),
    (changed(SAT1_X="-1,923"), ErrorCode.INVALID_VALUE, "SAT1_X is -1,923"),
    (changed(SAT1_X="-1.923.119.418"), ErrorCode.INVALID_VALUE, "X of OBJECT1"),
    (as_csv(numbers(lambda v: f"{float(v):.2f}")), ErrorCode.INVALID_VALUE, "rounded to 10 m"),
    (as_csv(numbers(lambda v: f"{float(v):.2E}")), ErrorCode.INVALID_VALUE, "X, Y, Z of OBJECT1"),
    (CSV.replace("MOON,SUN", "MOON").replace(",YES,", ",", 1), ErrorCode.MALFORMED, "cells"),
    (KVN.replace("-1923.119", "-1923,119"), ErrorCode.INVALID_VALUE, "decimal point"),
]


@pytest.mark.parametrize(("text", "code", "named"), REFUSED, ids=[case[2] for case in REFUSED])
def test_a_refusal_names_the_cause(text, code, named):
    refusal = read(text)
    assert refusal.code is code
    assert named in refusal.message


DOUBTED = [
    (changed(TCA="2025-03-12 07:23:42"), "fraction of a second"),
    (changed(TCA="2025-03-12 07:23:41", TCA_FRACTION="64"), "0.064 s"),
    (as_csv(numbers(lambda v: f"{float(v):.3f}", "SAT2_[XYZ]")), "OBJECT2 are rounded to 1 m"),
    (as_csv(numbers(lambda v: f"{float(v):.3f}", "SAT1_._DOT")), "rounded to 1 m/s"),
    (as_csv(numbers(lambda v: f"{float(v):.2E}", "SAT1_C._.")), "only 3 digits"),
    (as_csv({k: v for k, v in FLAT.items() if "UNIT" not in k})[:-2], "SAT2_CNDOT_NDOT"),
    (KVN + "COMMENT HBR = 1", "COMBINED_HBR"),
]


@pytest.mark.parametrize(("text", "named"), DOUBTED, ids=[case[1] for case in DOUBTED])
def test_a_guess_is_a_finding_that_survives_storage(text, named):
    message = read(text)
    (finding,) = message.findings
    assert finding.code is Code.READING_ASSUMED
    assert named in finding.message
    assert (
        interpret_record(Record.loads(sent_record(message).dumps()), "kept").findings
        == message.findings
    )


BATCHES = {
    "lines": (f"{JSON}\n{JSON[:900]}\n{JSON}\n", "CRC"),
    "array": (f"[{JSON},{JSON.replace(':', '', 1)},{JSON}]", "CRC"),
    "lost brace": (f"[{JSON},{JSON[1:]},{JSON}]", "CRC"),
    "array cut between messages": (f"[{JSON},{JSON},", "CCR"),
    "wrapper cut": (f'{{"tracssCdms": [{JSON},{JSON[:900]}', "CR"),
    "short row": (f"{CSV}{ROW[:200]}\n{ROW}\n", "CRC"),
    "lost quote": (CSV + ROW.replace('"', "", 1) + f"\n{ROW}\n{ROW}\n", "CRCC"),
    "row with another delimiter": (f"{CSV}{ROW.replace(',', ';')}\n{ROW}\n", "CRC"),
    "joined files": (CSV + as_csv(dict(reversed(FLAT.items())), delimiter=";"), "CC"),
}


@pytest.mark.parametrize("name", BATCHES)
def test_one_bad_message_spares_the_others(name):
    text, expected = BATCHES[name]
    assert kinds(text) == expected
