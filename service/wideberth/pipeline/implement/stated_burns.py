"""The times at which the operator's orbit file already has the thruster at work."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from wideberth.fleet.satellite import Blackout
from wideberth.orbits.known_orbit import KnownOrbit, Segment
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.propagation.j2 import NO_THRUST, fly_j2

_SETTLING_S = 60.0  # on each side. A file's impulse stands for a burn of some length
_LEAST_JUMP_M_S = 1e-3
_UNMODELLED_M_S2 = 3e-4  # what a J2 flight across a gap may lack


def busy_spans(orbit: KnownOrbit) -> Iterator[Blackout]:
    """An OPM lists its burns. An OEM is cut at each, and its velocity jumps there."""
    spans = [(burn.epoch, burn.epoch + burn.duration_s) for burn in orbit.burns]
    spans += [
        (min(earlier.stop, later.start), later.start)
        for earlier, later in pairwise(orbit.segments)
        if _is_cut_at_burn(earlier, later)
    ]
    for start, end in spans:
        yield Blackout(start - _SETTLING_S, end + _SETTLING_S, f"a burn in {orbit.source}")


def _is_cut_at_burn(earlier: Segment, later: Segment) -> bool:
    last = min(earlier.stop, later.start)
    before, gap_s = earlier.state_at(last), later.start - last
    if not gap_s < period_s(before):
        return False
    jump = later.state_at(later.start) - fly_j2(before, 0.0, gap_s, NO_THRUST)
    return bool(np.linalg.norm(jump[3:]) > _LEAST_JUMP_M_S + _UNMODELLED_M_S2 * gap_s)
