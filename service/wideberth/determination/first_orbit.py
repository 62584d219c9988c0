"""A first orbit from two fixes, which the fixes around them confirm."""

import math
from collections.abc import Iterator

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.propagation.decay import perigee_height_m
from wideberth.orbits.propagation.integrator import REENTRY_HEIGHT_M
from wideberth.orbits.propagation.j2 import track_j2, transition_j2

_TRIES = 40
_BEST_ANGLE_RAD = 0.6  # between the two fixes: ten minutes in LEO
_WITNESSES, _WITNESS_RAD = 12, 1.5
_MOST_ORBITS = 20  # between the two fixes
_NEWTON_STEPS, _NEAR_ENOUGH_M = 12, 1.0
_DEEPEST_M = 3e6  # a step of Newton's method may pass through an orbit that meets the ground
# How far the J2 model may be from the witnesses: at once, and for each radian flown.
_MISS_M, _MISS_M_RAD = 1000.0, 300.0


def find_first_orbit(times_s: Array, positions_m: Array) -> tuple[int, Array] | None:
    """Return the index of a fix and the state there, or None if the fixes follow no orbit.

    The newest fixes are tried first, since the prediction starts from them.
    """
    ages = np.unique(np.geomspace(1, len(times_s), _TRIES).astype(int))
    for index in (len(times_s) - ages).tolist():
        offsets_s, position = times_s - times_s[index], positions_m[index]
        angles_rad = offsets_s * _circular_rate_rad_s(position)
        with np.errstate(divide="ignore"):
            partner = int(np.abs(np.log(np.abs(angles_rad) / _BEST_ANGLE_RAD)).argmin())
        if not 0 < abs(angles_rad[partner]) < _MOST_ORBITS * math.tau:
            continue
        near = max(int(np.sum(np.abs(angles_rad) < _WITNESS_RAD)), _WITNESSES)
        nearest = np.abs(angles_rad).argsort()[:near]
        witnesses = np.setdiff1d(nearest[:: max(near // _WITNESSES, 1)], [index, partner])
        allowed_m = _MISS_M + _MISS_M_RAD * np.abs(angles_rad[witnesses])
        for state in _orbits_between(position, positions_m[partner], offsets_s[partner]):
            flown = track_j2(state, 0.0, offsets_s[witnesses], NO_THRUST)
            misses_m = np.linalg.norm(flown[:, :3] - positions_m[witnesses], axis=1)
            if np.mean(misses_m < allowed_m) > 0.6 and perigee_height_m(state) > REENTRY_HEIGHT_M:
                return index, state
    return None


def _orbits_between(position: Array, target: Array, time_s: float) -> Iterator[Array]:
    """Yield the states that reach a target in a time, by Newton's method from circular orbits."""
    across = np.cross(np.cross(position, target), position)
    if not (length := np.linalg.norm(across)):
        return
    speed_m_s = _circular_rate_rad_s(position) * np.linalg.norm(position)
    for sense in math.copysign(1.0, time_s) * np.array([1.0, -1.0]):
        state = np.concatenate([position, sense * speed_m_s * across / length])
        for _ in range(_NEWTON_STEPS):
            reached, transition = transition_j2(state, 0.0, time_s)
            miss_m = target - reached[:3]
            if np.linalg.norm(miss_m) < _NEAR_ENOUGH_M:
                yield state
                break
            state[3:] += np.linalg.lstsq(transition[:3, 3:], miss_m)[0]
            if not perigee_height_m(state) > -_DEEPEST_M:
                break


def _circular_rate_rad_s(position: Array) -> float:
    return math.sqrt(EARTH_MU / np.linalg.norm(position) ** 3)
