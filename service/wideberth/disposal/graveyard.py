"""Leaving the geostationary ring upwards (Gicquel and Bonaventure, §3.1), in two-body motion."""

from collections.abc import Iterator
from dataclasses import dataclass

from wideberth.disposal.burns import MOST_BURNS, Apsides, apsis_burn_m_s
from wideberth.errors import ErrorCode, InputError
from wideberth.orbits.constants import EARTH_MU, EARTH_ROTATION_RAD_S

GEO_RADIUS_M: float = (EARTH_MU / EARTH_ROTATION_RAD_S**2) ** (1 / 3)
MAX_ECCENTRICITY = 0.003

_PROTECTED_M, _GRAVITY_DESCENT_M = 200e3, 35e3


@dataclass(frozen=True, slots=True)
class RaisingBurn:
    """A forward burn at an apsis."""

    time_s: float  # since the first burn
    delta_v_m_s: float
    after: Apsides


def iadc_raise_m(reflectivity: float, area_to_mass_m2_kg: float) -> float:
    """Return the least height of the final perigee above the ring (equation 1)."""
    return _PROTECTED_M + _GRAVITY_DESCENT_M + 1e6 * reflectivity * area_to_mass_m2_kg


def plan_raises(start: Apsides, raise_m: float, max_burn_m_s: float) -> list[RaisingBurn]:
    """Return the fewest equal pairs of burns that lift the perigee `raise_m` above the ring.

    The first burn is at apogee. Each pair leaves the orbit rounder or as round, so a tank that runs
    dry early leaves the perigee as high as it can. An apsis that is high enough is not moved.
    """
    goal = _target_orbit(start, GEO_RADIUS_M + raise_m)
    for pairs in range(1, MOST_BURNS // 2 + 1):
        if all(burn.delta_v_m_s <= max_burn_m_s for burn in _raising_burns(start, goal, pairs)):
            return list(_raising_burns(start, goal, pairs))
    cause = f"max_burn_m_s: at {max_burn_m_s:g} m/s, the raise takes over {MOST_BURNS} burns"
    raise InputError(ErrorCode.INVALID_VALUE, cause)


def _target_orbit(start: Apsides, least_m: float) -> Apsides:
    apogee_m = max(start.apogee_m, least_m)
    round_enough_m = apogee_m * (1 - MAX_ECCENTRICITY) / (1 + MAX_ECCENTRICITY)
    return Apsides(max(start.perigee_m, least_m, round_enough_m), apogee_m)


def _raising_burns(start: Apsides, goal: Apsides, pairs: int) -> Iterator[RaisingBurn]:
    """Yield the burns, half an orbit apart, that raise each apsis in `pairs` equal steps."""
    here_m, opposite_m, time_s = start.apogee_m, start.perigee_m, 0.0
    sides = (start.perigee_m, goal.perigee_m), (start.apogee_m, goal.apogee_m)
    for pairs_left in reversed(range(pairs)):
        for first_m, last_m in sides:
            wanted_m = last_m - (last_m - first_m) * pairs_left / pairs
            after = Apsides(*sorted((here_m, wanted_m)))
            if wanted_m > opposite_m:
                yield RaisingBurn(time_s, apsis_burn_m_s(here_m, opposite_m, wanted_m), after)
            here_m, opposite_m, time_s = wanted_m, here_m, time_s + after.period_s / 2
