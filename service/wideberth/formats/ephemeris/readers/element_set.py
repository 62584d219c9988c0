"""An element set as an orbit: flown by SGP4, with sigmas that grow with its age, and marked rough.

The sigmas are a rule of thumb. docs/reference/formats.md says where such an orbit is used.
"""

import math
from dataclasses import replace

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Code, warning
from wideberth.formats.catalog.element_sets import read_element_sets
from wideberth.formats.ephemeris.stated.trajectory import Trajectory
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.element_sets import ElementSets
from wideberth.orbits.frames.rotations import DatedFrame, Equator, Frame, covariance_from_rtn
from wideberth.orbits.known_orbit import CovarianceTable, KnownOrbit, Segment, StatedCovariance
from wideberth.orbits.propagation.uncertainty import with_assumed_velocity
from wideberth.orbits.sgp4.propagator import Sgp4Propagator

# An ephemeris runs for up to ten days, from as late as a week after the epoch.
_BEFORE_S, _AFTER_S = DAY_S, 18 * DAY_S
_STEP_RAD, _SHORTEST_STEP_S, _LONGEST_STEP_S = 0.15, 60.0, 900.0  # the angle is at perigee
_HALF_DIFFERENCE_S = 0.5
_COVARIANCE_STEP_S = HOUR_S
_SIGMAS_RTN_M = np.array([300.0, 1000.0, 300.0])
_SIGMAS_RTN_M_A_DAY = np.array([50.0, 1000.0, 50.0])
_HIGH_ORBIT_FACTOR = 3.0
_DRAG_ERROR = 0.3  # of B*
_MOST_NOTES = 5


def read_element_set_orbit(content: bytes, name: str, source: str) -> KnownOrbit:
    """Read a file with the sets of one object, and fly the latest. Errors have the file's name."""
    catalog = read_element_sets([(content, name)])
    if not len(catalog.sets):
        raise catalog.refused[0]
    try:
        sets = _require_one_sgp4_set(catalog.sets)
        segments = _fly(sets)
    except InputError as error:
        raise error.within(name) from None
    label = (
        f"{source} is an element set of {sets.epoch(0).iso(0)}, and so is rough: good to about a "
        "kilometre then, and worse by the day. It serves only where no message gives the state."
    )
    notes = [f"{each}." for each in (*catalog.refused, *catalog.notes)][:_MOST_NOTES]
    return KnownOrbit(
        source,
        segments,
        int(sets.catalog_number[0]),
        created=sets.epoch(0),
        name=sets.name[0] and sets.name[0][:100],
        international_designator=sets.international_designator[0],
        findings=(
            warning(Code.OWN_ORBIT_ROUGH, label),
            *(warning(Code.OWN_ORBIT_NOTE, note) for note in notes),
        ),
    )


def _require_one_sgp4_set(sets: ElementSets) -> ElementSets:
    if len(sets) > 1:
        first, second = sets.catalog_number[:2]
        cause = f"holds element sets of {len(sets):,} objects, such as {first} and {second}"
        raise InputError(ErrorCode.CONFLICTING_VALUES, f"{cause}; keep only this satellite's")
    if not sets.is_sgp4[0]:
        raise InputError(ErrorCode.INVALID_VALUE, "is for SGP4-XP, which is another theory")
    return sets


def _fly(sets: ElementSets) -> tuple[Segment, ...]:
    """Return the orbit about the epoch, cut short where SGP4 has it come down."""
    with_less_drag = replace(
        sets, bstar_per_earth_radius=(1 - _DRAG_ERROR) * sets.bstar_per_earth_radius
    )
    start_utc = sets.epoch_utc[0] - np.timedelta64(round(_BEFORE_S), "s")
    both, span_s = ElementSets.joined([sets, with_less_drag]), _BEFORE_S + _AFTER_S
    propagator = Sgp4Propagator(both, start_utc, span_s + 1.0)
    times_s, life = np.arange(1.0, span_s, _find_step_s(sets)), propagator.life
    times_s = times_s[(life.first_s.max() + 1 < times_s) & (times_s < life.last_s.min() - 1)]
    if not len(times_s):
        raise InputError(ErrorCode.IMPOSSIBLE_STATE, "by SGP4, its elements give no orbit")

    def positions_m(row: int, shift_s: float = 0.0) -> Array:
        return propagator.positions(np.full(len(times_s), row, np.intp), times_s + shift_s).T

    # The theory's own velocities differ from the rate of its positions, by centimetres a second.
    moves_m = positions_m(0, _HALF_DIFFERENCE_S) - positions_m(0, -_HALF_DIFFERENCE_S)
    states = np.hstack([positions_m(0), moves_m / (2 * _HALF_DIFFERENCE_S)])
    ages_s = times_s - _BEFORE_S
    sigmas_m = _SIGMAS_RTN_M + np.outer(abs(ages_s) / DAY_S, _SIGMAS_RTN_M_A_DAY)
    sigmas_m *= _HIGH_ORBIT_FACTOR if propagator.is_deep_space[0] else 1.0
    by_drag_m = np.linalg.norm(positions_m(1) - states[:, :3], axis=1)
    sigmas_m[:, 1] = np.hypot(sigmas_m[:, 1], np.maximum.accumulate(by_drag_m * (ages_s > 0)))
    epoch = sets.epoch(0)
    epochs = [epoch + age_s for age_s in ages_s.tolist()]
    trajectory = Trajectory([1] * len(epochs), epochs, states, DatedFrame(Equator.TEME))
    return tuple(
        _with_covariances(each, ages_s + (epoch - each.origin), sigmas_m)
        for each in trajectory.segments()
    )


def _find_step_s(sets: ElementSets) -> float:
    e = float(sets.eccentricity[0])
    at_perigee_rad_s = float(sets.mean_motion_rad_s[0]) * math.sqrt((1 + e) / (1 - e) ** 3)
    return float(np.clip(round(_STEP_RAD / at_perigee_rad_s), _SHORTEST_STEP_S, _LONGEST_STEP_S))


def _with_covariances(segment: Segment, times_s: Array, sigmas_rtn_m: Array) -> Segment:
    """Attach a covariance for each hour. The sigmas are at times from the segment's origin."""
    hours = segment.offsets_s // _COVARIANCE_STEP_S
    stated = []
    for row in np.union1d(np.unique(hours, return_index=True)[1], len(hours) - 1):
        state, offset_s = segment.states[row], float(segment.offsets_s[row])
        sigmas_m = sigmas_rtn_m[abs(times_s - offset_s).argmin()]
        matrix = covariance_from_rtn(state, with_assumed_velocity(state, np.diag(sigmas_m**2)))
        stated.append(StatedCovariance(segment.origin + offset_s, matrix, Frame.EME2000))
    return replace(segment, covariances=CovarianceTable.of(stated))
