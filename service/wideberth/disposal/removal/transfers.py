"""What it costs to go from one near-circular orbit to another, for many pairs at once."""

from dataclasses import dataclass

import numpy as np

from wideberth.formats.catalog.targets import Floats, Indices, Orbits
from wideberth.orbits.constants import EARTH_MU

TURN_RAD = 2 * np.pi


@dataclass(frozen=True, slots=True)
class Gap:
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
    """The transfers from each origin to its destination. The two arrays broadcast.

    Both costs grow with the size of each angle that they are given. The search's bounds rest
    on that.
    """

    def __init__(self, orbits: Orbits, origin: Indices, destination: Indices, fixed_s: float):
        def change(values: Floats) -> Floats:
            return values[destination] - values[origin]

        def mean(values: Floats) -> Floats:
            return (values[destination] + values[origin]) / 2

        self.nodes = Gap(change(orbits.node_rad), change(orbits.node_rate_rad_s))
        self.perigees = Gap(change(orbits.perigee_rad), change(orbits.perigee_rate_rad_s))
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
        self.left_to_burns = Gap(self.nodes.start_rad + lag / 2, self.nodes.rate_rad_s)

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
