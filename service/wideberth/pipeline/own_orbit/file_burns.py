"""Which burns the operator's orbit file has: those that it lists, and those its states show.

The file is examined at the time of the burn. Its position at TCA says little, because another drag
forecast or any other burn moves that too.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product

import numpy as np

from wideberth.avoidance.maneuver import Burn, Maneuver, thrust_of
from wideberth.avoidance.strategy import MANUAL
from wideberth.errors import CalculationError
from wideberth.fleet.satellite import Satellite
from wideberth.orbits.arrays import Array
from wideberth.orbits.known_orbit import KnownOrbit, cached_by_orbit
from wideberth.pipeline.own_orbit.file_delta_v import (
    FileSpan,
    cut_into_steps,
    measure_delta_v,
    widen_to_rows,
)
from wideberth.pipeline.own_orbit.file_jumps import find_jumps
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.own_orbit.other_burns import thrust_rows
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.pipeline.own_orbit.states import stated_burns

_MARGIN_S = 60.0  # by which a file may have the same burn earlier or later
# A similar burn may be the same one, moved. Each pair limits the seconds and the relative delta-v.
_MOVE_LIMITS = (1800.0, 0.5), (43_200.0, 0.1)
# One sigma of a file's version of a burn, as a share of it. A sail's push depends on the air.
_BURN_ERROR, _SAIL_ERROR = 0.04, 0.25
_STATED_ERROR_M_S = 1e-5
_FITS_SIGMAS, _CLEAR_SIGMAS = 4.0, 3.0
_MOST_NEIGHBORS = 8


@cached_by_orbit
def burns_stated_in(orbit: KnownOrbit, satellite: Satellite) -> tuple[Maneuver, ...]:
    """Return each burn that an OPM or OCM lists with a size, in order.

    An impulse lasts a millisecond, as it does when we fly the file. Raises CalculationError if the
    file has burns, and its designator is another satellite's.
    """
    if not orbit.burns:
        return ()
    return _as_maneuvers(stated_burns(_state_at_file_start(orbit, satellite)), satellite)


@cached_by_orbit
def burns_shown_in(orbit: KnownOrbit, satellite: Satellite) -> tuple[Maneuver, ...]:
    """Return the burns that a file lists, and those that only its states show, in order.

    A sail's steering is no burn. Raises CalculationError as `burns_stated_in` does.
    """
    listed = burns_stated_in(orbit, satellite)
    satellite_state = _state_at_file_start(orbit, satellite)
    if satellite_state.orbit_mismatch or (satellite.sail and not satellite.thruster):
        return listed
    jumps = _as_maneuvers(find_jumps(orbit, force_model(satellite_state).surface), satellite)
    unlisted = (jump for jump in jumps if not any(_coincide(jump, each) for each in listed))
    return tuple(sorted((*listed, *unlisted), key=lambda each: each.start))


def find_new_burns(
    orbit: KnownOrbit, satellite: Satellite, known: Sequence[Maneuver]
) -> list[Maneuver]:
    """Return the file's burns, less any that may be its version of a known burn."""
    shown = burns_shown_in(orbit, satellite)
    missing = [burn for burn in known if not any(_coincide(burn, each) for each in shown)]
    return [
        each
        for each in shown
        if not any(_coincide(each, burn) for burn in known)
        if not any(_may_be_moved(burn, each) for burn in missing)
    ]


def _state_at_file_start(orbit: KnownOrbit, satellite: Satellite) -> SatelliteState:
    return SatelliteState.on_own_orbit(satellite, orbit, None, orbit.start)


def _as_maneuvers(burns: Sequence[Burn], satellite: Satellite) -> tuple[Maneuver, ...]:
    if thruster := satellite.thruster:
        burns = [
            replace(
                burn, propellant_kg=thruster.propellant_for(burn.delta_v_m_s, satellite.mass_kg)
            )
            for burn in burns
        ]
    return tuple(Maneuver(MANUAL, (burn,)) for burn in burns)


def find_burn_in_file(
    orbit: KnownOrbit,
    burn: Maneuver,
    satellite_state: SatelliteState,
    others: Sequence[Maneuver] = (),
) -> bool | None:
    """Tell whether a file has one burn, or one stretch of sailing. Return None if that is unclear.

    It is unclear if the burn began before the file did, the file is too rough to show it, or the
    file has something else at that time. `others` are the satellite's other burns, each of which
    the file may have or lack. For a thruster, only the profile in `satellite_state` matters.
    """
    # Leaving the message out lets all of a satellite's messages share one answer.
    sail_state = satellite_state if burn.sailing or any(each.sailing for each in others) else None
    others = tuple(each for each in others if each != burn)
    find = _find_with_sail if sail_state else _find_without_sail
    return find(orbit, burn, others, satellite_state.satellite, sail_state)


def _find_burn(
    orbit: KnownOrbit,
    burn: Maneuver,
    others: tuple[Maneuver, ...],
    satellite: Satellite,
    sail_state: SatelliteState | None,
) -> bool | None:
    try:
        is_stated = _find_in_list(orbit, burn, others, burns_stated_in(orbit, satellite))
        shown = burns_shown_in(orbit, satellite)
        is_alone = burn.burns and not any(_coincide(burn, other) for other in others)
        if is_stated or (is_alone and any(_is_same_burn(burn, each) for each in shown)):
            return True
        is_present: bool | None = is_stated
        if burn.start < orbit.stop:
            if burn.start < orbit.start or burn.end > orbit.stop:
                return None
            is_present = _find_in_states(orbit, burn, others, sail_state)
        unknown = (each for each in shown if not any(_coincide(each, other) for other in others))
        if is_present is False and any(_may_be_moved(burn, each) for each in unknown):
            return None
        return is_present
    except CalculationError:
        return None


_find_without_sail = cached_by_orbit(_find_burn)
_find_with_sail = lru_cache(maxsize=32)(_find_burn)  # its keys keep orbits in memory


def _find_in_list(
    orbit: KnownOrbit, burn: Maneuver, others: Sequence[Maneuver], stated: Sequence[Maneuver]
) -> bool | None:
    """Look for a burn among those that the file lists."""
    span = _span_of(orbit, burn, _MARGIN_S)
    listed = [each for each in stated if _overlap(span, _span_of(orbit, each))]
    if burn.sailing or not listed:
        return False
    if any(_is_same_burn(burn, each) for each in listed):
        return True
    spans = [_span_of(orbit, each, _MARGIN_S) for each in listed]
    overlapping = [
        other
        for other in others
        if other.burns and any(_overlap(_span_of(orbit, other), span) for span in spans)
    ]
    candidates = [(_sum_delta_v([each]), _BURN_ERROR) for each in (burn, *overlapping)]
    return _includes_first(_sum_delta_v(listed), _STATED_ERROR_M_S, candidates)


def _find_in_states(
    orbit: KnownOrbit, burn: Maneuver, others: Sequence[Maneuver], sail_state: SatelliteState | None
) -> bool | None:
    """Look for a burn in the delta-v that the file's states show at its time."""
    span, neighbors = _choose_span(orbit, burn, others)
    steps = cut_into_steps(orbit, span)
    expected = []
    for each in (burn, *neighbors):
        origin = orbit.start
        thrust = (
            thrust_rows(sail_state, [each], origin) if sail_state else thrust_of(each.burns, origin)
        )
        expected.append(np.array([step.predict_delta_v(thrust) for step in steps]))
    # A sail pushes one way and then the other, which must not cancel in the sum.
    signs = np.where(expected[0] < 0, -1.0, 1.0) if burn.sailing else np.ones_like(expected[0])
    candidates = [
        ((signs * by_step).sum(axis=0), _SAIL_ERROR if each.sailing else _BURN_ERROR)
        for each, by_step in zip((burn, *neighbors), expected, strict=True)
    ]
    delta_v, size_m_s = candidates[0][0], math.hypot(*candidates[0][0])
    busy = [_span_of(orbit, each, _MARGIN_S) for each in others]
    measured = measure_delta_v(orbit, steps, busy, _BURN_ERROR * size_m_s)
    measured_m_s = (signs * measured.by_step_rtn_m_s).sum(axis=0)
    is_present = _includes_first(measured_m_s, measured.error_m_s, candidates)
    # A similar burn some minutes away, or steady thrust all round, may be the file's version of it.
    has_similar = math.dist(measured.nearby_rtn_m_s, delta_v) < size_m_s / 2
    has_similar |= measured.is_thrusting_nearby and delta_v[1] > 0
    return None if is_present is False and has_similar else is_present


def _choose_span(
    orbit: KnownOrbit, burn: Maneuver, others: Sequence[Maneuver]
) -> tuple[FileSpan, list[Maneuver]]:
    """Return the span to measure, and the other burns that the file's rows cannot separate."""
    spans = [_span_of(orbit, each) for each in others]
    start_s, stop_s = _span_of(orbit, burn)
    while True:
        before_s = [(end + start_s) / 2 for _, end in spans if end < start_s]
        after_s = [(begin + stop_s) / 2 for begin, _ in spans if begin > stop_s]
        wanted = max([start_s - _MARGIN_S, *before_s]), min([stop_s + _MARGIN_S, *after_s])
        span = widen_to_rows(orbit, wanted)
        # A burn that touches the span may be inside it in the file's version.
        near = [each for each in others if _overlap(span, _span_of(orbit, each, _MARGIN_S / 4))]
        ends_s = [start_s, stop_s, *(end for each in near for end in _span_of(orbit, each))]
        if (min(ends_s), max(ends_s)) == (start_s, stop_s):
            return span, near
        start_s, stop_s = min(ends_s), max(ends_s)


def _includes_first(
    measured_m_s: Array, error_m_s: float, candidates: Sequence[tuple[Array, float]]
) -> bool | None:
    """Tell whether the first candidate is part of a measured delta-v, by trying every subset.

    A candidate is a delta-v and its relative error. Return None unless the best subset fits, and
    fits clearly better than any that gives the other answer.
    """
    if len(candidates) > 1 + _MOST_NEIGHBORS:
        return None
    delta_vs = np.array([delta_v for delta_v, _ in candidates])
    variances = np.array([share**2 * (delta_v @ delta_v) for delta_v, share in candidates])
    choices = np.array(list(product((0.0, 1.0), repeat=len(candidates))))
    misfits = ((measured_m_s - choices @ delta_vs) ** 2).sum(axis=1)
    chi_squared = misfits / (error_m_s**2 + choices @ variances)
    without, with_first = (float(half.min()) for half in np.split(chi_squared, 2))
    if min(without, with_first) < _FITS_SIGMAS**2 and abs(without - with_first) > _CLEAR_SIGMAS**2:
        return with_first < without
    return None


def _is_same_burn(burn: Maneuver, listed: Maneuver) -> bool:
    """Tell whether two burns differ by no more than the rounding of a file's digits."""
    difference_m_s = math.dist(_sum_delta_v([burn]), _sum_delta_v([listed]))
    is_on_time = abs(burn.burns[0].epoch - listed.burns[0].epoch) < 1.0
    return is_on_time and difference_m_s < 1e-3 * burn.delta_v_m_s


def _coincide(one: Maneuver, other: Maneuver) -> bool:
    return one.start - _MARGIN_S <= other.end and other.start <= one.end + _MARGIN_S


def _may_be_moved(burn: Maneuver, shown: Maneuver) -> bool:
    """Tell whether a file's burn is near enough in time and size to be this burn, moved."""
    if burn.sailing:
        return False
    moved_s = abs(burn.burns[0].epoch - shown.burns[0].epoch)
    off = math.dist(_sum_delta_v([burn]), _sum_delta_v([shown])) / burn.delta_v_m_s
    return any(moved_s <= most_s and off < share for most_s, share in _MOVE_LIMITS)


def _sum_delta_v(maneuvers: Sequence[Maneuver]) -> Array:
    burns = [burn.delta_v_rtn_m_s for each in maneuvers for burn in each.burns]
    return np.asarray(np.sum(burns, axis=0))


def _span_of(orbit: KnownOrbit, maneuver: Maneuver, margin_s: float = 0.0) -> FileSpan:
    return maneuver.start - orbit.start - margin_s, maneuver.end - orbit.start + margin_s


def _overlap(one: FileSpan, other: FileSpan) -> bool:
    return one[0] <= other[1] and other[0] <= one[1]
