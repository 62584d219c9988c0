"""The sequences that the search found, each with its legs, dates, de-orbit kits and masses."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from wideberth.disposal.removal.legs import LegStrategy, Rules, Transfers, cost_legs
from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog.targets import Indices, Target, TargetOrbits
from wideberth.orbits.constants import EARTH_MU, EARTH_RADIUS_M, STANDARD_GRAVITY_M_S2

LOWEST_DRIFT_M = 200e3


@dataclass(frozen=True, slots=True)
class Hardware:
    """The chaser and its de-orbit kits. The defaults are those of §5.1."""

    dry_mass_kg: float = 2000.0
    specific_impulse_s: float = 310.0
    object_mass_kg: float = 1450.0  # of a target whose mass the catalogue does not give
    kit_specific_impulse_s: float = 310.0
    kit_structure_ratio: float = 0.1  # to the kit's propellant
    perigee_altitude_m: float = 0.0


@dataclass(frozen=True, slots=True)
class DeorbitKit:
    """The motor that the chaser fits to an object, to bring the object down (§3.4)."""

    object_mass_kg: float
    delta_v_m_s: float
    mass_kg: float


@dataclass(frozen=True, slots=True)
class Leg:
    """One transfer. Times count from the start, when the chaser is already at the first target."""

    strategy: LegStrategy
    departure_s: float
    arrival_s: float
    delta_v_m_s: float
    drift_altitude_m: float | None  # the mean altitude between two impulses

    @property
    def too_low(self) -> bool:
        """Whether the chaser would drift where drag, which is not modelled, brings it down."""
        return self.drift_altitude_m is not None and self.drift_altitude_m < LOWEST_DRIFT_M


@dataclass(frozen=True, slots=True)
class Mission:
    """One sequence of targets, with its legs, kits and propellant."""

    targets: Sequence[Target]
    kits: Sequence[DeorbitKit]
    legs: Sequence[Leg]
    propellant_kg: Sequence[float]  # for each leg


def build_missions(
    targets: Sequence[Target],
    orbits: TargetOrbits,
    visits: Indices,
    rules: Rules,
    hardware: Hardware,
) -> Iterator[Mission]:
    """Yield a mission for each row of `visits`, which holds indices into `targets`."""
    kit = cache(lambda index: size_kit(targets[index], hardware))
    for order, *legs in zip(
        visits.tolist(), *_legs_by_position(orbits, visits, rules), strict=True
    ):
        kits = [kit(index) for index in order]
        burnt_kg = leg_propellant_kg(kits, [leg.delta_v_m_s for leg in legs], hardware)
        yield Mission([targets[index] for index in order], kits, legs, burnt_kg)


def size_kit(target: Target, hardware: Hardware) -> DeorbitKit:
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
    return DeorbitKit(object_mass_kg, before - after, object_mass_kg * share / (1 - share))


def leg_propellant_kg(
    kits: Sequence[DeorbitKit], legs_m_s: Sequence[float], hardware: Hardware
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


def _legs_by_position(
    orbits: TargetOrbits, visits: Indices, rules: Rules
) -> Iterator[Iterator[Leg]]:
    """Yield the first leg of every sequence, then the second, and so on."""
    departure_s = np.full(len(visits), rules.service_s)
    for origin, destination in zip(visits.T, visits.T[1:], strict=False):
        legs = cost_legs(orbits, rules, origin, destination, departure_s)
        transfers = Transfers(orbits, origin, destination, rules.longest_leg_s)
        _, lift_m_s, _ = transfers.first_impulse_m_s(transfers.left_to_burns.at(legs.arrival_s))
        rise_m = 2 * transfers.axis_m * lift_m_s / transfers.speed_m_s
        drift_m = orbits.semi_major_axis_m[origin] + rise_m - EARTH_RADIUS_M
        yield map(_make_leg, legs.waits, departure_s, legs.arrival_s, legs.delta_v_m_s, drift_m)
        departure_s = legs.arrival_s + rules.service_s


def _make_leg(
    waits: np.bool_, departure_s: float, arrival_s: float, delta_v_m_s: float, drift_m: float
) -> Leg:
    strategy, altitude_m = (
        (LegStrategy.WAIT, None) if waits else (LegStrategy.TWO_IMPULSE, float(drift_m))
    )
    return Leg(strategy, float(departure_s), float(arrival_s), float(delta_v_m_s), altitude_m)
