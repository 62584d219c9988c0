"""Only the timeline is flown, with forces written out here."""

import erfa
import numpy as np
import pymsis
import pytest
from scipy.integrate import solve_ivp

from tests.support.independent import J2, RADIUS, at_closest, gravity, pc_on_arrival
from tests.support.nasa import RED_AND_VALID
from tests.support.sails import acs3, planned
from tests.support.scenes import message
from wideberth.fleet.roster import Fleet
from wideberth.fleet.satellite import SailKind
from wideberth.orbits.constants import EARTH_MU
from wideberth.pipeline.assess import assess
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.propose.threats import threat_of

AU_M, SPIN = 1.495978707e11, np.array([0, 0, 7.292115e-5])


def push(tca, time_s, state, normal, solar):
    """Return the acceleration of 80 m² and 16 kg; with no normal, in the usual attitude."""
    r, moment = state[:3], tca + time_s
    wind = np.cross(SPIN, r) - state[3:]
    if normal is None and solar:
        return np.zeros(3)
    fixed = erfa.c2t00b(2451545.0, moment.tt_days, 2400000.5, moment.utc_mjd, 0, 0) @ r
    longitude, latitude, height_m = erfa.gc2gd(1, fixed)
    place = np.degrees(longitude), np.degrees(latitude), height_m / 1e3
    when = np.datetime64(moment.to_datetime().replace(tzinfo=None))
    density = float(pymsis.calculate(when, *place, 150, 150, [[15] * 7], version=0).flat[0])
    shown = np.linalg.norm(wind) if normal is None else abs(wind @ normal)
    drag = 0.5 * 2.2 * 5 * density * shown * wind
    if not solar:
        return drag
    ray = r + AU_M * erfa.epv00(2451545.0, moment.tt_days)[0]["p"]
    distance_m, radius_m = np.linalg.norm(ray), np.linalg.norm(r)
    above_limb = np.arccos(r @ ray / radius_m / distance_m) - np.arcsin(6378137 / radius_m)
    lit = np.clip(0.5 + above_limb / (2 * 6.957e8 / distance_m), 0, 1)
    cosine = ray @ normal / distance_m
    return drag + 2 * 4.56e-6 * 5 * lit * (AU_M / distance_m) ** 2 * abs(cosine) * cosine * normal


def flown(state, start_s, stop_s, force, max_step=np.inf):
    def motion(time_s, y):
        return [*y[3:], *(gravity(y[:3]) + force(time_s, y))]

    span = start_s, stop_s
    return solve_ivp(motion, span, state, "DOP853", rtol=1e-11, max_step=max_step).y[:, -1]


def arrival(tca, state, timeline, solar):
    """Return the states at TCA with the timeline and without, from one state before it."""
    times_s, normals = timeline.times_s + (timeline.origin - tca), timeline.normals_eme2000

    def usual(time_s, y):
        return push(tca, time_s, y, None, solar)

    def steered(time_s, y):
        row = np.clip(np.searchsorted(times_s, time_s) - 1, 0, len(times_s) - 2)
        share = (time_s - times_s[row]) / (times_s[row + 1] - times_s[row])
        turn = max(np.arccos(min(normals[row] @ normals[row + 1], 1)), 1e-9)
        normal = np.sin((1 - share) * turn) * normals[row] + np.sin(share * turn) * normals[row + 1]
        return push(tca, time_s, y, normal / np.linalg.norm(normal), solar)

    start, stop_s = flown(state, 0.0, times_s[0], usual), min(times_s[-1], 0.0)
    ends = [flown(start, times_s[0], stop_s, force, 30) for force in (steered, usual)]
    return [flown(end, stop_s, 0.0, usual) for end in ends]


def axis_m(state):
    """From the energy with J2's share, without which the axis swings by kilometres an orbit."""
    r = np.linalg.norm(state[:3])
    bulge = J2 * (RADIUS / r) ** 2 * (0.5 - 1.5 * (state[2] / r) ** 2)
    return 1 / (2 * (1 + bulge) / r - state[3:] @ state[3:] / EARTH_MU)


@pytest.mark.parametrize("row", RED_AND_VALID[::4], ids=lambda row: row["file"][:24])
@pytest.mark.parametrize(("kind", "notice_s"), [(SailKind.SOLAR, 2e4), (SailKind.DRAG, 3e4)])
def test_the_timeline_gives_the_planned_displacement(reference, row, kind, notice_s):
    sent = message(reference / "nasa-cara" / row["file"])
    threat = threat_of(assess(open_case(sent, Fleet(), Options(), None)), to_clear=True)
    study = planned([threat], acs3(kind, max_slew_deg_s=0.5), notice_s)
    state, other = sent.object1.state_eme2000, sent.object2.state_eme2000
    moved, kept = arrival(sent.tca, state, study.sailing.timeline, kind is SailKind.SOLAR)

    before, after = (np.subtract(*at_closest(s, other))[:3] for s in (state, state + moved - kept))
    promised = -study.outcomes[0][0].encounter.relative_state[:3]
    error = np.linalg.norm(after - promised) / np.linalg.norm(promised - before)
    assert error < 0.02
    assert pc_on_arrival(sent, state + moved - kept, threat.encounter.radius_m) < 1.05 * 3.2e-6
    gained_m = axis_m(moved) - axis_m(kept)
    assert study.sailing.altitude_change_m == pytest.approx(gained_m, rel=0.02)
