"""A leg's cost and arrival by the better strategy, and the least that it can cost."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from wideberth.disposal.removal.transfers import Transfers
from wideberth.formats.catalog.targets import Floats, Indices, Orbits
from wideberth.orbits.constants import DAY_S

_ROUNDING_RAD = 1e-9


class Strategy(StrEnum):
    CHEAPER = "cheaper"
    WAIT = "wait"  # for J2 to align the planes, §4.2.1
    TWO_IMPULSE = "two-impulse"  # in a fixed time, §4.2.2


@dataclass(frozen=True, slots=True)
class Rules:
    """What a sequence must keep to. The defaults are those of §5.1."""

    service_s: float = 10 * DAY_S
    longest_leg_s: float = 30 * DAY_S
    leg_limit_m_s: float = 300.0
    total_limit_m_s: float = 750.0
    strategy: Strategy = Strategy.CHEAPER


@dataclass(frozen=True, slots=True)
class Legs:
    delta_v_m_s: Floats  # infinite where the rules allow no leg
    arrival_s: Floats
    waits: NDArray[np.bool_]


def fly(
    orbits: Orbits, rules: Rules, origin: Indices, destination: Indices, departure_s: Floats
) -> Legs:
    """Cost legs that leave at given times. A tie goes to waiting, which arrives no later."""
    transfers = Transfers(orbits, origin, destination, rules.longest_leg_s)
    latest_s = departure_s + rules.longest_leg_s
    aligned_s = departure_s + transfers.nodes.wait_s(departure_s)
    waiting, burning = _allowed(
        rules,
        aligned_s <= latest_s,
        transfers.aligned_m_s(transfers.perigees.at(np.minimum(aligned_s, latest_s))),
        transfers.two_impulses_m_s(
            transfers.left_to_burns.at(latest_s), transfers.perigees.at(latest_s)
        ),
    )
    waits = waiting <= burning
    return Legs(np.minimum(waiting, burning), np.where(waits, aligned_s, latest_s), waits)


def floors_m_s(
    transfers: Transfers, rules: Rules, first_s: float, last_s: float
) -> tuple[Floats, Floats]:
    """Return the least that waiting and two impulses cost, for any departure between two times."""
    arrivals_s = first_s + rules.longest_leg_s, last_s + rules.longest_leg_s
    return _allowed(
        rules,
        transfers.nodes.least(first_s, arrivals_s[1]) <= _ROUNDING_RAD,
        transfers.aligned_m_s(transfers.perigees.least(first_s, arrivals_s[1])),
        transfers.two_impulses_m_s(
            transfers.left_to_burns.least(*arrivals_s), transfers.perigees.least(*arrivals_s)
        ),
    )


def _allowed(
    rules: Rules, aligns: NDArray[np.bool_], waiting: Floats, burning: Floats
) -> tuple[Floats, Floats]:
    may_wait = aligns & (rules.strategy is not Strategy.TWO_IMPULSE)
    may_burn = rules.strategy is not Strategy.WAIT
    return (
        np.where(may_wait & (waiting <= rules.leg_limit_m_s), waiting, np.inf),
        np.where(may_burn & (burning <= rules.leg_limit_m_s), burning, np.inf),
    )
