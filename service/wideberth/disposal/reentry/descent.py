"""The burns of a controlled re-entry (Gicquel and Bonaventure, §3.2), in two-body motion."""

import math
from dataclasses import dataclass
from itertools import accumulate

from wideberth.disposal.apsides import Apsides, opposite_after_m
from wideberth.disposal.platform import MOST_BURNS, Platform
from wideberth.errors import ErrorCode, InputError

CONTROLLED_PERIGEE_M = 50e3  # the highest altitude that makes sure of capture on the first pass


@dataclass(frozen=True, slots=True)
class Lowering:
    """A backward burn at apogee."""

    delta_v_m_s: float
    after: Apsides


@dataclass(frozen=True, slots=True)
class Descent:
    delta_v_m_s: float
    least_last_burn_m_s: float
    burns: tuple[Lowering, ...]
    obstacles: tuple[str, ...]  # why the platform cannot fly it


def plan_descent(start: Apsides, perigee_m: float, control_m: float, platform: Platform) -> Descent:
    """Lower the perigee to a radius, in as few burns as the platform allows.

    Attitude control fails below the radius `control_m`, so only the last burn may pass it.
    Where that burn is too large for the platform, the plan still shows it.
    """
    total_m_s = start.lowering_m_s(perigee_m)
    floor_m = max(min(control_m, start.perigee_m), perigee_m)
    least_m_s = Apsides(floor_m, start.apogee_m).lowering_m_s(perigee_m)
    sizes = _split(total_m_s, least_m_s, platform.max_burn_m_s)
    lows_m = (opposite_after_m(start.apogee_m, start.perigee_m, -so) for so in accumulate(sizes))
    orbits = (Apsides(low_m, start.apogee_m) for low_m in lows_m)
    burns = tuple(map(Lowering, sizes, orbits))
    return Descent(total_m_s, least_m_s, burns, _obstacles(total_m_s, least_m_s, platform))


def _split(total_m_s: float, least_last_m_s: float, largest_m_s: float) -> list[float]:
    last_m_s = min(total_m_s, max(least_last_m_s, largest_m_s))
    earlier = (total_m_s - last_m_s) / largest_m_s
    if earlier >= MOST_BURNS:
        cause = f"max_burn_m_s: at {largest_m_s:g} m/s, the descent takes over {MOST_BURNS} burns"
        raise InputError(ErrorCode.INVALID_VALUE, cause)
    count = math.ceil(earlier)
    return [*((total_m_s - last_m_s) / count for _ in range(count)), last_m_s]


def _obstacles(total_m_s: float, least_last_m_s: float, platform: Platform) -> tuple[str, ...]:
    found = []
    if platform.affords(total_m_s) is False:
        needed_kg = platform.propellant_for(total_m_s)
        found.append(f"it needs {needed_kg:.2f} kg and has {platform.propellant_kg:g} kg")
    if least_last_m_s > platform.max_burn_m_s:
        limit = f"its largest is {platform.max_burn_m_s:g} m/s"
        found.append(f"the last burn must be {least_last_m_s:.1f} m/s and {limit}")
    return tuple(found)
