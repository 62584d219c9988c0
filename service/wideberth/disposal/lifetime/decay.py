"""The way down under drag, from rates that are averaged over each revolution."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from wideberth.disposal.apsides import Apsides
from wideberth.disposal.lifetime.activity import Activity
from wideberth.disposal.lifetime.air import smoothed_profile
from wideberth.disposal.lifetime.mean_orbit import MeanOrbit
from wideberth.disposal.lifetime.mean_rates import Ring, dated_rates, tidal_rate
from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S, EARTH_J2, EARTH_RADIUS_M

LAST_AXIS_M = EARTH_RADIUS_M + 120e3
LAST_PERIGEE_M = EARTH_RADIUS_M + 90e3  # an eccentric orbit survives passes at 120 km

_CURVE_POINTS = 200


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
    return orbit.perigee_m <= LAST_PERIGEE_M or orbit.axis_m <= LAST_AXIS_M


def smoothed_decay(
    start: Apsides, inclination_rad: float, drag_m2_kg: float, activity: Activity
) -> Decay:
    """Decay in air that is averaged over seasons, local times and the place of the perigee.

    The semi-major axis only falls, so it is the variable of integration, and ten thousand years
    cost no more than one. Time is inversely proportional to Cd·A/m, which is applied last.
    """
    if is_falling(start):
        times_s = np.array([0.0, start.period_s / 2])
        return Decay.through(times_s, np.full(2, start.axis_m), np.full(2, start.eccentricity))
    profile = smoothed_profile(inclination_rad, activity)

    def slopes(axis_m: float, values: Array) -> tuple[float, float]:
        ring = Ring(axis_m, min(abs(values[1]), 0.99), inclination_rad)
        sinking, rounding = ring.rates(profile(ring.radii_m))
        return 1 / sinking, math.copysign(1, values[1]) * rounding.real / sinking

    def clearance_m(axis_m: float, values: Array) -> float:
        return float(axis_m * (1 - values[1]) - LAST_PERIGEE_M)

    span, first = (start.axis_m, LAST_AXIS_M), [0.0, start.eccentricity]
    path = _solve(slopes, span, first, clearance_m, rtol=1e-6, atol=[1e-3, 1e-8])
    axes_m = np.linspace(start.axis_m, path.t[-1], _CURVE_POINTS)
    times, eccentricities = path.sol(axes_m)
    return Decay.through(times / drag_m2_kg, axes_m, abs(eccentricities))


def dated_decay(
    start: MeanOrbit, drag_m2_kg: float, activity: Activity, longest_s: float
) -> Decay | None:
    """Decay in each day's air, as J2 turns the node and the perigee. None if it lasts too long.

    What is integrated is the axis, the node, the turn of the perigee, and the eccentricity
    vector as seen from its frozen point by someone who turns along.
    """
    frozen, tilt = start.frozen_eccentricity, start.inclination_rad

    def orbit_of(values: Array) -> MeanOrbit:
        eccentricity = frozen + complex(*values[3:]) * cmath.exp(1j * values[2])
        eccentricity /= max(abs(eccentricity) / 0.99, 1.0)  # a trial step may overshoot
        axis_m = max(values[0], EARTH_RADIUS_M)
        return replace(start, axis_m=axis_m, eccentricity=eccentricity, node_rad=values[1])

    def slopes(time_s: float, values: Array) -> tuple[float, ...]:
        orbit = orbit_of(values)
        sinking, rounding = dated_rates(orbit, time_s, activity)
        rounding = (drag_m2_kg * rounding + tidal_rate(orbit, time_s)) * cmath.exp(-1j * values[2])
        latus_m = orbit.axis_m * (1 - abs(orbit.eccentricity) ** 2)
        rate = 0.75 * EARTH_J2 * (EARTH_RADIUS_M / latus_m) ** 2 * math.tau / orbit.apsides.period_s
        turning = -2 * rate * math.cos(tilt), rate * (5 * math.cos(tilt) ** 2 - 1)
        return drag_m2_kg * sinking, *turning, rounding.real, rounding.imag

    def clearance_m(_: float, values: Array) -> float:
        orbit = orbit_of(values).apsides
        return min(orbit.axis_m - LAST_AXIS_M, orbit.perigee_m - LAST_PERIGEE_M)

    free = start.eccentricity - frozen
    first = [start.axis_m, start.node_rad, 0.0, free.real, free.imag]
    limits = {"rtol": 1e-9, "atol": [30, 1e-3, 1e-3, 5e-6, 5e-6], "max_step": 10 * DAY_S}
    path = _solve(slopes, (0.0, longest_s), first, clearance_m, method="RK23", **limits)
    if not path.t_events[0].size:
        return None
    times_s = np.linspace(0.0, path.t[-1], _CURVE_POINTS)
    orbits = [orbit_of(values) for values in path.sol(times_s).T]
    axes_m, eccentricities = np.array([(o.axis_m, abs(o.eccentricity)) for o in orbits]).T
    return Decay.through(times_s, axes_m, eccentricities)


def _solve(
    slopes: Callable[[float, Array], tuple[float, ...]],
    span: tuple[float, float],
    first: list[float],
    clearance_m: Any,
    **options: Any,
) -> Any:
    """Integrate until the clearance is nil or the span ends."""
    clearance_m.terminal = True
    path = solve_ivp(slopes, span, first, events=clearance_m, dense_output=True, **options)
    if not path.success:
        raise CalculationError(f"the decay could not be followed: {path.message}")
    return path
