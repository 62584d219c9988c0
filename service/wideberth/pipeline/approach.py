"""When two objects are really closest. A message's TCA may be minutes off if they are slow."""

import math

from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.model import value
from wideberth.orbits.arrays import Array
from wideberth.risk.covariance import apply_transition
from wideberth.risk.encounter import SLOW_M_S, StateEstimate, closest_approach

_STRAIGHT_S = 1.0  # in this time, two paths depart from straight lines by only centimetres
_LONGEST_CORRECTION_S = 60.0
_CLOSER_BY = 0.01  # a flat minimum can lie far off, and be no better than the stated one


@value()
class Approach:
    """The closest approach that a message's two states lead to."""

    shift_s: float  # from the message's TCA
    miss_distance_m: float
    relative_speed_m_s: float
    is_elsewhere: bool = False  # the objects come markedly closer than at the message's TCA

    @property
    def carry_s(self) -> float:
        """The time over which the message's states must be propagated before Pc is computed."""
        return self.shift_s if self.is_elsewhere else 0.0


def find_approach(message: Conjunction) -> Approach:
    """Find the nearest minimum of the distance, at most half an orbit from the message's TCA."""
    first, second = message.object1.state_eme2000, message.object2.state_eme2000
    relative = second - first
    x, y, z, *velocity = relative.tolist()
    shift_s, miss_m = closest_approach(relative)
    speed_m_s = math.hypot(*velocity)
    is_near = abs(shift_s) <= _STRAIGHT_S
    if is_near and speed_m_s >= SLOW_M_S:
        return Approach(shift_s, miss_m, speed_m_s)
    distance_m = math.hypot(x, y, z)
    if curved := _find_on_curved_paths(first, second, distance_m):
        return curved
    return Approach(shift_s, miss_m, speed_m_s) if is_near else Approach(0.0, distance_m, speed_m_s)


def propagate_estimate_j2(estimate: StateEstimate, time_s: float) -> StateEstimate:
    """Propagate a state and its covariance with J2, for minutes at most, in either direction."""
    from wideberth.orbits.propagation.j2 import transition_j2  # a routine message does not need it

    return (
        apply_transition(estimate, *transition_j2(estimate.state, 0.0, time_s))
        if time_s
        else estimate
    )


def _find_on_curved_paths(first: Array, second: Array, distance_m: float) -> Approach | None:
    """Search on Kepler orbits and correct for J2. None if that is no closer, or does not settle."""
    from wideberth.avoidance.displacement import next_closest_s  # a routine message needs neither
    from wideberth.orbits.propagation.j2 import transition_j2

    def states_at(time_s: float) -> tuple[Array, Array]:
        return transition_j2(first, 0.0, time_s)[0], transition_j2(second, 0.0, time_s)[0]

    shift_s = next_closest_s(first, second)
    if not abs(shift_s) > _STRAIGHT_S:
        return None
    correction_s = next_closest_s(*states_at(shift_s))
    if not abs(correction_s) < _LONGEST_CORRECTION_S:
        return None
    shift_s += correction_s
    one, other = states_at(shift_s)
    miss_m, speed_m_s = math.dist(one[:3], other[:3]), math.dist(one[3:], other[3:])
    is_elsewhere = miss_m < (1 - _CLOSER_BY) * distance_m
    if is_elsewhere or (miss_m <= distance_m and abs(shift_s) <= _LONGEST_CORRECTION_S):
        return Approach(shift_s, miss_m, speed_m_s, is_elsewhere)
    return None
