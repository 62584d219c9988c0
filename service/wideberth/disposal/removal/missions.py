"""The sequences that the search found, each with its legs, dates and masses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from wideberth.disposal.removal.legs import Rules, Strategy, fly
from wideberth.disposal.removal.masses import Hardware, Kit, kit_for, propellant_kg
from wideberth.disposal.removal.transfers import Transfers
from wideberth.formats.catalog.targets import Indices, Orbits, Target
from wideberth.orbits.constants import EARTH_RADIUS_M

LOWEST_DRIFT_M = 200e3


@dataclass(frozen=True, slots=True)
class Leg:
    """Times count from the start, at which the chaser is already at the first target."""

    strategy: Strategy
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
    targets: Sequence[Target]
    kits: Sequence[Kit]
    legs: Sequence[Leg]
    propellant_kg: Sequence[float]  # for each leg


def missions(
    targets: Sequence[Target], orbits: Orbits, visits: Indices, rules: Rules, hardware: Hardware
) -> Iterator[Mission]:
    kit = cache(lambda index: kit_for(targets[index], hardware))
    for order, *legs in zip(visits.tolist(), *_legs(orbits, visits, rules), strict=True):
        kits = [kit(index) for index in order]
        burnt_kg = propellant_kg(kits, [leg.delta_v_m_s for leg in legs], hardware)
        yield Mission([targets[index] for index in order], kits, legs, burnt_kg)


def _legs(orbits: Orbits, visits: Indices, rules: Rules) -> Iterator[Iterator[Leg]]:
    """Yield the first leg of every sequence, then the second, and so on."""
    departure_s = np.full(len(visits), rules.service_s)
    for origin, destination in zip(visits.T, visits.T[1:], strict=False):
        flown = fly(orbits, rules, origin, destination, departure_s)
        transfers = Transfers(orbits, origin, destination, rules.longest_leg_s)
        _, lift_m_s, _ = transfers.first_impulse_m_s(transfers.left_to_burns.at(flown.arrival_s))
        rise_m = 2 * transfers.axis_m * lift_m_s / transfers.speed_m_s
        drift_m = orbits.semi_major_axis_m[origin] + rise_m - EARTH_RADIUS_M
        yield map(_leg, flown.waits, departure_s, flown.arrival_s, flown.delta_v_m_s, drift_m)
        departure_s = flown.arrival_s + rules.service_s


def _leg(
    waits: np.bool_, departure_s: float, arrival_s: float, delta_v_m_s: float, drift_m: float
) -> Leg:
    strategy, altitude_m = (
        (Strategy.WAIT, None) if waits else (Strategy.TWO_IMPULSE, float(drift_m))
    )
    return Leg(strategy, float(departure_s), float(arrival_s), float(delta_v_m_s), altitude_m)
