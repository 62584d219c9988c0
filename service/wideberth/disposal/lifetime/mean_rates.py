"""Gauss's equations, averaged over one revolution. Drag's rates are for Cd·A/m = 1 m²/kg."""

import cmath
import math

import numpy as np

from wideberth.disposal.lifetime.activity import Activity
from wideberth.disposal.lifetime.air import density_at
from wideberth.disposal.lifetime.mean_orbit import MeanOrbit, plane_axes, ripple_m
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S, EARTH_MU, EARTH_ROTATION_RAD_S, MOON_MU, SUN_MU
from wideberth.orbits.forces.bodies import moon_position, sun_position

_POINTS = 96
_ANOMALIES = np.linspace(0, math.tau, _POINTS, endpoint=False)  # eccentric
_COS, _SIN = np.cos(_ANOMALIES), np.sin(_ANOMALIES)
# Neighbouring points take far-apart hours, which averages out the Earth's daily turn.
_HOURS_S = DAY_S * (np.arange(_POINTS) * 37 % _POINTS / _POINTS - 0.5)


class Ring:
    """Points around an ellipse. Directions are complex, with the real axis to the perigee."""

    def __init__(self, axis_m: float, eccentricity: float, inclination_rad: float) -> None:
        self.axis_m, self.eccentricity, self.inclination_rad = axis_m, eccentricity, inclination_rad
        self.latus_m = axis_m * (1 - eccentricity**2)
        self.dwell = 1 - eccentricity * _COS  # the share of time spent near each point
        self.radii_m: Array = axis_m * self.dwell
        across = math.sqrt(1 - eccentricity**2) * _SIN
        self.directions = (_COS - eccentricity + 1j * across) / self.dwell

    def rates(self, densities_kg_m3: Array) -> tuple[float, complex]:
        """Return the mean rates of the semi-major axis and of the eccentricity vector."""
        speeds = np.sqrt(EARTH_MU * (2 / self.radii_m - 1 / self.axis_m))
        braking = densities_kg_m3 * self._wind_m2_s2(speeds) / 2 * self.dwell
        sinking = -2 * self.axis_m**2 / EARTH_MU * np.mean(speeds * braking)
        rounding = -2 * np.mean((self.eccentricity + self.directions) * braking / speeds)
        return float(sinking), complex(rounding)

    def _wind_m2_s2(self, speeds: Array) -> Array:
        """Return the airspeed times its part along the velocity. The air turns with the Earth."""
        cos_tilt = math.cos(self.inclination_rad)
        following = EARTH_ROTATION_RAD_S * math.sqrt(EARTH_MU * self.latus_m) * cos_tilt  # v·(ω×r)
        air_squared = (EARTH_ROTATION_RAD_S * self.radii_m) ** 2 * (1 + cos_tilt**2) / 2
        airspeeds = np.sqrt(abs(speeds**2 - 2 * following + air_squared))
        return np.asarray(airspeeds * (speeds - following / speeds))


def dated_rates(orbit: MeanOrbit, time_s: float, activity: Activity) -> tuple[float, complex]:
    """Return the rates in the air of the day that lies some time after the orbit's epoch."""
    ring = Ring(orbit.axis_m, abs(orbit.eccentricity), orbit.inclination_rad)
    to_perigee = cmath.exp(1j * cmath.phase(orbit.eccentricity))
    from_node = ring.directions * to_perigee
    angles_rad = np.asarray(np.angle(from_node), dtype=np.float64)
    radii_m = ring.radii_m + ripple_m(ring.latus_m, orbit.inclination_rad, angles_rad)
    in_plane = np.column_stack([radii_m * from_node.real, radii_m * from_node.imag])
    positions = in_plane @ plane_axes(orbit.inclination_rad, orbit.node_rad)
    sinking, rounding = ring.rates(density_at(orbit.epoch, time_s + _HOURS_S, positions, activity))
    return sinking, rounding * to_perigee


def tidal_rate(orbit: MeanOrbit, time_s: float) -> complex:
    """Return the rate at which the Sun and the Moon stretch the eccentricity vector.

    For a body at distance d, de/dt = −(15/2) μ/(n d³) e √(1 − e²) α β, where α and β are its
    direction's cosines to the perigee and to a quarter of a turn after it.
    """
    epoch, axes = orbit.epoch + time_s, plane_axes(orbit.inclination_rad, orbit.node_rad)
    from_perigee = cmath.exp(-1j * cmath.phase(orbit.eccentricity))
    pull = 0.0
    for mu, position in (SUN_MU, sun_position(epoch)), (MOON_MU, moon_position(epoch)):
        seen = complex(*axes @ position) * from_perigee
        pull += mu * seen.real * seen.imag / float(np.linalg.norm(position)) ** 5
    roundness = math.sqrt(1 - abs(orbit.eccentricity) ** 2)
    return -7.5 * pull * roundness * orbit.eccentricity * orbit.apsides.period_s / math.tau
