"""What a maneuver asks of the satellite, beside what its profile allows."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.fleet.satellite import Satellite, Thruster
from wideberth.orbits.forces.bodies import sun_position
from wideberth.orbits.forces.shadow import sunlit_fraction
from wideberth.orbits.propagation.j2 import NO_THRUST, track_j2
from wideberth.pipeline.implement.platform import Platform
from wideberth.results.plan import LimitResult

_ECLIPSE_STEP_S = 20.0


def breaches_of(maneuver: Maneuver, platform: Platform) -> Iterator[str]:
    if maneuver.start < platform.now:
        yield f"it would have had to start at {maneuver.start.iso(0)}, which is past"
    if any(later.start < earlier.end for earlier, later in pairwise(maneuver.burns)):
        yield "two of its burns overlap"
    for blackout in platform.satellite.blackouts:
        if any(blackout.overlaps(*span) for span in maneuver.spans):
            reason = f" ({blackout.reason})" if blackout.reason else ""
            yield f"it falls in the blackout from {blackout.start.iso(0)}{reason}"
    if maneuver.sailing and platform.satellite.sail:
        rate, limit = (
            maneuver.sailing.timeline.max_rate_deg_s,
            platform.satellite.sail.max_slew_deg_s,
        )
        if limit and rate > limit * (1 + 1e-6):
            yield f"it turns at {rate:.3g} deg/s and max_slew_deg_s is {limit:g}"
    elif thruster := platform.satellite.thruster:
        yield from _thruster_breaches(maneuver, thruster)
        yield from _tank_breaches(maneuver, thruster, platform)
        if not thruster.burn_in_eclipse and any(_in_eclipse(b, platform) for b in maneuver.burns):
            yield "it falls in eclipse"


def _in_eclipse(burn: Burn, platform: Platform) -> bool:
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


def limit_results(maneuver: Maneuver, satellite: Satellite) -> list[LimitResult]:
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
