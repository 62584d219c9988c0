"""A new maneuver beside the burns that are already scheduled, and above the air."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from tests.support.histories import crossing
from tests.support.independent import MU, RADIUS, fly, pc_after_burns, rtn
from tests.support.scenes import THRUSTER, edited, fleet_file, message
from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.timeline import Law, Sailing, Timeline
from wideberth.fleet.satellite import Blackout
from wideberth.formats.fleet.file import read_fleet
from wideberth.pipeline.assess import assess
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.implement import implement
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose import propose
from wideberth.pipeline.propose.manual import Impulse, manual_maneuver
from wideberth.pipeline.propose.threats import threat_of


def case_of(folder, data=None, rest=THRUSTER, mass_kg=1000):
    fleet = read_fleet(fleet_file(folder, rest=rest, mass_kg=mass_kg))
    return open_case(message(data or edited()), fleet, Options(), None)


def typed(case, *burns):
    """Return a maneuver of along-track burns, each given as seconds from TCA and m/s."""
    tca = case.conjunction.tca
    impulses = [Impulse(tca + time_s, (0.0, size, 0.0)) for time_s, size in burns]
    return manual_maneuver(impulses, case.satellite, tca)


def judged(case, maneuver):
    return implement(maneuver, Platform.of(case, threat_of(assess(case), to_clear=False), case.now))


def planned(case):
    return propose([assess(case)]).plan.maneuver


def clears(case, maneuver):
    burns = [
        {
            "start": burn.start.iso(6),
            "duration_s": burn.duration_s,
            "profile": burn.profile,
            "delta_v_rtn_m_s": burn.delta_v_rtn_m_s,
        }
        for burn in maneuver.burns
    ]
    return pc_after_burns(case.conjunction, burns, assess(case).hard_body.radius_m) < 3.2e-6


def test_a_plan_keeps_a_minute_from_a_scheduled_burn(tmp_path):
    case = case_of(tmp_path)
    free = planned(case)
    routine = typed(case, (free.start - case.conjunction.tca, 2.0))  # it lasts 100 s
    case = replace(case, burns=(routine,))
    moved = planned(case)
    assert max(moved.start - routine.end, routine.start - moved.end) >= 60
    assert clears(case, moved)
    assert "a scheduled burn" in judged(case, free).breaches[0]


def test_a_span_that_is_barred_for_one_run_binds_only_the_planner(tmp_path):
    case = case_of(tmp_path)
    free = planned(case)
    case = replace(
        case, options=Options(barred=(Blackout(free.start - 600, free.end + 600, "rejected"),))
    )
    moved = planned(case)
    assert abs(moved.start - free.start) >= 600
    assert clears(case, moved)
    assert not judged(case, typed(case, (free.start - case.conjunction.tca, 0.01))).breaches


@pytest.mark.parametrize(
    ("routine_s", "size_m_s", "fits"),
    [(-20_000, 0.9, True), (-20_000, 1.1, False), (-5000, 1.1, False), (1e6, 1.1, True)],
)
def test_the_tank_must_also_serve_the_burns_up_to_tca(tmp_path, routine_s, size_m_s, fits):
    tank_kg = 1000 * (1 - np.exp(-2.0 / (220 * 9.80665)))  # enough for 2 m/s
    case = case_of(tmp_path, rest=f"{THRUSTER}propellant_kg = {tank_kg}")
    flown = typed(case, (case.now - case.conjunction.tca - 5000, 5.0))
    case = replace(case, burns=(flown, typed(case, (routine_s, 1.0))))
    breaches = judged(case, typed(case, (-10_000, size_m_s))).breaches
    assert not breaches if fits else "propellant_kg" in breaches[0]


STRONG = "[satellites.thruster]\nthrust_n = 20000\nspecific_impulse_s = 220\n"


def lowest_km(state):
    """Return the least height above the equator's radius on the next orbit, by SciPy."""
    axis_m = 1 / (2 / np.linalg.norm(state[:3]) - state[3:] @ state[3:] / MU)
    step_s = 2 * np.pi * np.sqrt(axis_m**3 / MU) / 24
    states = [state]
    for _ in range(24):
        states.append(fly(states[-1], 0.0, step_s))
    near = min(states, key=lambda each: np.linalg.norm(each[:3]))
    least = minimize_scalar(
        lambda time_s: np.linalg.norm(fly(near, 0.0, time_s)[:3]), bounds=(-step_s, step_s)
    )
    return (least.fun - RADIUS) / 1000


def test_seven_burns_that_end_in_the_air_are_an_error(tmp_path):
    case = case_of(tmp_path, rest=STRONG)
    burns = [(-20_000 + 10 * index, -30.0) for index in range(7)]
    state, time_s, heights_km = case.primary.state_eme2000, 0.0, []
    for burn_s, size in burns:
        state, time_s = fly(state, time_s, burn_s), burn_s
        state = state + np.r_[0, 0, 0, size * rtn(state)[1]]
        heights_km.append(lowest_km(state))
    safe = sum(height > 200 for height in heights_km)
    assert not judged(case, typed(case, *burns[:safe])).breaches
    found = judged(case, typed(case, *burns))
    assert f"perigee to {heights_km[safe]:.0f} km" in found.breaches[0]
    assert [e.code for e in found.findings if e.severity == "error"] == ["perigee_too_low"]


def test_a_dip_counts_though_a_later_burn_undoes_it(tmp_path):
    case = case_of(tmp_path, crossing(1, altitude_m=290e3), STRONG)
    assert judged(case, typed(case, (-9000, -30.0), (-8990, 30.0))).breaches


@pytest.mark.parametrize("routine_s", [2000, 5000])
def test_a_scheduled_burn_counts_towards_the_floor(tmp_path, routine_s):
    """Each 20 m/s takes 4 Δv / n = 69 km off the far side of the orbit."""
    case = case_of(tmp_path, crossing(1, altitude_m=310e3), STRONG)
    mine = typed(case, (routine_s + 100 if routine_s < 3000 else routine_s - 100, -20.0))
    assert not judged(case, mine).breaches
    assert judged(replace(case, burns=(typed(case, (routine_s, -20.0)),)), mine).breaches


def test_a_scheduled_burn_before_tca_is_not_counted_twice(tmp_path):
    case = case_of(tmp_path, crossing(1, altitude_m=310e3), STRONG)
    case = replace(case, burns=(typed(case, (-5000, -20.0)),))  # the message's orbit has it
    assert not judged(case, typed(case, (-4900, -20.0))).breaches


@pytest.mark.parametrize(("size_m_s", "is_allowed"), [(10, True), (-0.05, True), (-2, False)])
def test_a_satellite_below_the_floor_may_climb_or_sidestep(tmp_path, size_m_s, is_allowed):
    case = case_of(tmp_path, crossing(1, altitude_m=185e3), STRONG)
    assert (not judged(case, typed(case, (-5300, size_m_s))).breaches) == is_allowed


@pytest.mark.parametrize(("altitude_m", "is_allowed"), [(230e3, False), (600e3, True)])
def test_a_sail_may_not_drag_itself_into_the_air(tmp_path, altitude_m, is_allowed):
    """At 230 km the air is near 1e-10 kg/m³, so an hour face-on takes tens of m/s."""
    sail = '[satellites.sail]\nkind = "drag"\narea_m2 = 40\nusual_attitude = "edge-on"\n'
    case = case_of(tmp_path, crossing(1, altitude_m=altitude_m), sail, mass_kg=16)
    times_s, states = np.arange(0.0, 3600, 60), [fly(case.primary.state_eme2000, 0.0, -4000)]
    for _ in times_s[1:]:
        states.append(fly(states[-1], 0.0, 60))
    timeline = Timeline(case.conjunction.tca - 4000, times_s, np.array([rtn(s)[1] for s in states]))
    sailing = Sailing(timeline, Law.FACE_ON, 3600, False, 0.0, False, delta_v_m_s=100.0)
    assert (not judged(case, Maneuver("drag-sail", (), sailing)).breaches) == is_allowed
