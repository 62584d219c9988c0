"""An orbit's decay under drag, from Gauss's equations averaged over each revolution."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from wideberth.disposal.burns import Apsides
from wideberth.disposal.lifetime.atmosphere import Activity, density_at, smoothed_profile
from wideberth.disposal.lifetime.mean_orbit import MeanOrbit, j2_short_period_m, plane_axes
from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import (
    DAY_S,
    EARTH_J2,
    EARTH_MU,
    EARTH_RADIUS_M,
    EARTH_ROTATION_RAD_S,
    MOON_MU,
    SUN_MU,
)
from wideberth.orbits.forces.celestial import moon_position, sun_position

FINAL_AXIS_M = EARTH_RADIUS_M + 120e3
FINAL_PERIGEE_M = EARTH_RADIUS_M + 90e3  # an eccentric orbit survives passes at 120 km

_CURVE_POINTS = 200

_POINTS = 96
_ANOMALIES = np.linspace(0, math.tau, _POINTS, endpoint=False)  # eccentric
_COS, _SIN = np.cos(_ANOMALIES), np.sin(_ANOMALIES)
# Neighbouring points take far-apart hours, which averages out the Earth's daily turn.
_HOURS_S = DAY_S * (np.arange(_POINTS) * 37 % _POINTS / _POINTS - 0.5)


@dataclass(frozen=True, slots=True, eq=False)
class Decay:
    """The altitudes on the way down."""

    times_s: Array
    perigees_m: Array
    apogees_m: Array

    @classmethod
    def through(cls, times_s: Array, axes_m: Array, eccentricities: Array) -> "Decay":
        perigees_m, apogees_m = axes_m * (1 - eccentricities), axes_m * (1 + eccentricities)
        return cls(times_s, perigees_m - EARTH_RADIUS_M, apogees_m - EARTH_RADIUS_M)

    @property
    def lifetime_s(self) -> float:
        return float(self.times_s[-1])


def is_falling(orbit: Apsides) -> bool:
    """Tell whether an orbit is already too low to last a revolution."""
    return orbit.perigee_m <= FINAL_PERIGEE_M or orbit.axis_m <= FINAL_AXIS_M


def smoothed_decay(
    start: Apsides, inclination_rad: float, drag_m2_kg: float, activity: Activity
) -> Decay:
    """Return the decay in air that is averaged over season, local time and perigee direction.

    The semi-major axis only falls, so it is the variable of integration, and ten thousand years
    cost no more than one. Time is inversely proportional to Cd·A/m, which is applied last.
    """
    if is_falling(start):
        times_s = np.array([0.0, start.period_s / 2])
        return Decay.through(times_s, np.full(2, start.axis_m), np.full(2, start.eccentricity))
    profile = smoothed_profile(inclination_rad, activity)

    def slopes(axis_m: float, values: Array) -> tuple[float, float]:
        points = EllipsePoints(axis_m, min(abs(values[1]), 0.99), inclination_rad)
        axis_rate, eccentricity_rate = points.rates(profile(points.radii_m))
        return 1 / axis_rate, math.copysign(1, values[1]) * eccentricity_rate.real / axis_rate

    def clearance_m(axis_m: float, values: Array) -> float:
        return float(axis_m * (1 - values[1]) - FINAL_PERIGEE_M)

    span, initial = (start.axis_m, FINAL_AXIS_M), [0.0, start.eccentricity]
    solution = _integrate(slopes, span, initial, clearance_m, rtol=1e-6, atol=[1e-3, 1e-8])
    axes_m = np.linspace(start.axis_m, solution.t[-1], _CURVE_POINTS)
    times, eccentricities = solution.sol(axes_m)
    return Decay.through(times / drag_m2_kg, axes_m, abs(eccentricities))


def dated_decay(
    start: MeanOrbit, drag_m2_kg: float, activity: Activity, longest_s: float
) -> Decay | None:
    """Return the decay in each day's air, or None if it lasts over `longest_s`.

    J2 turns the node and the perigee. The integrated values are the semi-major axis, the node, the
    angle that the perigee has turned, and the eccentricity vector less its frozen value, in axes
    that turn with the perigee.
    """
    frozen, inclination = start.frozen_eccentricity, start.inclination_rad

    def orbit_of(values: Array) -> MeanOrbit:
        eccentricity = frozen + complex(*values[3:]) * cmath.exp(1j * values[2])
        eccentricity /= max(abs(eccentricity) / 0.99, 1.0)  # a trial step may overshoot
        axis_m = max(values[0], EARTH_RADIUS_M)
        return replace(start, axis_m=axis_m, eccentricity=eccentricity, node_rad=values[1])

    def slopes(time_s: float, values: Array) -> tuple[float, ...]:
        orbit = orbit_of(values)
        axis_rate, eccentricity_rate = dated_rates(orbit, time_s, activity)
        eccentricity_rate = (
            drag_m2_kg * eccentricity_rate + tidal_rate(orbit, time_s)
        ) * cmath.exp(-1j * values[2])
        latus_m = orbit.axis_m * (1 - abs(orbit.eccentricity) ** 2)
        rate = 0.75 * EARTH_J2 * (EARTH_RADIUS_M / latus_m) ** 2 * math.tau / orbit.apsides.period_s
        turning = (-2 * rate * math.cos(inclination), rate * (5 * math.cos(inclination) ** 2 - 1))
        return drag_m2_kg * axis_rate, *turning, eccentricity_rate.real, eccentricity_rate.imag

    def clearance_m(_: float, values: Array) -> float:
        orbit = orbit_of(values).apsides
        return min(orbit.axis_m - FINAL_AXIS_M, orbit.perigee_m - FINAL_PERIGEE_M)

    free = start.eccentricity - frozen
    initial = [start.axis_m, start.node_rad, 0.0, free.real, free.imag]
    limits = {"rtol": 1e-9, "atol": [30, 1e-3, 1e-3, 5e-6, 5e-6], "max_step": 10 * DAY_S}
    solution = _integrate(slopes, (0.0, longest_s), initial, clearance_m, method="RK23", **limits)
    if not solution.t_events[0].size:
        return None
    times_s = np.linspace(0.0, solution.t[-1], _CURVE_POINTS)
    orbits = [orbit_of(values) for values in solution.sol(times_s).T]
    axes_m, eccentricities = np.array(
        [(mean_orbit.axis_m, abs(mean_orbit.eccentricity)) for mean_orbit in orbits]
    ).T
    return Decay.through(times_s, axes_m, eccentricities)


def _integrate(
    slopes: Callable[[float, Array], tuple[float, ...]],
    span: tuple[float, float],
    initial: list[float],
    clearance_m: Any,
    **options: Any,
) -> Any:
    """Integrate until the clearance is zero or the span ends."""
    clearance_m.terminal = True
    solution = solve_ivp(slopes, span, initial, events=clearance_m, dense_output=True, **options)
    if not solution.success:
        raise CalculationError(f"the decay could not be followed: {solution.message}")
    return solution


class EllipsePoints:
    """Points around an ellipse. Directions are complex, with the real axis to the perigee."""

    def __init__(self, axis_m: float, eccentricity: float, inclination_rad: float) -> None:
        self.axis_m, self.eccentricity, self.inclination_rad = axis_m, eccentricity, inclination_rad
        self.latus_m = axis_m * (1 - eccentricity**2)
        self.dwell = 1 - eccentricity * _COS  # the share of time spent near each point
        self.radii_m: Array = axis_m * self.dwell
        across = math.sqrt(1 - eccentricity**2) * _SIN
        self.directions = (_COS - eccentricity + 1j * across) / self.dwell

    def rates(self, densities_kg_m3: Array) -> tuple[float, complex]:
        """Return the mean rates of the semi-major axis and of the eccentricity vector.

        They are Gauss's equations averaged over one revolution, for Cd·A/m = 1 m²/kg.
        """
        speeds = np.sqrt(EARTH_MU * (2 / self.radii_m - 1 / self.axis_m))
        braking = densities_kg_m3 * self._wind_m2_s2(speeds) / 2 * self.dwell
        axis_rate = -2 * self.axis_m**2 / EARTH_MU * np.mean(speeds * braking)
        eccentricity_rate = -2 * np.mean((self.eccentricity + self.directions) * braking / speeds)
        return float(axis_rate), complex(eccentricity_rate)

    def _wind_m2_s2(self, speeds: Array) -> Array:
        """Return the airspeed times its part along the velocity. The air turns with the Earth."""
        cos_tilt = math.cos(self.inclination_rad)
        following = EARTH_ROTATION_RAD_S * math.sqrt(EARTH_MU * self.latus_m) * cos_tilt  # v·(ω×r)
        air_squared = (EARTH_ROTATION_RAD_S * self.radii_m) ** 2 * (1 + cos_tilt**2) / 2
        airspeeds = np.sqrt(abs(speeds**2 - 2 * following + air_squared))
        return np.asarray(airspeeds * (speeds - following / speeds))


def dated_rates(orbit: MeanOrbit, time_s: float, activity: Activity) -> tuple[float, complex]:
    """Return the drag rates, for Cd·A/m = 1 m²/kg, in the air of `time_s` after the epoch."""
    points = EllipsePoints(orbit.axis_m, abs(orbit.eccentricity), orbit.inclination_rad)
    to_perigee = cmath.exp(1j * cmath.phase(orbit.eccentricity))
    from_node = points.directions * to_perigee
    angles_rad = np.asarray(np.angle(from_node), dtype=np.float64)
    radii_m = points.radii_m + j2_short_period_m(points.latus_m, orbit.inclination_rad, angles_rad)
    in_plane = np.column_stack([radii_m * from_node.real, radii_m * from_node.imag])
    positions = in_plane @ plane_axes(orbit.inclination_rad, orbit.node_rad)
    axis_rate, eccentricity_rate = points.rates(
        density_at(orbit.epoch, time_s + _HOURS_S, positions, activity)
    )
    return axis_rate, eccentricity_rate * to_perigee


def tidal_rate(orbit: MeanOrbit, time_s: float) -> complex:
    """Return the rate at which the Sun and the Moon stretch the eccentricity vector.

    For a body at distance d, de/dt = −(15/2) μ/(n d³) e √(1 − e²) α β, where α and β are its
    direction's cosines to the perigee and to a quarter of a turn after it.
    """
    epoch, axes = orbit.epoch + time_s, plane_axes(orbit.inclination_rad, orbit.node_rad)
    from_perigee = cmath.exp(-1j * cmath.phase(orbit.eccentricity))
    pull = 0.0
    for mu, position in (SUN_MU, sun_position(epoch)), (MOON_MU, moon_position(epoch)):
        in_plane = complex(*axes @ position) * from_perigee
        pull += mu * in_plane.real * in_plane.imag / float(np.linalg.norm(position)) ** 5
    roundness = math.sqrt(1 - abs(orbit.eccentricity) ** 2)
    return -7.5 * pull * roundness * orbit.eccentricity * orbit.apsides.period_s / math.tau
