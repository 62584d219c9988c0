"""What a disposal burn does to an orbit's apsides, in two-body motion, and what it costs."""

import math
from dataclasses import dataclass

from wideberth.orbits.constants import EARTH_MU, EARTH_RADIUS_M, STANDARD_GRAVITY_M_S2

MOST_BURNS = 1000


@dataclass(frozen=True, slots=True)
class Apsides:
    """An orbit as its perigee and apogee radii. Altitudes are above the equatorial radius."""

    perigee_m: float
    apogee_m: float

    @classmethod
    def at_altitudes(cls, one_m: float, other_m: float) -> "Apsides":
        return cls(*sorted((EARTH_RADIUS_M + one_m, EARTH_RADIUS_M + other_m)))

    @property
    def perigee_altitude_m(self) -> float:
        return self.perigee_m - EARTH_RADIUS_M

    @property
    def apogee_altitude_m(self) -> float:
        return self.apogee_m - EARTH_RADIUS_M

    @property
    def axis_m(self) -> float:
        return (self.perigee_m + self.apogee_m) / 2

    @property
    def eccentricity(self) -> float:
        return (self.apogee_m - self.perigee_m) / (self.apogee_m + self.perigee_m)

    @property
    def period_s(self) -> float:
        return math.tau * math.sqrt(self.axis_m**3 / EARTH_MU)

    def lowering_m_s(self, perigee_m: float) -> float:
        """Return the size of the backward burn at apogee that brings the perigee to a radius."""
        return -apsis_burn_m_s(self.apogee_m, self.perigee_m, perigee_m)


@dataclass(frozen=True, slots=True)
class DisposalPlatform:
    """The mass, engine and propellant with which a satellite has to leave orbit."""

    mass_kg: float  # before the first burn, propellant included
    specific_impulse_s: float
    propellant_kg: float | None = None  # None if it is not known
    max_burn_m_s: float = math.inf

    def propellant_for(self, delta_v_m_s: float) -> float:
        exhaust_m_s = self.specific_impulse_s * STANDARD_GRAVITY_M_S2
        return -self.mass_kg * math.expm1(-delta_v_m_s / exhaust_m_s)

    def left_after_kg(self, delta_v_m_s: float) -> float | None:
        """Return the propellant that remains: negative if it falls short, None if unknown."""
        if self.propellant_kg is None:
            return None
        return self.propellant_kg - self.propellant_for(delta_v_m_s)

    def has_propellant_for(self, delta_v_m_s: float) -> bool | None:
        left_kg = self.left_after_kg(delta_v_m_s)
        return None if left_kg is None else left_kg >= 0


def apsis_burn_m_s(here_m: float, opposite_m: float, wanted_m: float) -> float:
    """Return the forward burn at one apsis that moves the opposite one to a wanted radius."""
    return _speed_m_s(here_m, wanted_m) - _speed_m_s(here_m, opposite_m)


def opposite_after_m(here_m: float, opposite_m: float, forward_m_s: float) -> float:
    """Return the radius of the opposite apsis after a burn at this one."""
    speed_m_s = _speed_m_s(here_m, opposite_m) + forward_m_s
    return here_m / (2 * EARTH_MU / (here_m * speed_m_s**2) - 1)


def _speed_m_s(here_m: float, opposite_m: float) -> float:
    return math.sqrt(2 * EARTH_MU * opposite_m / (here_m * (here_m + opposite_m)))  # vis-viva
