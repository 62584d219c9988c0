"""Writing a message in any format and reading it back changes no result."""

import json
import random

import ccsds_ndm
import numpy as np
import pytest
from brahe.ccsds import CDM

import wideberth
from tests.support.reference import SAMPLES
from tests.support.scenes import COVARIANCE_KEYS, STATE_KEYS, cdm, edited, message
from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.cdm.reader import read_messages, sent_record
from wideberth.formats.cdm.record import CdmFormat
from wideberth.formats.cdm.writer import cdm_text, join_documents
from wideberth.library.arguments import read_sources
from wideberth.orbits.frames.rotations import Frame, to_eme2000

# These say how the source was written, and a standard message has no such fault.
MENDED = {"unit_label_wrong", "value_ignored"}
each_format = pytest.mark.parametrize("to", list(CdmFormat))


def converted(data, to):
    (result,) = wideberth.convert(data, to=to)
    return result["text"].encode()


def outcome(data):
    (result,) = wideberth.assess(data, method="2d")
    kept = [finding for finding in result["findings"] if finding["code"] not in MENDED]
    return dict(result) | {"findings": sorted(kept, key=str)}


def reference_messages(reference):
    for folder in ("nasa-cara", "nasa-samples", "providers", "standard"):
        found = [
            each for each in read_sources([reference / folder]) if isinstance(each, Conjunction)
        ]
        assert found
        yield from found


def random_message(seed):
    """Return a message with every digit in use, in a random frame and random units."""
    rng, base = np.random.default_rng(seed), message(SAMPLES / "red.cdm")
    frame = rng.choice(["EME2000", "GCRF", "ITRF"])
    turn = np.linalg.inv(to_eme2000(Frame(frame), base.tca))
    states = [turn @ (b.state_eme2000 + rng.normal(size=6)) for b in (base.object1, base.object2)]
    roots = rng.normal(size=(2, 6, 6)) * np.array([30, 300, 30, 0.3, 0.03, 0.03])[:, None]
    tca = (base.tca + rng.uniform(0, 1e-3)).calendar(9)
    text = cdm(states, roots @ roots.mT, rng.uniform(1, 30), tca, base.created.calendar()).decode()
    extra = (
        f"REF_FRAME = {frame}\nCOMMENT Exclusion Volume Radius = {rng.uniform(1, 500)} [cm]\n"
        f"ACTUAL_OD_SPAN = {rng.uniform(50, 200)} [h]\nRESIDUALS_ACCEPTED = {rng.uniform(80, 100)}"
    )
    return text.replace("REF_FRAME = EME2000", extra).encode()


@each_format
def test_every_reference_message_keeps_its_values(reference, to):
    for source in reference_messages(reference):
        text = cdm_text(source, to)
        again = message(text.encode())
        assert again.fingerprint == source.fingerprint, source.source
        for first, second in ((source.object1, again.object1), (source.object2, again.object2)):
            assert np.array_equal(first.state_eme2000, second.state_eme2000), source.source
            assert np.array_equal(first.covariance_rtn, second.covariance_rtn), source.source
        assert set(again.findings) == {f for f in source.findings if f.code not in MENDED}


@pytest.mark.parametrize("to", ["xml", "kvn"])
def test_other_libraries_read_every_reference_message_with_the_right_units(reference, to):
    for source in reference_messages(reference):
        text = cdm_text(source, CdmFormat(to))
        theirs = CDM.from_str(text)
        state = to_eme2000(Frame.named(theirs.object2_ref_frame), source.tca) @ theirs.object2_state
        assert state == pytest.approx(source.object2.state_eme2000, abs=1e-6), source.source
        if (covariance := source.object1.covariance_rtn) is not None:
            assert np.array(theirs.object1_covariance) == pytest.approx(covariance, rel=1e-14)
        assert theirs.miss_distance == pytest.approx(source.summary.miss_distance_m)


@pytest.mark.parametrize("seed", range(40))
def test_a_random_chain_of_conversions_changes_no_result(seed):
    data = random_message(seed)
    expected = outcome(data)
    for to in random.Random(seed).choices(list(CdmFormat), k=4):
        data = converted(data, to)
        assert outcome(data) == expected


@each_format
def test_a_frame_that_the_standard_lacks_is_converted(to):
    base = message(SAMPLES / "red.cdm")
    turn = np.linalg.inv(to_eme2000(Frame.TDR, base.tca))
    bodies = (base.object1, base.object2)
    states = [turn @ body.state_eme2000 for body in bodies]
    data = cdm(states, [body.covariance_rtn for body in bodies], 10, base.tca.calendar())
    data = data.replace(b"EME2000", b"TDR")
    text = converted(data, to)
    assert b"TDR" not in text
    assert message(text).object2.state_eme2000 == pytest.approx(bodies[1].state_eme2000, abs=1e-7)
    assert outcome(text)["risk"]["pc"] == pytest.approx(outcome(data)["risk"]["pc"], rel=1e-8)


@pytest.mark.parametrize("to", ["xml", "kvn"])
def test_a_bare_message_gains_what_a_strict_reader_demands(to):
    states = [line for line in edited().decode().splitlines() if line.split(" ")[0] in STATE_KEYS]
    lines = [f"TCA = {message(edited()).tca}"]
    for number in (1, 2):
        lines += [f"OBJECT = OBJECT{number}", f"OBJECT_DESIGNATOR = {number}", "REF_FRAME = J2000"]
        lines += states[6 * number - 6 : 6 * number]
    data = "\n".join([*lines, ""]).encode()
    text = converted(data, to)
    assert ccsds_ndm.from_str(text.decode()).header.message_id == "UNKNOWN"
    assert b"filled in: CREATION_DATE, ORIGINATOR, MESSAGE_ID, MISS_DISTANCE" in text
    assert f"{COVARIANCE_KEYS[0]} to {COVARIANCE_KEYS[-1]}".encode() in text
    assert outcome(text)["risk"] == outcome(data)["risk"]


@each_format
def test_remarks_and_unknown_keys_are_kept_and_never_become_data(to):
    odd = {"USER_DEFINED_SHIFT": "night <&>", "HARD_BODY_RADIUS": "900", "MASS": "heavy"}
    data = edited(section=1, OBJECT_NAME="Sørlandet [A]", **odd) + b"COMMENT call the desk\n"
    text = converted(data, to)
    for words in (b"USER_DEFINED_SHIFT", b"night", b"900", b"MASS = heavy", b"call the desk"):
        assert words in converted(text, "kvn")
    assert outcome(text) == outcome(data)


@each_format
def test_an_objects_own_radius_needs_version_2(to):
    data = edited(section=2, HBR="7.5 [m]")
    again = message(converted(data, to))
    assert again.object2.radius_m == 7.5
    assert sent_record(again).sections[0][0] == ("CCSDS_CDM_VERS", "2.0", "")


def test_json_has_space_tracks_names(reference):
    path = reference / "providers" / "space_track_2022.json"
    theirs, ours = json.loads(path.read_text()), json.loads(converted(path, "json"))
    for key in ("CDM_ID", "SAT1_X", "SAT1_X_UNIT", "SAT2_CT_T", "SAT2_OBJECT_NAME"):
        assert ours[key] == theirs[key]
    assert {key for key in theirs if "_DCP_" in key or "EXCLUSION" in key} <= ours.keys()


@each_format
def test_many_messages_make_one_document(to):
    texts = [result["text"] for result in wideberth.convert(SAMPLES, to=to)]
    again = read_messages("".join(join_documents(texts, to)).encode(), "all")
    assert [one.fingerprint for one in again] == [
        one.fingerprint for one in read_sources([SAMPLES])
    ]


def test_a_wrong_format_is_a_wrong_call():
    with pytest.raises(wideberth.InputError, match="yaml"):
        wideberth.convert(SAMPLES, to="yaml")


@each_format
def test_a_legacy_summary_in_metres_becomes_a_cdm(to):
    base, parts = message(SAMPLES / "red.cdm"), []
    for role, body in (("asset", base.object1), ("conjunctingSatellite", base.object2)):
        state = np.linalg.solve(to_eme2000(Frame.TDR, base.tca), body.state_eme2000)
        values = {"position": state[:3], "velocity": state[3:], "covariance": body.covariance_rtn}
        lists = [f"<{k}>{' '.join(map(str, v.ravel()))}</{k}>" for k, v in values.items()]
        parts += [f"<{role}><satno>{body.designator}</satno>", *lists, f"</{role}>"]
    data = f"<csm><tca>{base.tca}</tca>{''.join(parts)}</csm>".encode()
    before, after = outcome(data), outcome(converted(data, to))
    assert after["risk"]["pc"] == pytest.approx(before["risk"]["pc"], rel=1e-8)
    assert after["miss_distance_m"] == pytest.approx(before["miss_distance_m"], abs=1e-6)
    assert "reading_assumed" in {finding["code"] for finding in after["findings"]}
