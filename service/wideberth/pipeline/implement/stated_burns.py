"""The times at which the schedule, or the operator's orbit file, already has a burn."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from wideberth.avoidance.maneuver import Maneuver
from wideberth.fleet.satellite import Blackout
from wideberth.orbits.known_orbit import KnownOrbit, Segment
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.propagation.j2 import NO_THRUST, fly_j2

_SETTLING_S = 60.0  # on each side. A file's impulse stands for a burn of some length
_LEAST_JUMP_M_S = 1e-3
_UNMODELLED_M_S2 = 3e-4  # what a J2 flight may lack


def scheduled_spans(
    scheduled: Iterable[Maneuver], barred: Sequence[Blackout] = ()
) -> Iterator[Blackout]:
    """Leave out a burn that is `barred` already, as one from the orbit file is."""
    for maneuver in scheduled:
        for start, end in maneuver.spans:
            first, last = start - _SETTLING_S / 2, end + _SETTLING_S / 2
            if not any(each.start <= first and last <= each.end for each in barred):
                yield Blackout(start - _SETTLING_S, end + _SETTLING_S, "a scheduled burn")


def busy_spans(orbit: KnownOrbit) -> Iterator[Blackout]:
    """An OPM lists its burns. An OEM is cut at each, or gives it a short segment of its own."""
    spans = [(burn.epoch, burn.epoch + burn.duration_s) for burn in orbit.burns]
    spans += [
        (min(earlier.stop, later.start), later.start)
        for earlier, later in pairwise(orbit.segments)
        if _is_cut_at_burn(earlier, later)
    ]
    spans += [(each.start, each.stop) for each in orbit.segments[1:-1] if _is_under_thrust(each)]
    for start, end in spans:
        yield Blackout(start - _SETTLING_S, end + _SETTLING_S, f"a burn in {orbit.source}")


def _is_cut_at_burn(earlier: Segment, later: Segment) -> bool:
    """A small burn in a gap could not be told from the other forces, so any short gap counts."""
    last = min(earlier.stop, later.start)
    before, gap_s = earlier.state_at(last), later.start - last
    if gap_s > 0:  # lone states are an ephemeris whose step is too wide to interpolate
        are_arcs = earlier.stop > earlier.start and later.stop > later.start
        return are_arcs and gap_s < period_s(before)
    return math.dist(later.state_at(last)[3:], before[3:]) > _LEAST_JUMP_M_S


def _is_under_thrust(segment: Segment) -> bool:
    first, span_s = segment.state_at(segment.start), segment.stop - segment.start
    if not 0 < span_s < period_s(first):
        return False
    coasted = fly_j2(first, 0.0, span_s, NO_THRUST)
    return math.dist(segment.state_at(segment.stop)[3:], coasted[3:]) > _UNMODELLED_M_S2 * span_s
