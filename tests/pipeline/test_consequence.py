"""What a collision would do, and whose word is taken for each mass."""

import pytest

import wideberth
from tests.support.scenes import edited, findings, message
from tests.support.sizes import DEBRIS, profile, sized_fleet
from wideberth.library.arguments import load_fleet
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.result import breakup, consequence_of
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.decision import assess_for_secondary
from wideberth.results.risk import MassResult, MassSource

OURS = "99001,4,0,CARA Protected Primary,900,0,CARA Protected Primary"


def with_masses(primary, secondary):
    head, first, second = edited().split(b"AREA_PC ")
    masses = (b"MASS = %s [kg]\nAREA_PC " % str(each).encode() for each in (primary, secondary))
    return head + next(masses) + first + next(masses) + second


@pytest.mark.parametrize(
    ("mass_kg", "catastrophic", "fragments"),
    [(0.01, False, 17), (1.6, False, 755), (1000, True, 6801), (3000, True, 9977)],
)
def test_against_nasas_figures(mass_kg, catastrophic, fragments):
    masses = [MassResult(mass_kg=each, source=MassSource.MESSAGE) for each in (2000, mass_kg)]
    for found in (breakup(*masses, 10_000), breakup(*masses[::-1], 10_000)):
        assert (found.catastrophic, found.fragments) == (catastrophic, fragments)


@pytest.mark.parametrize(
    ("sent", "satellites", "primary", "secondary"),
    [
        ((700, 30), profile() + profile(99101, mass_kg=50), (2000, "profile"), (50, "profile")),
        ((700, 30), "", (700, "message"), (30, "message")),
        ((0, "NaN"), "", (900, "size_table"), (1.2, "size_table")),
    ],
)
def test_the_order_of_the_masses(sent, satellites, primary, secondary, tmp_path):
    fleet = sized_fleet(tmp_path, OURS, DEBRIS, satellites=satellites)
    (result,) = wideberth.assess(with_masses(*sent), fleet=fleet)
    found = result["consequence"]
    masses = [(found[key]["mass_kg"], found[key]["source"]) for key in ("primary", "secondary")]
    assert masses == [primary, secondary]
    energy_j_g = secondary[0] * result["relative_speed_m_s"] ** 2 / (2000 * primary[0])
    assert found["energy_j_g"] == pytest.approx(energy_j_g)


@pytest.mark.parametrize(
    ("row", "satellites"),
    [("99101,1,0,DISCOS DB,,0,DISCOS DB", profile()), (DEBRIS, "")],
    ids=["a blank", "the default platform"],
)
def test_no_mass_is_guessed(row, satellites, tmp_path):
    (result,) = wideberth.assess(edited(), fleet=sized_fleet(tmp_path, row, satellites=satellites))
    assert result["consequence"] is None


@pytest.mark.parametrize("mass", [-5, "heavy", 1e308])
def test_an_unusable_mass_is_left_out_with_a_finding(mass):
    (result,) = wideberth.assess(with_masses(700, mass))
    assert result["consequence"] is None
    assert "MASS of OBJECT2" in findings(result)["value_ignored"]


def test_two_of_ours_have_both_profiles_from_either_side(tmp_path):
    fleet = load_fleet(
        sized_fleet(tmp_path, DEBRIS, satellites=profile() + profile(99101, mass_kg=5))
    )
    event = assess(open_case(message(edited()), fleet, Options(), None))
    ours, theirs = consequence_of(event), consequence_of(assess_for_secondary(event, fleet))
    assert (theirs.primary, theirs.secondary) == (ours.secondary, ours.primary)


def test_a_mass_leaves_the_fingerprint_as_it_was():
    assert message(with_masses(700, 30)).fingerprint == message(edited()).fingerprint


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (DEBRIS, ["Not catastrophic", "1.2 kg ± 2 kg", "(SFK RCS Estimate)", "a rough estimate"]),
        ("99101,,,,448.3,0,Default", [">Catastrophic", "448 kg", "the table's own default"]),
    ],
)
def test_the_page_says_how_good_the_masses_are(row, words, tmp_path):
    fleet = sized_fleet(tmp_path, row, satellites=profile(mass_kg=5000))
    list(wideberth.screen(edited(), fleet=fleet, out=tmp_path, report=True, threshold=0.1))
    (page,) = tmp_path.glob("reports/*.html")
    assert [each for each in words if each not in page.read_text()] == []
