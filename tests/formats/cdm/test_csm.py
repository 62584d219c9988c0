"""Invented CSMs in several likely shapes, against the same numbers in a CDM."""

import pytest

from tests.support.cdm_forms import kinds, read
from tests.support.csm_forms import CDM, TERMS, attributes, children, csm, elements, lists
from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Code
from wideberth.formats.cdm.syntax.csm import read_csm_names


def prefixes(role, number, state, covariance):
    names = ["SCC_NUMBER", "POS_X", "POS_Y", "POS_Z", "VX", "VY", "VZ"]
    names += [f"COV_{row + 1}{column + 1}" for row, column in TERMS.values()]
    values = [number, *state, *(covariance[at] for at in TERMS.values())]
    return elements(names, values, f"{role.upper()}_")


def assert_same(message):
    assert (message.tca, message.summary.miss_distance_m) == (CDM.tca, 176.0)
    assert [finding.code for finding in message.findings] == [Code.READING_ASSUMED]
    for ours, theirs in ((message.object1, CDM.object1), (message.object2, CDM.object2)):
        assert ours.catalog_number == theirs.catalog_number
        assert ours.state_eme2000 == pytest.approx(theirs.state_eme2000, rel=1e-12)
        assert ours.covariance_rtn[:3, :3] == pytest.approx(theirs.covariance_rtn[:3, :3])


@pytest.mark.parametrize("shape", [children, prefixes, attributes, lists])
@pytest.mark.parametrize("roles", [("asset", "conjuncting"), ("Primary", "Secondary")])
def test_every_shape_gives_the_cdms_numbers(shape, roles):
    assert_same(read(csm(shape, roles)))


def test_the_root_may_have_any_name():
    assert_same(read(csm(prefixes, ("sat1", "sat2"), root="report")))


def test_one_bad_message_spares_the_others():
    assert (
        kinds(f"<all>{csm(lists)}{csm(lists).replace('</row>', '', 1)}{csm(lists)}</all>") == "CRC"
    )


@pytest.mark.parametrize(
    ("shape", "old", "new", "named"),
    [
        (children, "timeOfClosestApproach", "when", "TCA is in no element"),
        (children, "velocityVector", "rate", "X_DOT of OBJECT1"),
        (prefixes, "COV_", "COV_TERM_", "CR_R of OBJECT1"),
        (children, "EFGPosition", "TEMEPosition", "REF_FRAME of OBJECT1"),
        (attributes, "UVW", "EFG", "must be in UVW"),
        (lists, "<row>81.0 -437.4", "<row>81.0 437.4", "not symmetric"),
    ],
)
def test_a_refusal_names_the_field(shape, old, new, named):
    assert named in read(csm(shape).replace(old, new)).message


def test_a_file_adds_names(tmp_path):
    path = tmp_path / "names.toml"
    path.write_text('TCA = "when"\nVELOCITY = ["rate"]\nOBJECT1 = "ours"\nOBJECT2 = "theirs"')
    text = csm(children, ("ours", "theirs")).replace("timeOfClosestApproach", "when")
    assert_same(read(text.replace("velocityVector", "rate"), read_csm_names(path)))


def test_an_unknown_keyword_in_the_file_is_named(tmp_path):
    (tmp_path / "names.toml").write_text('TAC = "when"')
    with pytest.raises(InputError, match=r"names\.toml: TAC") as raised:
        read_csm_names(tmp_path / "names.toml")
    assert raised.value.code is ErrorCode.UNKNOWN_FIELD
