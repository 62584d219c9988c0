import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import wideberth
from tests.support.plain_removal import MU, START, closed_and_least_m_s, drifted, scattered
from tests.support.reference import ROOT
from wideberth.disposal.removal.legs import LegStrategy, Rules, cost_legs
from wideberth.disposal.removal.missions import Hardware, build_missions, size_kit
from wideberth.errors import InputError
from wideberth.formats.catalog.targets import TargetOrbits, read_targets

DAY_S = 86400.0
OPEN = Rules(leg_limit_m_s=math.inf)
BURNING = replace(OPEN, strategy=LegStrategy.TWO_IMPULSE)


def leg(one, two, day=10.0, rules=OPEN):
    orbits = TargetOrbits.at(one.epoch, [one, two])
    flown = cost_legs(orbits, rules, np.array([0]), np.array([1]), np.array([day * DAY_S]))
    return flown.delta_v_m_s[0], flown.arrival_s[0] / DAY_S


@pytest.mark.parametrize(
    ("origin", "destination", "leaves", "arrives", "delta_v_m_s"),
    [
        (11699, 5181, 10, 34.46306, 200.21),
        (7004, 4579, 30.24888, 55.50958, 150.68),
        (11136, 4255, 54.47393, 82.75217, 220.91),
    ],
)
def test_the_legs_of_table_5_1(reference, origin, destination, leaves, arrives, delta_v_m_s):
    targets = read_targets((reference / "removal/kosmos_3m.csv").read_bytes()).targets
    cost_m_s, day = leg(targets[origin], targets[destination], leaves, Rules())
    assert cost_m_s == pytest.approx(delta_v_m_s, abs=0.005)
    assert day == pytest.approx(arrives, abs=0.001)


@pytest.mark.parametrize("inclination_deg", [28.5, 74.0, 89.9, 98.5])
def test_two_impulses_cost_a_little_more_than_the_numerical_minimum(inclination_deg):
    for one, two in pairwise(scattered(3, 6, inclination_deg, nodes_deg=20)):
        closed_m_s, least_m_s = closed_and_least_m_s(one, two, 10 * DAY_S, 30 * DAY_S)
        assert leg(one, two, rules=BURNING)[0] == pytest.approx(closed_m_s, rel=1e-9)
        assert least_m_s <= closed_m_s <= math.sqrt(2) * least_m_s


def test_the_drift_orbit_closes_the_gap_between_the_nodes():
    one = replace(scattered(1, 1, 30.0)[0], node_rad=0.0, eccentricity=0.0)
    two = replace(one, node_rad=math.radians(2))
    orbits, order = TargetOrbits.at(START, [one, two]), np.array([[0, 1]])
    (mission,) = build_missions([one, two], orbits, order, BURNING, Hardware())
    drifting = replace(one, semi_major_axis_m=mission.legs[0].drift_altitude_m + 6378137.0)
    gained_rad = (drifted(drifting, 0)[1] - drifted(one, 0)[1]) * 30 * DAY_S
    assert 0.9 * two.node_rad < gained_rad < two.node_rad  # the burns turn the plane by the rest


def test_the_epoch_of_an_element_set_makes_no_difference():
    one, two = scattered(5, 2, nodes_deg=10)
    node_rad, _, vector = drifted(two, -50 * DAY_S)
    older = replace(two, epoch=START - 50 * DAY_S, node_rad=node_rad, perigee_rad=np.angle(vector))
    assert leg(one, older) == pytest.approx(leg(one, two))


def test_equal_node_rates_align_now_or_never():
    (one,), waiting = scattered(1, 1), replace(OPEN, strategy=LegStrategy.WAIT)
    assert leg(one, one) == (0.0, 10.0)
    apart = replace(one, node_rad=one.node_rad + 0.01)
    assert leg(one, apart, rules=waiting)[0] == math.inf
    assert 0 < leg(one, apart)[0] < 75


def test_aligned_nodes_do_not_make_a_change_of_inclination_free():
    one = replace(scattered(1, 1)[0], eccentricity=0.0, node_rad=0.0)
    two = replace(one, inclination_rad=one.inclination_rad + math.radians(8))
    turn_m_s = 2 * math.sqrt(MU / one.semi_major_axis_m) * math.sin(math.radians(4))
    cost_m_s, _ = leg(one, two, 0.0, replace(OPEN, strategy=LegStrategy.WAIT))
    assert cost_m_s == pytest.approx(turn_m_s, rel=1e-3)


def test_a_kit_gives_the_reentry_burn_and_none_where_the_perigee_is_low_already():
    target = replace(scattered(1, 1)[0], semi_major_axis_m=7078137.0, eccentricity=0.0)
    kit = size_kit(target, Hardware(perigee_altitude_m=50e3))
    assert kit.delta_v_m_s == pytest.approx(182.8, abs=0.05)
    assert size_kit(target, Hardware(perigee_altitude_m=800e3)).mass_kg == 0
    with pytest.raises(InputError, match="no such kit"):
        size_kit(target, Hardware(kit_structure_ratio=50))


def test_the_masses_flown_forwards_leave_the_dry_chaser():
    (found,) = wideberth.plan_removal(
        ROOT / "docs/how-to/derelicts.csv", top=1, specific_impulse_s=220
    )
    mass_kg = found["mass_budget"]["start_kg"] - found["kits"][0]["kit_mass_kg"]
    for flown, kit in zip(found["legs"], found["kits"][1:], strict=True):
        mass_kg = mass_kg * math.exp(-flown["delta_v_m_s"] / 220 / 9.80665) - kit["kit_mass_kg"]
        full_kg = kit["object_mass_kg"] + kit["kit_mass_kg"]
        gained_m_s = 310 * 9.80665 * math.log(full_kg / (full_kg - kit["kit_mass_kg"] / 1.1))
        assert gained_m_s == pytest.approx(kit["deorbit_delta_v_m_s"])
    assert mass_kg == pytest.approx(2000)
