"""What becomes of an encounter when the primary arrives somewhere else."""

import math

from wideberth.orbits.arrays import Array, dot3, less, norm3, rtn_axes
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.equinoctial import period_s, to_elements, to_state
from wideberth.risk.covariance import coasted, has_velocity, moved_to
from wideberth.risk.encounter import Encounter, Estimate


@kernel
def displaced(encounter: Encounter, state: Array) -> tuple[float, Encounter]:
    """Give the primary a new state at the old TCA; return the shift of TCA and the encounter."""
    primary, secondary = moved_to(encounter.primary, state), encounter.secondary
    shift_s = next_closest_s(state, secondary.state)
    return shift_s, Encounter(
        coasted(primary, shift_s), coasted(secondary, shift_s), encounter.radius_m
    )


@kernel
def widened(encounter: Encounter, covariance: Array) -> Encounter:
    """Add to the primary's covariance. One that has no velocity terms is not given any."""
    state, own, shared = encounter.primary
    total, size = own.copy(), 6 if has_velocity(own) else 3
    for i in range(size):
        for j in range(size):
            total[i, j] += covariance[i, j]
    primary = Estimate(state, total, shared)
    return Encounter(primary, encounter.secondary, encounter.radius_m)


@kernel
def next_closest_s(first: Array, second: Array) -> float:
    """Follow two Kepler orbits downhill to their least distance, within half an orbit.

    Objects this close feel the same perturbations, so Kepler motion is enough for the difference.
    """
    first_axes, second_axes = rtn_axes(first), rtn_axes(second)
    first_orbit, second_orbit = to_elements(first, first_axes), to_elements(second, second_axes)
    reach_s = min(period_s(first), period_s(second)) / 2
    time_s, relative, longest_s = 0.0, less(second, first), reach_s / 8
    for _ in range(60):
        step_s = -dot3(relative, relative[3:]) / dot3(relative[3:], relative[3:])
        step_s = math.copysign(min(abs(step_s), longest_s), step_s)
        if not abs(step_s) > 1e-7 or abs(time_s + step_s) > reach_s:
            break
        trial = to_state(second_orbit, second_axes, time_s + step_s)
        trial = less(trial, to_state(first_orbit, first_axes, time_s + step_s))
        if norm3(trial) < norm3(relative):
            time_s, relative = time_s + step_s, trial
        else:
            longest_s = abs(step_s) / 4
    return time_s
