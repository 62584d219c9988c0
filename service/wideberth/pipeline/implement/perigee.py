"""Whether a maneuver lowers the orbit into the air."""

import math
from collections.abc import Sequence

import numpy as np

from wideberth.avoidance.flight import fly_rows
from wideberth.avoidance.maneuver import Maneuver
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S, EARTH_MU, EARTH_RADIUS_M
from wideberth.orbits.propagation.decay import perigee_height_m
from wideberth.orbits.propagation.equinoctial import axis_and_eccentricity, period_s
from wideberth.orbits.propagation.j2 import NO_THRUST, track_j2
from wideberth.pipeline.implement.platform import Platform

FLOOR_M = 200e3  # below it, an ordinary satellite has days left
_ALLOWED_LOSS_M = 1e3  # for one that flies below the floor anyway: about 0.3 m/s
_J2_SWING_M = 50e3  # the osculating perigee is within this of the real one
_HORIZON_S = 7 * DAY_S  # the air decides what later burns do, and this flight leaves it out
_SAMPLES, _FINEST_S = 33, 2.0


def perigee_breach(maneuver: Maneuver, platform: Platform) -> str | None:
    """Say so if a burn leaves the perigee under the floor, and lower than without the maneuver.

    The orbit is judged after each of its burns, and after each scheduled burn that follows.
    """
    scheduled = [each for each in platform.scheduled if each.start < maneuver.end + _HORIZON_S]
    if _is_too_small_to_matter(maneuver, scheduled, platform.threat.encounter.primary.state):
        return None
    origin = maneuver.start
    thrusts = platform.thrust_rows([maneuver, *scheduled], origin)
    usual_thrusts = platform.thrust_rows(scheduled, origin)
    ends = sorted(end for each in (maneuver, *scheduled) for _, end in each.spans if end > origin)
    state = usual = platform.state_at(origin)
    time_s = 0.0
    for end in ends:
        state = fly_rows(state, time_s, end - origin, thrusts)
        usual = fly_rows(usual, time_s, end - origin, usual_thrusts)
        time_s, height_m = end - origin, _lowest_height_m(state)
        if height_m < FLOOR_M and height_m < _lowest_height_m(usual) - _ALLOWED_LOSS_M:
            return (
                f"it lowers the perigee to {height_m / 1e3:.0f} km by {end.iso(0)}, "
                f"and the floor is {FLOOR_M / 1e3:.0f} km"
            )
    return None


def _is_too_small_to_matter(
    maneuver: Maneuver, scheduled: Sequence[Maneuver], state: Array
) -> bool:
    """Spare the flights for nearly every candidate of a search.

    A burn at apogee moves the perigee most, by 4 a² v Δv / μ. The speed at perigee bounds v.
    """
    axis_m, e = axis_and_eccentricity(state)
    reach_s = 4 * math.sqrt(axis_m**3 / EARTH_MU * (1 + e) / (1 - e))
    total_m_s = sum(each.delta_v_m_s for each in (maneuver, *scheduled))
    return (
        reach_s * maneuver.delta_v_m_s < _ALLOWED_LOSS_M
        or perigee_height_m(state) - reach_s * total_m_s > FLOOR_M + _J2_SWING_M
    )


def _lowest_height_m(state: Array) -> float:
    """Return the least height above the equator's radius on the next orbit, flown with J2."""
    if not (perigee_m := perigee_height_m(state)) > 0:  # the orbit is open, or meets the ground
        return math.inf if math.isnan(perigee_m) else perigee_m
    first_s, last_s = 0.0, period_s(state)
    while True:
        times_s, step_s = np.linspace(first_s, last_s, _SAMPLES, retstep=True)
        track = track_j2(state, 0.0, times_s, NO_THRUST)
        state = track[np.linalg.norm(track[:, :3], axis=1).argmin()]
        if step_s < _FINEST_S:
            return math.hypot(*state[:3]) - EARTH_RADIUS_M
        first_s, last_s = -float(step_s), float(step_s)
