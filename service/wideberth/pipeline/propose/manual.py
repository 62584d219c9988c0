"""An operator's own burns as a maneuver."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.avoidance.strategy import MANUAL
from wideberth.avoidance.thruster.search import LARGEST_M_S
from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.satellite import Satellite
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch

_FURTHEST_DAYS = 30


class Impulse(NamedTuple):
    """A burn as an operator types it."""

    epoch: Epoch
    delta_v_rtn_m_s: tuple[float, float, float]


def manual_maneuver(impulses: Sequence[Impulse], satellite: Satellite, tca: Epoch) -> Maneuver:
    """Turn impulses into a maneuver. After the first, any that follows `tca` is a return burn.

    `tca` is that of the last conjunction to clear. Raises `InputError` if there is no thruster or
    no impulse, or if an impulse's size or time is out of range.
    """
    if satellite.thruster is None:
        raise _invalid_value(f"the profile of {satellite.name} has no thruster")
    if not impulses:
        raise _invalid_value("burn: give at least one")
    first, *rest = (_burn_from_impulse(impulse, satellite, tca) for impulse in sorted(impulses))
    return Maneuver(MANUAL, (first, *(replace(each, restores=each.start > tca) for each in rest)))


def _burn_from_impulse(impulse: Impulse, satellite: Satellite, tca: Epoch) -> Burn:
    thruster, name = satellite.thruster, f"burn at {impulse.epoch.iso(0)}"
    assert thruster is not None
    size_m_s = math.hypot(*impulse.delta_v_rtn_m_s)
    largest_m_s = min(LARGEST_M_S, thruster.delta_v_for(math.inf, satellite.mass_kg))
    if not 1e-9 <= size_m_s <= largest_m_s:
        raise _invalid_value(f"{name}: {size_m_s:g} m/s is not from 1e-9 to {largest_m_s:.3g}")
    burn = Burn.by(thruster, satellite.mass_kg, impulse.epoch, np.array(impulse.delta_v_rtn_m_s))
    if abs(burn.epoch - tca) + burn.duration_s > _FURTHEST_DAYS * DAY_S:
        raise _invalid_value(f"{name}: it is not within {_FURTHEST_DAYS} days of TCA, {tca.iso(0)}")
    return burn


def _invalid_value(message: str) -> InputError:
    return InputError(ErrorCode.INVALID_VALUE, message)
