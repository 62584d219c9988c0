"""When SGP4 has each object in orbit, and between which radii.

Once an object has decayed, the theory can give states again, with no error and at absurd speeds.
So an object ends at its first error after its epoch, and begins after its last one before it. The
mean elements tell which few objects may have an error at all, and only those are flown to find it.
"""

import math
from dataclasses import dataclass

import numpy as np
from sgp4.api import Satrec

from wideberth.orbits.arrays import Array, Mask
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.element_sets import ElementSets
from wideberth.orbits.sgp4.records import fly, record_of
from wideberth.orbits.sgp4.terms import RADIUS_M, Terms

_LOOKS = 12  # at the mean elements, which change slowly, from the epoch to each end of the span
_RIPPLE_M = 30e3  # what J2 and J3 add to the radius of the mean orbit is under 20 km
_TIDE_S2 = 15 / 4 * 1.26e-13  # the Sun's and Moon's de/dt is at most this times e·√(1 − e²)/n
_TIDE_SWING_S = 15 * DAY_S  # their periodic terms are less than that rate for this long
_RUNAWAY = 1.25  # a negative B* has raised the orbit by half, and will go on without an error
_STEP_S, _STEPS_AT_ONCE = 30.0, 2880


@dataclass(frozen=True, slots=True, eq=False)
class Lifetimes:
    """A row for each object. One that is never in orbit has its first time after its last."""

    first_s: Array
    last_s: Array
    lowest_m: Array  # its radius stays between these two during the span
    highest_m: Array


def lifetimes(sets: ElementSets, terms: Terms, age_s: Array, span_s: float) -> Lifetimes:
    """`age_s` is each set's age at time zero. A time is infinite if no error comes in the span."""
    lowest_m, highest_m, sound = _mean_reach_m(terms, age_s, span_s)
    for row in np.flatnonzero(terms.is_deep_space & sound).tolist():
        record = record_of(sets, row, age_s[row])
        lowest_m[row], highest_m[row] = _deep_space_reach_m(record, age_s[row], span_s)
    first_s, last_s = np.full(len(age_s), -np.inf), np.full(len(age_s), np.inf)
    for row in np.flatnonzero(~(sound & (lowest_m > RADIUS_M))).tolist():
        record = record_of(sets, row, age_s[row])
        first_s[row], last_s[row] = _sound_span_s(record, -age_s[row], span_s)
        lowest_m[row], highest_m[row] = 0.0, np.inf
        if (c1 := terms.c1[row]) and not terms.d2[row]:
            runaway_s = 60.0 * (1 - _RUNAWAY) / c1 - age_s[row]
            last_s[row] = min(last_s[row], runaway_s) if c1 < 0 else last_s[row]
            first_s[row] = max(first_s[row], runaway_s) if c1 > 0 else first_s[row]
    return Lifetimes(first_s, last_s, lowest_m, highest_m)


def _mean_reach_m(terms: Terms, age_s: Array, span_s: float) -> tuple[Array, Array, Mask]:
    """Return the least and greatest radius, and whether the elements stay sound meanwhile."""
    first, last = np.minimum(age_s, 0.0) / 60.0, np.maximum(age_s + span_s, 0.0) / 60.0
    t = np.linspace(first, last, _LOOKS)
    shrink = 1 - t * (terms.c1 + t * (terms.d2 + t * (terms.d3 + t * terms.d4)))
    axis_m, e = RADIUS_M * terms.axis * shrink**2, terms.eccentricity - t * terms.c4
    widest = e.clip(0) + 2 * abs(terms.c5)
    sound = (shrink > 0) & (shrink < _RUNAWAY) & (e - 2 * abs(terms.c5) > -1e-3)
    lowest_m, highest_m = (axis_m * (1 - widest)).min(axis=0), (axis_m * (1 + widest)).max(axis=0)
    return lowest_m - _RIPPLE_M, highest_m + _RIPPLE_M, np.asarray(sound.all(axis=0))


def _deep_space_reach_m(record: Satrec, age_s: float, span_s: float) -> tuple[float, float]:
    """There the mean elements drift steadily, so the ends of the span bound them."""
    lowest_m, highest_m = math.inf, 0.0
    for since_epoch_s in (min(age_s, 0.0), max(age_s + span_s, 0.0)):
        if record.sgp4_tsince(since_epoch_s / 60.0)[0]:
            return 0.0, math.inf
        axis_m, e = RADIUS_M * record.am, record.em
        swing = _TIDE_S2 * _TIDE_SWING_S * 60.0 / record.nm * e * math.sqrt(1 - e * e)
        reach_m = axis_m * (e + swing) + 2 * _RIPPLE_M  # a resonance swings the axis too
        lowest_m, highest_m = min(lowest_m, axis_m - reach_m), max(highest_m, axis_m + reach_m)
    return lowest_m, highest_m


def _sound_span_s(record: Satrec, epoch_s: float, span_s: float) -> tuple[float, float]:
    if record.sgp4_tsince(0.0)[0]:
        return math.inf, -math.inf
    near_s = min(max(epoch_s, 0.0), span_s)
    on_the_way_s = np.linspace(epoch_s, near_s, _STEPS_AT_ONCE)
    if (end_s := _last_sound_s(record, on_the_way_s)) is not None:
        return (-math.inf, end_s) if epoch_s < near_s else (end_s, math.inf)
    return _walk_s(record, near_s, 0.0, -1), _walk_s(record, near_s, span_s, +1)


def _walk_s(record: Satrec, from_s: float, to_s: float, way: int) -> float:
    while way * (to_s - from_s) > 0:
        times_s = from_s + way * _STEP_S * np.arange(_STEPS_AT_ONCE + 1.0)
        if (end_s := _last_sound_s(record, times_s)) is not None:
            return end_s
        from_s = times_s[-1]
    return way * math.inf


def _last_sound_s(record: Satrec, times_s: Array) -> float | None:
    """Return the last instant before the first error, or None if no time has one."""
    for _ in range(2):
        errors, positions_m = fly(record, times_s)
        if not (failed := (errors != 0) | np.isnan(positions_m[:, 0])).any():
            return None
        first = int(failed.argmax())
        times_s = np.linspace(times_s[max(first - 1, 0)], times_s[first], 300)
    return float(times_s[0])
