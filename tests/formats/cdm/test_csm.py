"""Invented CSMs in several likely shapes, against the same numbers in a CDM."""

import numpy as np
import pytest

from tests.formats.cdm.forms import FLAT, KVN, kinds, read
from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Code
from wideberth.formats.cdm.keywords import STATE_KEYS
from wideberth.formats.cdm.syntax.csm import read_csm_names

CDM = read(KVN.replace("EME2000", "TDR"))
TERMS = {"UU": (0, 0), "VU": (1, 0), "VV": (1, 1), "UW": (2, 0), "WV": (2, 1), "WW": (2, 2)}


def elements(names, values, prefix=""):
    pairs = zip(names, values, strict=True)
    return "".join(f"<{prefix}{name}>{value}</{prefix}{name}>" for name, value in pairs)


def children(role, number, state, covariance):
    return (
        f"<{role}Satellite><catalogNumber>{number}</catalogNumber><apogee>700</apogee>"
        f"<EFGPosition>{elements('EFG', state[:3] * 1e3)}</EFGPosition>"
        f"<velocityVector>{elements('xyz', state[3:] * 1e3)}</velocityVector>"
        f"<covarianceMatrix>{elements(TERMS, [covariance[at] for at in TERMS.values()])}"
        f"</covarianceMatrix></{role}Satellite>"
    )


def prefixes(role, number, state, covariance):
    names = ["SCC_NUMBER", "POS_X", "POS_Y", "POS_Z", "VX", "VY", "VZ"]
    names += [f"COV_{row + 1}{column + 1}" for row, column in TERMS.values()]
    values = [number, *state, *(covariance[at] for at in TERMS.values())]
    return elements(names, values, f"{role.upper()}_")


def attributes(role, number, state, covariance):
    terms = " ".join(f'c{name}="{covariance[at] / 1e6}"' for name, at in TERMS.items())
    return (
        '<satellite role="{}" id="{}"><position x="{}" y="{}" z="{}" units="km"/>'
        '<velocity x="{}" y="{}" z="{}"/>'.format(role, number, *state)
        + f'<covariance frame="UVW" units="km^2" {terms}/></satellite>'
    )


def lists(role, number, state, covariance):
    rows = elements(["row"] * 6, (" ".join(map(str, row)) for row in covariance))
    values = [number, " ".join(map(str, state)), rows]
    return f"<{role}>{elements(['satNo', 'stateVector', 'UVW-covariance'], values)}</{role}>"


def csm(shape, roles=("asset", "conjuncting"), root="CSM"):
    parts = [elements(["timeOfClosestApproach", "missDistance"], [FLAT["TCA"], 176.0])]
    for place, (role, body) in enumerate(zip(roles, (CDM.object1, CDM.object2), strict=True), 1):
        state = np.array([float(FLAT[f"SAT{place}_{key}"]) for key in STATE_KEYS])
        parts.append(shape(role, body.catalog_number, state, body.covariance_rtn))
    return f"<{root}>{''.join(reversed(parts))}</{root}>"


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
