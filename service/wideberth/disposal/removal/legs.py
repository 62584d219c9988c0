"""The cost of a leg between two near-circular orbits, by either strategy, and its lower bound."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from wideberth.formats.catalog.targets import Floats, Indices, TargetOrbits
from wideberth.orbits.constants import DAY_S, EARTH_MU

TURN_RAD = 2 * np.pi

_ROUNDING_RAD = 1e-9


class LegStrategy(StrEnum):
    """How the chaser goes from one object's plane to the next."""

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
    strategy: LegStrategy = LegStrategy.CHEAPER


@dataclass(frozen=True, slots=True)
class Legs:
    """The cost and the arrival time of many legs, and whether each waits for J2."""

    delta_v_m_s: Floats  # infinite where the rules allow no leg
    arrival_s: Floats
    waits: NDArray[np.bool_]


@dataclass(frozen=True, slots=True)
class AngleGap:
    """An angle between two orbits, which changes steadily from the start date."""

    start_rad: Floats
    rate_rad_s: Floats

    def at(self, time_s: Floats | float) -> Floats:
        """Return the angle the short way round."""
        angle = self.start_rad + self.rate_rad_s * time_s
        return angle - TURN_RAD * np.round(angle / TURN_RAD)

    def least(self, first_s: float, last_s: float) -> Floats:
        """Return the smallest size that the angle has between two times."""
        swing = np.abs(self.rate_rad_s) * (last_s - first_s) / 2
        return np.maximum(np.abs(self.at((first_s + last_s) / 2)) - swing, 0.0)

    def wait_s(self, time_s: Floats) -> Floats:
        """Return how long the angle takes to close, which is for ever if it does not change."""
        angle = self.at(time_s)
        ahead = np.where(self.rate_rad_s > 0, -angle, angle) % TURN_RAD
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.where(ahead == 0, 0.0, ahead / np.abs(self.rate_rad_s))


class Transfers:
    """The cost of going between near-circular orbits, for many origins and destinations at once.

    The two index arrays broadcast. Both costs grow with the size of each angle that they are given,
    and the search's bounds rely on that.
    """

    def __init__(self, orbits: TargetOrbits, origin: Indices, destination: Indices, fixed_s: float):
        def change(values: Floats) -> Floats:
            return values[destination] - values[origin]

        def mean(values: Floats) -> Floats:
            return (values[destination] + values[origin]) / 2

        self.nodes = AngleGap(change(orbits.node_rad), change(orbits.node_rate_rad_s))
        self.perigees = AngleGap(change(orbits.perigee_rad), change(orbits.perigee_rate_rad_s))
        self.axis_m, self._rise_m = mean(orbits.semi_major_axis_m), change(orbits.semi_major_axis_m)
        self.speed_m_s = np.sqrt(EARTH_MU / self.axis_m)
        self._eccentricities = orbits.eccentricity[origin], orbits.eccentricity[destination]
        self._sine = np.sin(mean(orbits.inclination_rad))
        self.raise_m_s = self.speed_m_s * self._rise_m / (2 * self.axis_m)  # y, 4.14
        self.tilt_m_s = self.speed_m_s * change(orbits.inclination_rad)  # z, 4.15
        # How far the node falls back in the fixed time, for a burn of the orbital speed.
        self._by_raise = 7 * mean(orbits.node_rate_rad_s) * fixed_s  # m / sin i, 4.23
        self._by_tilt = -mean(orbits.node_slope_rad_s) * fixed_s  # n / sin i, 4.24
        # What the burns must close is the gap on arrival, less the drift on a halfway orbit.
        lag = (self._by_raise * self.raise_m_s + self._by_tilt * self.tilt_m_s) / self.speed_m_s
        self.left_to_burns = AngleGap(self.nodes.start_rad + lag / 2, self.nodes.rate_rad_s)

    def aligned_m_s(self, perigee_gap_rad: Floats) -> Floats:
        """Return the cost when the nodes coincide.

        Equation 4.5 leaves out the inclination, and errs high by taking the lower orbit's
        speed. Where the change of inclination outweighs that, the cost with it is taken.
        """
        reshape = self._eccentricity_change(perigee_gap_rad)
        lower_m = self.axis_m - np.abs(self._rise_m) / 2
        flat = np.sqrt(EARTH_MU / lower_m * ((self._rise_m / lower_m) ** 2 + reshape**2)) / 2
        tilted = self.raise_m_s**2 + self.tilt_m_s**2 + (self.speed_m_s * reshape / 2) ** 2
        return np.maximum(flat, np.sqrt(tilted))

    def first_impulse_m_s(self, left_rad: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the parts that turn the node, raise and tilt: equations 4.28 to 4.30.

        They minimise the sum of the two impulses' squares, not of their sizes.
        """
        by_raise, by_tilt = self._by_raise * self._sine, self._by_tilt * self._sine
        turn = 2 * left_rad * self._sine * self.speed_m_s / (4 + by_raise**2 + by_tilt**2)
        return turn, (self.raise_m_s - by_raise * turn) / 2, (self.tilt_m_s - by_tilt * turn) / 2

    def two_impulses_m_s(self, left_rad: Floats, perigee_gap_rad: Floats) -> Floats:
        """Return the cost in the fixed time, equation 4.32."""
        turn, lift, tilt = self.first_impulse_m_s(left_rad)
        shared = turn**2 + (self.speed_m_s * self._eccentricity_change(perigee_gap_rad) / 4) ** 2
        first = np.sqrt(shared + lift**2 + tilt**2)
        lift, tilt = self.raise_m_s - lift, self.tilt_m_s - tilt
        second = np.sqrt(shared + lift**2 + tilt**2)
        return first + second

    def _eccentricity_change(self, perigee_gap_rad: Floats) -> Floats:
        before, after = self._eccentricities  # 4.8, in a form that cannot round below zero
        turned = 2 * np.sqrt(before * after) * np.sin(perigee_gap_rad / 2)
        change: Floats = np.hypot(after - before, turned)
        return change


def cost_legs(
    orbits: TargetOrbits, rules: Rules, origin: Indices, destination: Indices, departure_s: Floats
) -> Legs:
    """Cost legs that leave at given times. A tie goes to waiting, which arrives no later."""
    transfers = Transfers(orbits, origin, destination, rules.longest_leg_s)
    latest_s = departure_s + rules.longest_leg_s
    aligned_s = departure_s + transfers.nodes.wait_s(departure_s)
    waiting, burning = _apply_rules(
        rules,
        aligned_s <= latest_s,
        transfers.aligned_m_s(transfers.perigees.at(np.minimum(aligned_s, latest_s))),
        transfers.two_impulses_m_s(
            transfers.left_to_burns.at(latest_s), transfers.perigees.at(latest_s)
        ),
    )
    waits = waiting <= burning
    return Legs(np.minimum(waiting, burning), np.where(waits, aligned_s, latest_s), waits)


def lower_bounds_m_s(
    transfers: Transfers, rules: Rules, first_s: float, last_s: float
) -> tuple[Floats, Floats]:
    """Return the least that waiting and two impulses cost, for any departure between two times."""
    arrivals_s = first_s + rules.longest_leg_s, last_s + rules.longest_leg_s
    return _apply_rules(
        rules,
        transfers.nodes.least(first_s, arrivals_s[1]) <= _ROUNDING_RAD,
        transfers.aligned_m_s(transfers.perigees.least(first_s, arrivals_s[1])),
        transfers.two_impulses_m_s(
            transfers.left_to_burns.least(*arrivals_s), transfers.perigees.least(*arrivals_s)
        ),
    )


def _apply_rules(
    rules: Rules, aligns: NDArray[np.bool_], waiting: Floats, burning: Floats
) -> tuple[Floats, Floats]:
    """Return the costs of waiting and of two impulses, infinite where the rules forbid them."""
    may_wait = aligns & (rules.strategy is not LegStrategy.TWO_IMPULSE)
    may_burn = rules.strategy is not LegStrategy.WAIT
    return (
        np.where(may_wait & (waiting <= rules.leg_limit_m_s), waiting, np.inf),
        np.where(may_burn & (burning <= rules.leg_limit_m_s), burning, np.inf),
    )
