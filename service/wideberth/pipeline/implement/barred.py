"""The times at which the satellite cannot burn, and those that are left."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wideberth.orbits.forces.bodies import sun_position
from wideberth.orbits.forces.shadow import sunlit_fraction
from wideberth.orbits.propagation.j2 import NO_THRUST, track_j2
from wideberth.orbits.time import Epoch
from wideberth.pipeline.implement.platform import Platform
from wideberth.results.trade_space import Bar

_ECLIPSE_STEP_S = 30.0
_STEPS_A_SUN = 20
_MARGIN_S = 10.0  # the next message moves a shadow or a pass by seconds


class BarredSpan(NamedTuple):
    start: Epoch
    end: Epoch
    kind: Bar
    reason: str = ""


def barred_between(platform: Platform, start: Epoch, stop: Epoch) -> Iterator[BarredSpan]:
    """Yield the spans between two times in which no burn may fall."""
    satellite = platform.satellite
    spans = [BarredSpan(gap.start, gap.end, "blackout", gap.reason) for gap in satellite.blackouts]
    if satellite.ground_stations:
        uploaded = platform.first_chance() if platform.contacts else stop
        spans.append(BarredSpan(platform.now, uploaded, "no uplink"))
    if satellite.thruster and not satellite.thruster.burn_in_eclipse:
        spans += [BarredSpan(*ends, "eclipse") for ends in _eclipses(platform, start, stop)]
    for span in spans:
        if span.start < stop and start < span.end:
            yield span._replace(start=max(span.start, start), end=min(span.end, stop))


def free_between(platform: Platform, start: Epoch, stop: Epoch) -> Iterator[tuple[Epoch, Epoch]]:
    """Yield the spans between the barred ones, in order, each kept a little short of both ends."""
    barred = sorted((span.start, span.end) for span in barred_between(platform, start, stop))
    for bar_start, bar_end in (*barred, (stop, stop)):
        if bar_start - start > 2 * _MARGIN_S:
            yield start + _MARGIN_S, bar_start - _MARGIN_S
        start = max(start, bar_end)


def _eclipses(platform: Platform, start: Epoch, stop: Epoch) -> Iterator[tuple[Epoch, Epoch]]:
    """Each span reaches out to the sunlit samples on either side."""
    start = (start - _ECLIPSE_STEP_S).rounded(_ECLIPSE_STEP_S)  # the same samples in every run
    times_s = np.arange(0.0, stop - start + _ECLIPSE_STEP_S, _ECLIPSE_STEP_S)
    track = track_j2(platform.state_at(start), 0.0, times_s, NO_THRUST)
    suns = [sun_position(start + time_s) for time_s in times_s[::_STEPS_A_SUN]]
    dark = [sunlit_fraction(state, suns[i // _STEPS_A_SUN]) < 1 for i, state in enumerate(track)]
    for first, last in np.flatnonzero(np.diff([False, *dark, False])).reshape(-1, 2).tolist():
        yield start + (first - 1) * _ECLIPSE_STEP_S, start + last * _ECLIPSE_STEP_S
