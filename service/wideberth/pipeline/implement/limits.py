"""The limits on a maneuver: the profile's, the times when no burn may fall, and the perigee."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wideberth.avoidance.flight import fly_rows
from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.fleet.satellite import Satellite, Thruster
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S, EARTH_MU, EARTH_RADIUS_M
from wideberth.orbits.forces.celestial import sun_position
from wideberth.orbits.forces.shadow import sunlit_fraction
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.propagation.decay import perigee_height_m
from wideberth.orbits.propagation.j2 import track_j2
from wideberth.orbits.propagation.two_body import axis_and_eccentricity, period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.implement.platform import Platform
from wideberth.results.plan import LimitResult
from wideberth.results.trade_space import Bar

_ECLIPSE_STEP_S = 20.0  # between samples within a burn

_SHADOW_STEP_S = 30.0  # between samples in the search for eclipses
_STEPS_PER_SUN = 20
_MARGIN_S = 10.0  # the next message moves a shadow or a pass by seconds

_PERIGEE_FLOOR_M = 200e3  # below it, an ordinary satellite has days left
_ALLOWED_LOSS_M = 1e3  # of perigee height, if already below the floor: about 0.3 m/s
_J2_SWING_M = 50e3  # the osculating perigee is within this of the real one
_LOOK_AHEAD_S = 7 * DAY_S  # beyond this drag dominates, and the check leaves drag out
_SAMPLES, _FINEST_S = 33, 2.0


class BarredSpan(NamedTuple):
    """A span of time in which the satellite cannot burn."""

    start: Epoch
    end: Epoch
    kind: Bar
    reason: str = ""


def breaches_of(maneuver: Maneuver, platform: Platform) -> Iterator[str]:
    """Yield each limit of the profile that a maneuver breaks, in words."""
    if maneuver.start < platform.now:
        yield f"it would have had to start at {maneuver.start.iso(0)}, which is past"
    if any(later.start < earlier.end for earlier, later in pairwise(maneuver.burns)):
        yield "two of its burns overlap"
    for blackout in platform.satellite.blackouts:
        if any(blackout.overlaps(*span) for span in maneuver.spans):
            reason = f" ({blackout.reason})" if blackout.reason else ""
            yield f"it falls in the blackout from {blackout.start.iso(0)}{reason}"
    if maneuver.sailing and platform.satellite.sail:
        rate = maneuver.sailing.timeline.max_rate_deg_s
        limit = platform.satellite.sail.max_slew_deg_s
        if limit and rate > limit * (1 + 1e-6):
            yield f"it turns at {rate:.3g} deg/s and max_slew_deg_s is {limit:g}"
    elif thruster := platform.satellite.thruster:
        yield from _thruster_breaches(maneuver, thruster)
        yield from _tank_breaches(maneuver, thruster, platform)
        if not thruster.burn_in_eclipse and any(
            _is_in_eclipse(b, platform) for b in maneuver.burns
        ):
            yield "it falls in eclipse"


def limit_results(maneuver: Maneuver, satellite: Satellite) -> list[LimitResult]:
    """Return what a maneuver needs, beside each limit of the profile."""
    rows = []
    if maneuver.sailing and (sail := satellite.sail):
        rows = [
            ("slew_rate", maneuver.sailing.timeline.max_rate_deg_s, sail.max_slew_deg_s, "deg/s")
        ]
    elif thruster := satellite.thruster:
        rows = [
            ("delta-v", maneuver.delta_v_m_s, thruster.max_delta_v_m_s, "m/s"),
            ("longest_burn", max(b.duration_s for b in maneuver.burns), thruster.max_burn_s, "s"),
            ("propellant", maneuver.propellant_kg, thruster.propellant_kg, "kg"),
        ]
    return [
        LimitResult(name=name, needed=needed, limit=limit, unit=unit)
        for name, needed, limit, unit in rows
    ]


def barred_spans_between(platform: Platform, start: Epoch, stop: Epoch) -> Iterator[BarredSpan]:
    """Yield the spans between two times in which no burn may fall."""
    satellite = platform.satellite
    spans = [BarredSpan(gap.start, gap.end, "blackout", gap.reason) for gap in satellite.blackouts]
    if satellite.ground_stations:
        uploaded = platform.first_chance() if platform.contacts else stop
        spans.append(BarredSpan(platform.now, uploaded, "no uplink"))
    if satellite.thruster and not satellite.thruster.burn_in_eclipse:
        spans += [BarredSpan(*ends, "eclipse") for ends in _find_eclipses(platform, start, stop)]
    for span in spans:
        if span.start < stop and start < span.end:
            yield span._replace(start=max(span.start, start), end=min(span.end, stop))


def free_spans_between(
    platform: Platform, start: Epoch, stop: Epoch
) -> Iterator[tuple[Epoch, Epoch]]:
    """Yield the spans between the barred ones, in order, each kept a little short of both ends."""
    barred = sorted((span.start, span.end) for span in barred_spans_between(platform, start, stop))
    for bar_start, bar_end in (*barred, (stop, stop)):
        if bar_start - start > 2 * _MARGIN_S:
            yield start + _MARGIN_S, bar_start - _MARGIN_S
        start = max(start, bar_end)


def perigee_breach(maneuver: Maneuver, platform: Platform) -> str | None:
    """Say why, if a burn leaves the perigee under the floor and lower than without the maneuver.

    The orbit is judged after each of the maneuver's burns, and each scheduled burn that follows.
    """
    scheduled = [each for each in platform.scheduled if each.start < maneuver.end + _LOOK_AHEAD_S]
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
        if height_m < _PERIGEE_FLOOR_M and height_m < _lowest_height_m(usual) - _ALLOWED_LOSS_M:
            return (
                f"it lowers the perigee to {height_m / 1e3:.0f} km by {end.iso(0)}, "
                f"and the floor is {_PERIGEE_FLOOR_M / 1e3:.0f} km"
            )
    return None


def _is_in_eclipse(burn: Burn, platform: Platform) -> bool:
    steps = math.ceil(burn.duration_s / _ECLIPSE_STEP_S)
    times_s = np.linspace(0.0, burn.duration_s, steps + 1)
    track = track_j2(platform.state_at(burn.start), 0.0, times_s, NO_THRUST)
    sun = sun_position(burn.epoch)
    return any(sunlit_fraction(state, sun) < 1 for state in track)


def _thruster_breaches(maneuver: Maneuver, thruster: Thruster) -> Iterator[str]:
    longest_s = max(burn.duration_s for burn in maneuver.burns)
    if (shortest_s := min(b.duration_s for b in maneuver.burns)) < thruster.min_burn_s * (1 - 1e-6):
        yield f"it lasts {shortest_s:.3g} s and min_burn_s is {thruster.min_burn_s:g}"
    for need, limit, unit, key in (
        (longest_s, thruster.max_burn_s, "s", "max_burn_s"),
        (maneuver.delta_v_m_s, thruster.max_delta_v_m_s, "m/s", "max_delta_v_m_s"),
    ):
        if limit is not None and need > limit * (1 + 1e-9):
            yield f"it needs {need:.3g} {unit} and {key} is {limit:g}"


def _tank_breaches(maneuver: Maneuver, thruster: Thruster, platform: Platform) -> Iterator[str]:
    """The tank must also serve the scheduled burns up to TCA. Later ones can be planned again."""
    if thruster.propellant_kg is None:
        return
    until = max(maneuver.end, platform.threat.tca)
    scheduled_kg = sum(
        burn.propellant_kg
        for each in platform.scheduled
        for burn in each.burns
        if platform.now < burn.end and burn.start < until
    )
    if maneuver.propellant_kg + scheduled_kg > thruster.propellant_kg * (1 + 1e-9):
        taken = f", of which scheduled burns take {scheduled_kg:.3g}" if scheduled_kg else ""
        yield (
            f"it needs {maneuver.propellant_kg:.3g} kg and propellant_kg is "
            f"{thruster.propellant_kg:g}{taken}"
        )


def _find_eclipses(platform: Platform, start: Epoch, stop: Epoch) -> Iterator[tuple[Epoch, Epoch]]:
    """Yield each eclipse, widened to the sunlit samples on either side."""
    start = (start - _SHADOW_STEP_S).rounded(_SHADOW_STEP_S)  # the same samples in every run
    times_s = np.arange(0.0, stop - start + _SHADOW_STEP_S, _SHADOW_STEP_S)
    track = track_j2(platform.state_at(start), 0.0, times_s, NO_THRUST)
    suns = [sun_position(start + time_s) for time_s in times_s[::_STEPS_PER_SUN]]
    dark = [sunlit_fraction(state, suns[i // _STEPS_PER_SUN]) < 1 for i, state in enumerate(track)]
    for first, last in np.flatnonzero(np.diff([False, *dark, False])).reshape(-1, 2).tolist():
        yield start + (first - 1) * _SHADOW_STEP_S, start + last * _SHADOW_STEP_S


def _is_too_small_to_matter(
    maneuver: Maneuver, scheduled: Sequence[Maneuver], state: Array
) -> bool:
    """Rule out a breach without propagating, as is possible for nearly every candidate.

    A burn at apogee moves the perigee most, by 4 a² v Δv / μ. The speed at perigee bounds v.
    """
    axis_m, e = axis_and_eccentricity(state)
    reach_s = 4 * math.sqrt(axis_m**3 / EARTH_MU * (1 + e) / (1 - e))
    total_m_s = sum(each.delta_v_m_s for each in (maneuver, *scheduled))
    return (
        reach_s * maneuver.delta_v_m_s < _ALLOWED_LOSS_M
        or perigee_height_m(state) - reach_s * total_m_s > _PERIGEE_FLOOR_M + _J2_SWING_M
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
