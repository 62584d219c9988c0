"""Where the objects of a catalogue are by SGP4, when each is in orbit, and between which radii.

After an object has decayed, the theory can give states again, with no error and at absurd speeds.
So an object ends at its first error after its epoch, and begins after its last error before it. The
mean elements tell which few objects may have an error at all. Only those are flown to find it, with
the `sgp4` package, which is the authority on when the theory fails.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sgp4.api import WGS72, Satrec

from wideberth.orbits.arrays import Array, Indices, Mask
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.element_sets import ElementSets
from wideberth.orbits.kernels.lanes import padded
from wideberth.orbits.sgp4 import deep_space, near_earth
from wideberth.orbits.sgp4.terms import RADIUS_M, Terms, terms_of

_DEEP_AT_ONCE = 256  # objects, so that their positions stay in the processor's cache

_MEAN_ELEMENT_SAMPLES = 12  # over the epoch and the span; the mean elements change slowly
_PERIODIC_MARGIN_M = 30e3  # what J2 and J3 add to the radius of the mean orbit is under 20 km
_TIDE_S2 = 15 / 4 * 1.26e-13  # the Sun's and Moon's de/dt is at most this times e·√(1 − e²)/n
_TIDE_SWING_S = 15 * DAY_S  # their periodic terms are less than that rate for this long
_RUNAWAY = 1.25  # of √(a/a₀): a negative B* has raised the orbit by half, yet gives no error
_STEP_S, _STEPS_AT_ONCE = 30.0, 2880

_PACKAGE_EPOCH = np.datetime64("1949-12-31")


@dataclass(frozen=True, slots=True, eq=False)
class Lifetimes:
    """When each object is in orbit. If it never is, its first time is after its last."""

    first_s: Array
    last_s: Array
    lowest_m: Array  # its radius stays between these two during the span
    highest_m: Array


class Sgp4Propagator:
    """Positions of many element sets, at seconds since a start, not counting leap seconds.

    It raises none of the theory's errors: `life` tells when each object is in orbit.
    """

    def __init__(self, sets: ElementSets, start_utc: np.datetime64, span_s: float) -> None:
        self.age_s: Array = (start_utc - sets.epoch_utc) / np.timedelta64(1, "s")
        with np.errstate(all="ignore"):  # elements that make no orbit get no lifetime
            terms = terms_of(sets)
            self.life = lifetimes(sets, terms, self.age_s, span_s)
            self.is_deep_space = deep = terms.is_deep_space
            self._deep = deep_space.DeepSpace.of(sets.take(deep), self.age_s[deep], span_s)
        self._near, self._deep_row = near_earth.table_of(terms, self.age_s), np.cumsum(deep) - 1

    def fill_grid(self, rows: Indices, times_s: Array, grid: NDArray[np.float32]) -> None:
        """Write `grid[time, axis, k]` for each `rows[k]`. Deep-space rows must come last."""
        near_count = len(rows) - int(self.is_deep_space[rows].sum())
        near_earth.fill_grid(self._near, rows[:near_count], times_s, grid)
        for first in range(near_count, len(rows), _DEEP_AT_ONCE):
            batch = rows[first : first + _DEEP_AT_ONCE]
            positions_m = self._in_deep_space(
                batch.repeat(len(times_s)), np.tile(times_s, len(batch))
            )
            by_time = positions_m.reshape(3, len(batch), -1).transpose(2, 0, 1)
            grid[:, :, first : first + len(batch)] = by_time

    def positions(self, rows: Indices, times_s: Array) -> Array:
        """Return 3 x n positions, of `rows[k]` at `times_s[k]`."""
        positions_m = np.empty((3, padded(len(rows))))
        near_earth.fill_positions(self._near, rows, times_s, positions_m)
        if len(deep := np.flatnonzero(self.is_deep_space[rows])):
            positions_m[:, deep] = self._in_deep_space(rows[deep], times_s[deep])
        return positions_m[:, : len(rows)]

    def _in_deep_space(self, rows: Indices, times_s: Array) -> Array:
        positions_m = np.empty((3, padded(len(rows))))
        deep_space.fill_positions(self._deep, self._deep_row[rows], times_s, positions_m)
        return positions_m[:, : len(rows)]


def lifetimes(sets: ElementSets, terms: Terms, age_s: Array, span_s: float) -> Lifetimes:
    """Find when each object is in orbit. A time is infinite if no error comes in the span.

    `age_s` is each set's age at time zero.
    """
    lowest_m, highest_m, is_valid = _mean_radius_bounds_m(terms, age_s, span_s)
    for row in np.flatnonzero(terms.is_deep_space & is_valid).tolist():
        record = _record_of(sets, row, age_s[row])
        lowest_m[row], highest_m[row] = _deep_space_radius_bounds_m(record, age_s[row], span_s)
    first_s, last_s = np.full(len(age_s), -np.inf), np.full(len(age_s), np.inf)
    for row in np.flatnonzero(~(is_valid & (lowest_m > RADIUS_M))).tolist():
        record = _record_of(sets, row, age_s[row])
        first_s[row], last_s[row] = _error_free_span_s(record, -age_s[row], span_s)
        lowest_m[row], highest_m[row] = 0.0, np.inf
        if (c1 := terms.c1[row]) and not terms.d2[row]:
            runaway_s = 60.0 * (1 - _RUNAWAY) / c1 - age_s[row]
            last_s[row] = min(last_s[row], runaway_s) if c1 < 0 else last_s[row]
            first_s[row] = max(first_s[row], runaway_s) if c1 > 0 else first_s[row]
    return Lifetimes(first_s, last_s, lowest_m, highest_m)


def _mean_radius_bounds_m(terms: Terms, age_s: Array, span_s: float) -> tuple[Array, Array, Mask]:
    """Return the least and greatest radius, and whether the mean elements stay valid meanwhile."""
    first, last = np.minimum(age_s, 0.0) / 60.0, np.maximum(age_s + span_s, 0.0) / 60.0
    t = np.linspace(first, last, _MEAN_ELEMENT_SAMPLES)
    shrink = 1 - t * (terms.c1 + t * (terms.d2 + t * (terms.d3 + t * terms.d4)))
    axis_m, e = RADIUS_M * terms.axis * shrink**2, terms.eccentricity - t * terms.c4
    widest = e.clip(0) + 2 * abs(terms.c5)
    is_valid = (shrink > 0) & (shrink < _RUNAWAY) & (e - 2 * abs(terms.c5) > -1e-3)
    lowest_m, highest_m = (axis_m * (1 - widest)).min(axis=0), (axis_m * (1 + widest)).max(axis=0)
    return (
        lowest_m - _PERIODIC_MARGIN_M,
        highest_m + _PERIODIC_MARGIN_M,
        np.asarray(is_valid.all(axis=0)),
    )


def _deep_space_radius_bounds_m(record: Satrec, age_s: float, span_s: float) -> tuple[float, float]:
    """Bound the radius from the ends of the span, since deep-space mean elements drift steadily."""
    lowest_m, highest_m = math.inf, 0.0
    for since_epoch_s in (min(age_s, 0.0), max(age_s + span_s, 0.0)):
        if record.sgp4_tsince(since_epoch_s / 60.0)[0]:
            return 0.0, math.inf
        axis_m, e = RADIUS_M * record.am, record.em
        swing = _TIDE_S2 * _TIDE_SWING_S * 60.0 / record.nm * e * math.sqrt(1 - e * e)
        reach_m = axis_m * (e + swing) + 2 * _PERIODIC_MARGIN_M  # a resonance swings the axis too
        lowest_m, highest_m = min(lowest_m, axis_m - reach_m), max(highest_m, axis_m + reach_m)
    return lowest_m, highest_m


def _error_free_span_s(record: Satrec, epoch_s: float, span_s: float) -> tuple[float, float]:
    """Return the first and last times at which SGP4 has met no error since the epoch."""
    if record.sgp4_tsince(0.0)[0]:
        return math.inf, -math.inf
    near_s = min(max(epoch_s, 0.0), span_s)
    on_the_way_s = np.linspace(epoch_s, near_s, _STEPS_AT_ONCE)
    if (end_s := _last_error_free_s(record, on_the_way_s)) is not None:
        return (-math.inf, end_s) if epoch_s < near_s else (end_s, math.inf)
    return _step_until_error_s(record, near_s, 0.0, -1), _step_until_error_s(
        record, near_s, span_s, +1
    )


def _step_until_error_s(record: Satrec, from_s: float, to_s: float, direction: int) -> float:
    """Return the last time before the first error, or ±infinity if none comes before `to_s`."""
    while direction * (to_s - from_s) > 0:
        times_s = from_s + direction * _STEP_S * np.arange(_STEPS_AT_ONCE + 1.0)
        if (end_s := _last_error_free_s(record, times_s)) is not None:
            return end_s
        from_s = times_s[-1]
    return direction * math.inf


def _last_error_free_s(record: Satrec, times_s: Array) -> float | None:
    """Return the last instant before the first error, or None if no time has one."""
    for _ in range(2):
        errors, positions_m = _fly_record(record, times_s)
        if not (failed := (errors != 0) | np.isnan(positions_m[:, 0])).any():
            return None
        first = int(failed.argmax())
        times_s = np.linspace(times_s[max(first - 1, 0)], times_s[first], 300)
    return float(times_s[0])


def _record_of(sets: ElementSets, row: int, age_s: float) -> Satrec:
    """Return the `sgp4` package's record of one set, with time zero `age_s` after its epoch."""
    record = Satrec()
    record.sgp4init(
        WGS72,
        "i",
        0,  # it takes no catalogue number above 339,999, and has no use for one
        (sets.epoch_utc[row] - _PACKAGE_EPOCH) / np.timedelta64(1, "D"),
        sets.bstar_per_earth_radius[row],
        0.0,  # the theory uses neither derivative of the mean motion
        0.0,
        sets.eccentricity[row],
        sets.perigee_rad[row],
        sets.inclination_rad[row],
        sets.mean_anomaly_rad[row],
        60.0 * sets.mean_motion_rad_s[row],
        sets.node_rad[row],
    )
    record.jdsatepoch, record.jdsatepochF = 0.0, -age_s / DAY_S
    return record


def _fly_record(record: Satrec, times_s: Array) -> tuple[NDArray[np.uint8], Array]:
    """Return the error code at each time, which is zero if all is well, and n x 3 positions."""
    errors, positions_km, _ = record.sgp4_array(np.zeros(len(times_s)), times_s / DAY_S)
    return errors, 1000.0 * positions_km
