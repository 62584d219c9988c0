import math
from functools import cache

import numpy as np
import pytest

from tests.support.reference import SAMPLES
from tests.support.sails import (
    EQUINOX,
    THESIS_LAWS,
    acs3,
    meeting,
    planned,
    polar_state,
    thesis_leads_s,
)
from tests.support.scenes import message
from wideberth.avoidance.linear_encounter import Goal
from wideberth.avoidance.threat import Threat
from wideberth.fleet.policy import Policy
from wideberth.fleet.roster import Fleet
from wideberth.fleet.satellite import Attitude, Blackout, SailKind
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.propagation.j2 import fly_j2
from wideberth.pipeline.assess import assess
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.propose.threats import threat_of

HOURS = 4 * 3600
LOW, HIGH = polar_state(500, 0), polar_state(1000, 0)
leads_s = cache(thesis_leads_s)


def least_s(*scenario):
    return min(leads_s(*scenario)[law] for law in THESIS_LAWS)


def holds(study):
    return study.sailing and all(o.meets_goal for three in study.outcomes for o in three)


@pytest.mark.parametrize(("altitude_km", "law"), [(1000, "node-max"), (500, "a-min")])
def test_the_thesis_s_laws_are_chosen(altitude_km, law):
    assert leads_s(altitude_km, 0)[law] == least_s(altitude_km, 0) < math.inf


def test_the_thesis_s_trends():
    assert least_s(500, 0) < least_s(590, 0) <= least_s(1000, 0)
    assert least_s(500, 90) < least_s(590, 90) < least_s(1000, 90)
    assert least_s(590, 0) < least_s(590, 0, 32.0) < least_s(590, 0, 8.0)
    for altitude_km in (500, 590, 1000):
        in_sunlight, in_eclipse = leads_s(altitude_km, 90), leads_s(altitude_km, -90)
        assert least_s(altitude_km, 90) < least_s(altitude_km, -90)
        assert in_sunlight["a-min"] == least_s(altitude_km, 90)
        assert min(in_eclipse["a-min"], in_eclipse["a-max"]) == least_s(altitude_km, -90)


@pytest.mark.parametrize("altitude_km", [500, 1000])
def test_steering_for_pc_is_never_slower(altitude_km):
    study = planned([meeting(polar_state(altitude_km, 60))], acs3(), HOURS)
    assert holds(study)
    for by_law in (study.timing.durations_s, study.timing.leads_s):
        assert len(by_law) == 9
        assert by_law["steer-for-pc"] == min(filter(None, by_law.values()))
    assert study.sailing.steering_s == study.timing.durations_s["steer-for-pc"]


def test_a_drag_sail_has_a_dead_zone_in_which_it_first_does_harm():
    threat = meeting(LOW, above_m=-30.0)  # more drag sinks the satellite towards it
    satellite = acs3(SailKind.DRAG, usual_attitude=Attitude.EDGE_ON)
    study = planned([threat], satellite, HOURS)
    ((near_s, far_s),), ((_, worse_s),) = study.timing.dead_zone_s, study.timing.worse_s
    assert holds(study)
    assert near_s == 0 < worse_s < far_s == EQUINOX - study.timing.last_start - 30
    assert study.sailing.law == "face-on"
    assert study.sailing.altitude_change_m < 0
    assert not study.sailing.can_regain

    late = planned([threat], satellite, far_s)
    assert late.sailing is late.timing.last_start is None
    assert "cannot move the satellite far enough" in late.reason
    assert holds(planned([threat], satellite, far_s + 30))


@pytest.mark.parametrize("notice_s", [-5, 10, 45, 300])
def test_a_warning_that_comes_too_late(notice_s):
    study = planned([meeting(HIGH)], acs3(max_slew_deg_s=0.5), notice_s)
    assert study.sailing is None
    assert "too late" in study.reason or "far enough" in study.reason


def test_the_weakest_drag_decides():
    sure, unsure = (
        planned([meeting(polar_state(650, 0))], acs3(SailKind.DRAG, policy=policy), HOURS)
        for policy in (Policy(density_error=0.0), Policy(density_error=0.5))
    )
    nominal, weaker, stronger = unsure.outcomes[0]
    assert stronger.pc < nominal.pc < weaker.pc <= 1e-5
    assert unsure.sailing.steering_s > 1.5 * sure.sailing.steering_s


def test_slew_limit_and_blackouts_are_kept():
    free = planned([meeting(HIGH)], acs3(max_slew_deg_s=0.2), HOURS).sailing.timeline
    blackout = Blackout(free.start - 600, free.end + 600)
    study = planned([meeting(HIGH)], acs3(max_slew_deg_s=0.2, blackouts=(blackout,)), HOURS)
    timeline = study.sailing.timeline
    assert holds(study)
    assert timeline.max_rate_deg_s <= 0.2
    assert timeline.start >= EQUINOX - HOURS
    assert not blackout.overlaps(timeline.start, timeline.end)
    always = Blackout(EQUINOX - 2 * HOURS, EQUINOX + HOURS)
    assert "blackouts" in planned([meeting(HIGH)], acs3(blackouts=(always,)), HOURS).reason


def test_the_policy_s_lead_is_passed_only_if_need_be():
    for max_lead_s, within in ((3600, True), (600, False)):
        study = planned([meeting(HIGH)], acs3(policy=Policy(max_lead_s=max_lead_s)), HOURS)
        assert (EQUINOX - study.sailing.timeline.start <= max_lead_s) == within


def test_turning_edge_on_at_tca_shortens_the_steering():
    threat, satellite = meeting(HIGH, goal=Goal(1e-5)), acs3(max_slew_deg_s=0.5)
    whole, slim = (planned([threat], satellite, HOURS, shrink_m=m).sailing for m in (0.0, 9.0))
    timeline, approach = slim.timeline, threat.encounter.relative_state[3:]
    at_tca = np.abs(timeline.times_s - (EQUINOX - timeline.origin)) < 45
    assert slim.edge_on_at_tca
    assert slim.steering_s < whole.steering_s
    assert timeline.normals_eme2000[at_tca] @ approach == pytest.approx([0, 0, 0], abs=1e-6)


def test_one_timeline_serves_two_red_events_and_spares_a_bystander():
    satellite, red = acs3(SailKind.DRAG), meeting(LOW, angle_deg=90)
    later = meeting(fly_j2(LOW, 0.0, 3000.0, NO_THRUST), EQUINOX + 3000)
    both = planned([red, later], satellite, HOURS)
    assert holds(both)
    assert len(both.outcomes) == 2

    alone = planned([meeting(HIGH)], acs3(), HOURS)
    arrival = alone.outcomes[0][0]
    there = meeting(arrival.encounter.primary.state, arrival.tca)
    primary = meeting(fly_j2(HIGH, 0.0, arrival.tca - EQUINOX, NO_THRUST)).encounter.primary
    in_the_way = Threat(there.tca, there.encounter._replace(primary=primary), Goal(1e-4))
    spared = planned([meeting(HIGH)], acs3(), HOURS, [in_the_way])
    assert holds(spared)
    assert spared.outcomes[1][0].pc <= 1e-4
    apart = spared.outcomes[0][0].encounter.relative_state - arrival.encounter.relative_state
    assert np.linalg.norm(apart[:3]) > 20


@pytest.mark.parametrize("name", ["geo.xml", "slow.cdm"])
def test_geo_and_slow_encounters(name):
    event = assess(open_case(message(SAMPLES / name), Fleet(), Options(), None))
    threats = [threat_of(event, to_clear=True)]
    assert holds(planned(threats, acs3(), HOURS))
    assert ("no air" in planned(threats, acs3(SailKind.DRAG), HOURS).reason) == (name == "geo.xml")
