"""The catalogue as it was prepared for the last plan, which serves a constellation's next ones."""

import math

from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.element_sets import Catalog
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch
from wideberth.sieve.search import PreparedSky
from wideberth.sieve.sky import Sky
from wideberth.sieve.span import Span
from wideberth.sieve.track import Track

_ROOM_M = 5e3  # above and below the orbit, for what a maneuver adds
_WIDEST_M = 150e3  # of the radii that several satellites share
_SPAN_STEP_S = 6 * HOUR_S

_kept: list[PreparedSky] = []  # one at most: among Starlink's shells it takes 200 MB


def prepare_sky(catalog: Catalog, orbit: KnownOrbit, now: Epoch, distance_m: float) -> PreparedSky:
    """Return all that an orbit can meet from now on. What it finds never depends on the last."""
    start = now.rounded(_SPAN_STEP_S)
    span = Span(start, _SPAN_STEP_S * math.ceil((orbit.stop - start) / _SPAN_STEP_S))
    lowest_m, highest_m = Track(orbit, span).reach_m()
    low_m, high_m, sky = lowest_m - _ROOM_M, highest_m + _ROOM_M, None
    for last in _kept[:]:
        if last.sky.sets is catalog.sets and (last.sky.span, last.distance_m) == (span, distance_m):
            if last.low_m <= low_m and high_m <= last.high_m:
                return last
            both_m, sky = (min(low_m, last.low_m), max(high_m, last.high_m)), last.sky
            low_m, high_m = both_m if both_m[1] - both_m[0] < _WIDEST_M else (low_m, high_m)
        del last
    _kept.clear()
    prepared = PreparedSky(sky or Sky(catalog.sets, span), distance_m, low_m, high_m)
    _kept[:] = [prepared]
    return prepared
