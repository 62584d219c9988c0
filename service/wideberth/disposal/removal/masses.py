"""The de-orbit kits and the chaser's mass budget, §3.4."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog.targets import Target
from wideberth.orbits.constants import EARTH_MU, EARTH_RADIUS_M, STANDARD_GRAVITY_M_S2


@dataclass(frozen=True, slots=True)
class Hardware:
    """The defaults are those of §5.1."""

    dry_mass_kg: float = 2000.0
    specific_impulse_s: float = 310.0
    object_mass_kg: float = 1450.0  # of a target whose mass the catalogue does not give
    kit_specific_impulse_s: float = 310.0
    kit_structure_ratio: float = 0.1  # to the kit's propellant
    perigee_altitude_m: float = 0.0


@dataclass(frozen=True, slots=True)
class Kit:
    object_mass_kg: float
    delta_v_m_s: float
    mass_kg: float


def kit_for(target: Target, hardware: Hardware) -> Kit:
    """Size the kit that lowers a target's perigee with one burn at apogee: 3.110 and 3.123."""
    apogee_m = target.semi_major_axis_m * (1 + target.eccentricity)
    lowered_m = (apogee_m + EARTH_RADIUS_M + hardware.perigee_altitude_m) / 2
    before, after = (
        math.sqrt(EARTH_MU * (2 / apogee_m - 1 / axis_m))
        for axis_m in (target.semi_major_axis_m, min(lowered_m, target.semi_major_axis_m))
    )
    burnt = -math.expm1((after - before) / hardware.kit_specific_impulse_s / STANDARD_GRAVITY_M_S2)
    share = (1 + hardware.kit_structure_ratio) * burnt  # of object and kit together
    if share >= 1:
        cause = f"no such kit can give object {target.catalog_number} {before - after:.0f} m/s"
        remedy = "raise its specific impulse, or lower its structure ratio"
        raise InputError(ErrorCode.INVALID_VALUE, f"{cause}; {remedy}")
    object_mass_kg = target.mass_kg or hardware.object_mass_kg
    return Kit(object_mass_kg, before - after, object_mass_kg * share / (1 - share))


def propellant_kg(
    kits: Sequence[Kit], legs_m_s: Sequence[float], hardware: Hardware
) -> list[float]:
    """Return what each leg burns, working back from the dry chaser: 3.124 to 3.126."""
    exhaust_m_s = hardware.specific_impulse_s * STANDARD_GRAVITY_M_S2
    mass_kg, burnt_kg = hardware.dry_mass_kg, []
    for kit, delta_v_m_s in zip(kits[:0:-1], legs_m_s[::-1], strict=True):
        arriving_kg = mass_kg + kit.mass_kg
        if delta_v_m_s > 50 * exhaust_m_s:
            cause = f"a leg of {delta_v_m_s:.0f} m/s is beyond the chaser's specific impulse"
            raise InputError(ErrorCode.INVALID_VALUE, cause)
        mass_kg = arriving_kg * math.exp(delta_v_m_s / exhaust_m_s)
        burnt_kg.append(mass_kg - arriving_kg)
    return burnt_kg[::-1]
