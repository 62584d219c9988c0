"""One change at a time to a good message: it reads the same, has a finding, or is refused."""

import re
import runpy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.reference import SAMPLES
from wideberth.errors import ErrorCode
from wideberth.findings import Code
from wideberth.formats.cdm.conjunction import Conjunction, Refusal
from wideberth.formats.cdm.keywords import COVARIANCE_KEYS, STATE_KEYS
from wideberth.formats.cdm.meaning.message import interpret_record
from wideberth.formats.cdm.reader import read_messages, sent_record
from wideberth.formats.cdm.record import Record
from wideberth.library.arguments import read_sources

KVN = (SAMPLES / "red.cdm").read_text()
XML = (SAMPLES / "geo.xml").read_text()
BARE_XML = XML.split("\n", 1)[1]


def read_all(text):
    return list(read_messages(text if isinstance(text, bytes) else text.encode(), "sent.cdm"))


def read(text):
    (outcome,) = read_all(text)
    return outcome


def edited(text=KVN, **values):
    """Give each key's first line a new value, or drop the line for None."""
    for key, value in values.items():
        line = "" if value is None else f"{key} = {value}\n"
        text, count = re.subn(rf"(?m)^{key} +=.*\n", line, text, count=1)
        assert count == 1
    return text


def above(anchor, line, text=KVN):
    return re.sub(rf"(?m)^(?={anchor})", line + "\n", text, count=1)


def in_metres(text):
    return re.sub(r"(\S+) \[km(/s)?\]", lambda m: f"{m[1]}e3 [m{m[2] or ''}]", text)


SAME_KVN = {
    "utf-16": KVN.encode("utf-16"),
    "crlf and mark": KVN.replace("\n", "\r\n").encode("utf-8-sig"),
    "lower-case keys": re.sub(r"(?m)^\w+", lambda key: key[0].lower(), KVN),
    "tabs and blank lines": KVN.replace(" = ", "\t=\t").replace("\n", "\t\n\n  "),
    "mail header": "From: Screening <a@example.org>\nSubject: Pc = 1e-3\n\n" + KVN,
    "fortran exponents": re.sub(r"(\d)e([-+])", r"\1D\2", KVN),
    "unicode minus": KVN.replace("= -", "= \u2212"),
    "day of year": KVN.replace("2025-03-12T", "2025-071T"),
    "no units": re.sub(r" \[.*\]", "", KVN).rstrip(),
    "bare units": re.sub(r"\[(.*)\]", r"\1", KVN),
    "other spellings": KVN.replace("**", "^").replace("[km/s]", "[KM/SEC]"),
    "metres": in_metres(KVN),
    "padded number": edited(OBJECT_DESIGNATOR="000099001"),
    "snake comments": KVN.replace("Exclusion Volume Radius", "EXCLUSION_VOLUME_RADIUS"),
    "repeated alike": above("TCA", "MISS_DISTANCE = 0.176 [km]"),
    "empty optionals": above("AREA_PC", "SEDR = NaN [W/kg]\nMASS =\nHBR = [kg]"),
    "objects in reverse": "".join(re.split(r"(?m)^(?=OBJECT )", KVN)[i] for i in (0, 2, 1)),
}
SAME_XML = {
    "namespace": XML.replace("<cdm ", '<cdm xmlns="urn:ccsds:schema:ndmxml" '),
    "wrapper's prefix": '<n:ndm xmlns:n="urn:n">'
    + re.sub("<(/?)", r"<\1n:", BARE_XML)
    + "</n:ndm>",
    "utf-16": XML.replace("UTF-8", "UTF-16").encode("utf-16"),
    "title": "Latest screening\n\n" + XML,
    "remarks": XML.replace("<cdm ", "<!-- <cdm> --><cdm ").replace("</TCA>", "<!-- ? --></TCA>"),
}


@pytest.mark.parametrize(
    ("clean", "text"),
    [pytest.param(KVN, text, id=f"kvn {name}") for name, text in SAME_KVN.items()]
    + [pytest.param(XML, text, id=f"xml {name}") for name, text in SAME_XML.items()],
)
def test_how_it_is_saved_changes_nothing(clean, text):
    message = read(text)
    assert (message.fingerprint, message.findings) == (read(clean).fingerprint, ())


def test_kvn_xml_and_the_stored_record_agree():
    message = read(KVN)
    sections = [
        {key: value for key, value, _ in section[1:] if key != "COMMENT"}
        for section in sent_record(message).sections
    ]
    sections[1:] = [{"OBJECT": f"OBJECT{n}"} | sections[n] for n in (1, 2)]
    as_xml = runpy.run_path(str(SAMPLES / "make_samples.py"))["as_xml"]
    assert read(as_xml(sections)).fingerprint == read(re.sub("COMMENT.*", "", KVN)).fingerprint
    assert (
        interpret_record(Record.loads(sent_record(message).dumps()), "").fingerprint
        == message.fingerprint
    )


def test_every_value_that_matters_changes_the_fingerprint():
    values = {key: value for key, value, _ in sent_record(read(KVN)).sections[1]}
    keys = (*STATE_KEYS, *COVARIANCE_KEYS, "AREA_PC", "WEIGHTED_RMS")
    texts = [edited(**{key: float(values[key]) * (1 + 1e-10) + 1e-20}) for key in keys] + [
        KVN,
        edited(TCA="2025-03-12T07:23:41.641"),
        edited(MESSAGE_ID="another"),
        edited(REF_FRAME="GCRF"),
        edited(MISS_DISTANCE=None),
        above("TCA", "COMMENT HBR = 9"),
    ]
    assert len({read(text).fingerprint for text in texts}) == len(texts)


REFUSED = [
    (edited(X="1 [kg]"), ErrorCode.DOUBTFUL_UNIT, "X of OBJECT1"),
    (edited(CT_T="1 [m]"), ErrorCode.DOUBTFUL_UNIT, "CT_T of OBJECT1"),
    (above("TCA", "COMMENT HBR = 9 [s]"), ErrorCode.DOUBTFUL_UNIT, "HBR"),
    (KVN.replace("[km]", "[m]"), ErrorCode.IMPOSSIBLE_STATE, "inside the Earth"),
    (in_metres(KVN).replace("[m]", "[km]"), ErrorCode.IMPOSSIBLE_STATE, "X, Y, Z of OBJECT1"),
    (KVN.replace("[km/s]", "[m/s]"), ErrorCode.IMPOSSIBLE_STATE, "Z_DOT of OBJECT1"),
    (above("CR_R", "CT_T = 1"), ErrorCode.CONFLICTING_VALUES, "CT_T of OBJECT1"),
    (KVN + "TCA = 2025-03-13T00:00:00", ErrorCode.CONFLICTING_VALUES, "TCA"),
    (KVN.replace("OBJECT2", "OBJECT1"), ErrorCode.CONFLICTING_VALUES, "OBJECT1"),
    (edited(CRDOT_T=None), ErrorCode.MISSING_FIELD, "CRDOT_T of OBJECT1"),
    (edited(CN_N="NaN"), ErrorCode.MISSING_FIELD, "CN_N of OBJECT1"),
    (edited(REF_FRAME=None), ErrorCode.MISSING_FIELD, "REF_FRAME of OBJECT1"),
    (edited(CR_R="inf"), ErrorCode.INVALID_VALUE, "CR_R of OBJECT1"),
    (edited(CR_R="1_0"), ErrorCode.INVALID_VALUE, "CR_R of OBJECT1"),
    (edited(CR_R="10,5"), ErrorCode.INVALID_VALUE, "CR_R of OBJECT1"),
    (edited(TCA="2025-02-30T00:00:00"), ErrorCode.INVALID_VALUE, "TCA"),
    (above("TCA", "TIME_SYSTEM = GPS"), ErrorCode.INVALID_VALUE, "TIME_SYSTEM"),
    (edited(REF_FRAME="TEME"), ErrorCode.UNSUPPORTED_FRAME, "TEME"),
    (above("REF_FRAME", "ORBIT_CENTER = MOON"), ErrorCode.UNSUPPORTED_FRAME, "MOON"),
    (KVN[: KVN.rindex("e-")], ErrorCode.MALFORMED, "CNDOT_NDOT"),
    (XML[:-200], ErrorCode.MALFORMED, "XML"),
    ('<!DOCTYPE cdm [<!ENTITY a "b">]>' + BARE_XML, ErrorCode.MALFORMED, "DOCTYPE"),
    (KVN + "COMMENT\n" * 30_000, ErrorCode.LIMIT_EXCEEDED, "lines"),
    (XML.replace("<body>", "<body>" + " " * 2**20), ErrorCode.LIMIT_EXCEEDED, "characters"),
    ("", ErrorCode.UNKNOWN_FORMAT, "empty"),
    ("CCSDS_OEM_VERS = 2.0", ErrorCode.UNKNOWN_FORMAT, "no CDM"),
]


@pytest.mark.parametrize(("text", "code", "named"), REFUSED, ids=[case[2] for case in REFUSED])
def test_a_refusal_names_file_and_field(text, code, named):
    refusal = read(text)
    assert refusal.code is code
    assert refusal.message.startswith("sent.cdm: ")
    assert named in refusal.message


@pytest.mark.parametrize(
    ("text", "code", "named"),
    [
        (edited(RELATIVE_VELOCITY_T="1 [m]"), Code.UNIT_LABEL_WRONG, "RELATIVE_VELOCITY_T"),
        (edited(WEIGHTED_RMS="good"), Code.VALUE_IGNORED, "WEIGHTED_RMS of OBJECT1"),
        (edited(COLLISION_PROBABILITY="7"), Code.VALUE_IGNORED, "COLLISION_PROBABILITY"),
        (above("TCA", "COMMENT HBR = -3"), Code.VALUE_IGNORED, "HBR"),
        (edited(TCA="2150-001T00:00:00", REF_FRAME="ITRF"), Code.EARTH_ORIENTATION_HELD, "ITRF"),
    ],
    ids=["label", "word", "range", "negative", "future"],
)
def test_a_finding_names_the_field(text, code, named):
    (finding,) = read(text).findings
    assert finding.code is code
    assert named in finding.message


@pytest.mark.parametrize("value", [None, "0.0", "NaN"])
def test_an_absent_or_zero_covariance_is_none(value):
    message = read(edited(**dict.fromkeys(COVARIANCE_KEYS, value)))
    assert message.object1.covariance_rtn is None
    assert message.object2.covariance_rtn[2, 2] == 23**2


def test_a_covariance_of_position_alone_has_zero_velocity_terms():
    covariance = read(edited(**dict.fromkeys(COVARIANCE_KEYS[6:]))).object1.covariance_rtn
    assert covariance[2, 2] == 7**2
    assert not covariance[3:].any()


def test_a_covariance_in_square_kilometres_is_converted():
    assert read(edited(CT_T="0.25 [km**2]")).object1.covariance_rtn[1, 1] == 250_000


@pytest.mark.parametrize("value", ["15", "15.0 [m]", "0.015 [km]", "15 m"])
@pytest.mark.parametrize("anchor", ["TCA", "OBJECT .*1", "CR_R", "OBJECT .*2"])
def test_a_comments_hbr_is_combined_wherever_it_stands(anchor, value):
    message = read(above(anchor, f"COMMENT HBR = {value}"))
    assert (message.summary.hard_body_radius_m, message.object1.radius_m) == (15, 5)


def test_an_objects_comment_may_stand_above_it_or_close_it():
    first, second = (f"COMMENT Operator Hard Body Radius = {radius} [m]" for radius in (7, 2))
    leading = above("OBJECT .*2", second, above("OBJECT .*1", first))
    closing = above("OBJECT .*2", first) + second
    for message in (read(leading), read(closing)):
        assert (message.object1.radius_m, message.object2.radius_m) == (7, 2)
    assert read(above("CR_R", first.replace("7", "0"))).object1.radius_m == 5


@pytest.mark.parametrize(("designator", "number"), [("J1234", 181234), ("UNKNOWN", None)])
def test_designators_and_names(designator, number):
    body = read(edited(OBJECT_DESIGNATOR=designator, OBJECT_NAME="SL-8 [DEB]")).object1
    assert (body.catalog_number, body.name) == (number, "SL-8 [DEB]")


@pytest.mark.parametrize(
    "parts",
    [
        (KVN, edited(TCA=None), KVN),
        (KVN, KVN[: KVN.index("OBJECT ")], KVN),
        (XML, XML[:900], XML),
        ("<ndm>", BARE_XML, BARE_XML.replace("</TCA>", ""), BARE_XML, "</ndm>"),
    ],
    ids=["kvn", "kvn cut", "xml cut", "ndm"],
)
def test_one_bad_message_spares_the_others(parts):
    outcomes = read_all("".join(parts))
    assert [type(outcome) for outcome in outcomes] == [Conjunction, Refusal, Conjunction]
    assert "message 2" in outcomes[1].message


@pytest.mark.parametrize("text", [KVN, KVN.rstrip(), XML], ids=["kvn", "no line end", "xml"])
def test_a_long_batch_loses_nothing(text):
    assert [message.fingerprint for message in read_all(text * 40)] == [read(text).fingerprint] * 40


def test_a_folder_is_read_in_name_order(tmp_path):
    (tmp_path / "b").mkdir()
    assert [outcome.code for outcome in read_sources([tmp_path])] == [ErrorCode.UNKNOWN_FORMAT]
    for name, text in {"c.xml": KVN, "b/z": XML, "a.txt": "?", ".hidden": "", "f.toml": ""}.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "b/up").symlink_to(tmp_path)
    assert [(type(outcome), outcome.source) for outcome in read_sources([tmp_path])] == [
        (Refusal, str(tmp_path / "a.txt")),
        (Conjunction, str(tmp_path / "b/z")),
        (Conjunction, str(tmp_path / "c.xml")),
    ]
    assert next(read_sources([tmp_path / "absent"])).code is ErrorCode.UNREADABLE_FILE


@given(st.sampled_from([KVN, XML]), st.floats(0, 1), st.integers(0, 400), st.binary(max_size=8))
def test_damage_gives_a_result_or_a_refusal(text, where, lost, noise):
    data, place = text.encode(), int(where * len(text))
    outcomes = read_all(data[:place] + noise + data[place + lost :])
    assert outcomes
    assert all(isinstance(outcome, Conjunction | Refusal) for outcome in outcomes)
