"""The forces that a fit estimates, and what is believed of them beforehand.

Each force has a known shape along the orbit, times a scale that drifts. The scale is linear between
knots. The knots go on past the last fix, where no fix constrains them, and so the same unknowns
give both the fit and the growth of the prediction's covariance.
"""

import math
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from scipy.linalg import cholesky

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S, SOLAR_PRESSURE_PA
from wideberth.orbits.propagation.decay import dissipation_w_m2
from wideberth.orbits.propagation.propagator import ForceModel
from wideberth.orbits.propagation.two_body import axis_and_eccentricity, period_s
from wideberth.orbits.time import Epoch

LONGEST_PREDICTION_S = 30 * DAY_S

_MOST_DRAG_KNOTS, _MOST_OTHER_KNOTS = 40, 6
_OTHER_SPACING_S = DAY_S / 2
# How long each kind of error lasts.
_AIR_S, _WEATHER_S, _ATTITUDE_S, _ONCE_AN_ORBIT_S, _STEADY_S = np.array([1, 10, 5, 2, 10]) * DAY_S
# The forces that the model lacks, such as ocean tides, the Earth's light and the satellite's own
# heat, as measured on the precise orbits: in m/s² in LEO, and as shares of radiation and of drag.
_STEADY_M_S2, _STEADY_OF_LIGHT, _STEADY_DRIFT = 5e-10, 0.02, 0.25
_IN_PLANE_M_S2, _IN_PLANE_OF_LIGHT, _IN_PLANE_OF_DRAG = 2e-9, 0.04, 0.15
_ACROSS_M_S2, _ACROSS_OF_LIGHT, _ACROSS_OF_DRAG = 1.5e-8, 0.1, 0.08
_LEO_AXIS_M = 7.2e6
_STEADY_PER_RANDOM = 0.2  # the steady force that does as much in a day as a random one
_STEERING_ERROR, _GUST_ERROR, _GUST_S = 0.5, 0.25, 1800.0  # a turned sail feels each dense patch


class Force(IntEnum):
    """The place of each estimated force. A sail's stretches of steering follow the last."""

    DRAG = 0
    RADIATION = 1
    IN_TRACK = 2
    IN_TRACK_COSINE = 3  # this and the next three turn once an orbit
    IN_TRACK_SINE = 4
    CROSS_TRACK_COSINE = 5
    CROSS_TRACK_SINE = 6


@dataclass(frozen=True, slots=True)
class ForceAssumptions:
    """The force model, and how wrong it may be. Each error is one sigma, as a fraction."""

    model: ForceModel
    drag_bias: float
    density_error: float  # which comes and goes within a day or so
    weather_error: float  # which builds up over a week or two
    radiation_bias: float
    radiation_error: float
    steers_by_drag: bool = True  # or else a sail's steering scales with the radiation pressure


@dataclass(frozen=True, slots=True)
class ProcessNoise:
    """How much more than usual the forces vary. The fit takes the one that suits its residuals."""

    storm: float  # a factor on the density's error
    other: float  # a factor on the drifts of the forces that the model lacks
    cost: float  # −2 ln of how likely it is beforehand


PROCESS_NOISES = (
    ProcessNoise(1.0, 1.0, 0.0),
    ProcessNoise(2.5, 1.0, 6.0),
    ProcessNoise(6.0, 1.0, 12.0),
    ProcessNoise(1.0, 6.0, 6.0),
    ProcessNoise(1.0, 40.0, 12.0),
)


@dataclass(frozen=True, slots=True)
class ScalePrior:
    """An unknown constant about a mean, plus Gauss-Markov drifts."""

    mean: float
    sigma: float
    drifts: tuple[tuple[float, float], ...] = ()  # a sigma and a correlation time each

    def root(self, knots_s: Array) -> Array:
        apart_s = np.abs(knots_s[:, None] - knots_s)
        drifts = (sigma**2 * np.exp(-apart_s / time_s) for sigma, time_s in self.drifts)
        return np.asarray(cholesky(sum(drifts, np.full_like(apart_s, self.sigma**2)), lower=True))


@dataclass(frozen=True, slots=True, eq=False)
class Scale:
    """The estimate of one force's scale."""

    knots_s: Array
    values: Array

    def at(self, times_s: Array) -> Array:
        return np.interp(times_s, self.knots_s, self.values)

    def weights(self, times_s: Array) -> Array:
        """Return the share of each knot in the scale at each time."""
        knots = np.eye(len(self.knots_s))
        return np.column_stack([np.interp(times_s, self.knots_s, knot) for knot in knots])


@dataclass(frozen=True, slots=True, eq=False)
class Forces:
    """The estimated forces on one satellite."""

    assumed: ForceAssumptions
    scales: tuple[Scale, ...]  # in the order of `Force`
    steering: tuple[Array, ...]  # a thrust table for each stretch of a sail's steering
    drag_m_s2: float  # the model's, at a scale of one
    axis_m: float
    # The sizes of the two scales, with their uncertainty. Their drifts are in proportion.
    drag_level: float = 1.0
    radiation_level: float = 1.0
    process_noise: ProcessNoise = PROCESS_NOISES[0]
    random_force_m_s2: float = 0.0  # one sigma of random forces that the residuals show

    @classmethod
    def before_fit(
        cls,
        assumed: ForceAssumptions,
        origin: Epoch,
        state: Array,
        span_s: tuple[float, float],
        steering: tuple[Array, ...],
    ) -> "Forces":
        orbit_s, axis_m = period_s(state), axis_and_eccentricity(state)[0]
        drag_s = _place_knots(span_s, orbit_s, _MOST_DRAG_KNOTS, 1.4)
        other_s = _place_knots(span_s, max(orbit_s, _OTHER_SPACING_S), _MOST_OTHER_KNOTS, 1.8)
        scales = [Scale(knots_s, np.ones(len(knots_s))) for knots_s in (drag_s, other_s)]
        scales += [Scale(other_s, np.zeros(len(other_s)))] * (len(Force) - len(scales))
        scales += [_steering_scale(thrust, orbit_s) for thrust in steering]
        power = dissipation_w_m2(state, origin, assumed.model.weather, np.zeros(1))[0]
        drag_m_s2 = power * assumed.model.surface.drag_m2_kg * orbit_s / (math.tau * axis_m)
        return cls(assumed, tuple(scales), steering, float(drag_m_s2), axis_m)

    def priors(self) -> list[ScalePrior]:
        assumed, drag, light = self.assumed, self.drag_level, self.radiation_level
        drag_m_s2 = drag * self.drag_m_s2
        light_m_s2 = light * SOLAR_PRESSURE_PA * assumed.model.surface.radiation_m2_kg
        nearness = (_LEO_AXIS_M / self.axis_m) ** 4  # as a tide's pull falls with height
        steady = math.hypot(_STEADY_M_S2 * nearness, _STEADY_OF_LIGHT * light_m_s2)
        storm, other = self.process_noise.storm, self.process_noise.other
        random = _STEADY_PER_RANDOM * self.random_force_m_s2
        drift = _STEADY_DRIFT * steady * other
        in_plane = math.hypot(
            random,
            _IN_PLANE_M_S2 * nearness * other,
            _IN_PLANE_OF_LIGHT * light_m_s2,
            _IN_PLANE_OF_DRAG * drag_m_s2 * storm,
        )
        across = math.hypot(
            random,
            _ACROSS_M_S2 * nearness * other,
            _ACROSS_OF_LIGHT * light_m_s2,
            _ACROSS_OF_DRAG * drag_m_s2,
        )
        air = (storm * assumed.density_error * drag, _AIR_S)
        steering = drag if assumed.steers_by_drag else light
        gusts = _GUST_ERROR * steering, _GUST_S
        return [
            # A scale far from one shows that the profile's area is wrong, and is then believed.
            ScalePrior(
                1.0,
                max(assumed.drag_bias, drag / 2),
                (air, (assumed.weather_error * drag, _WEATHER_S)),
            ),
            ScalePrior(
                1.0,
                max(assumed.radiation_bias, light / 2),
                ((assumed.radiation_error * light, _ATTITUDE_S),),
            ),
            ScalePrior(0.0, steady, ((drift, _STEADY_S), (random, _AIR_S))),
            *[ScalePrior(0.0, 0.0, ((in_plane, _ONCE_AN_ORBIT_S),))] * 2,
            *[ScalePrior(0.0, 0.0, ((across, _ONCE_AN_ORBIT_S),))] * 2,
            *[ScalePrior(steering, _STEERING_ERROR * steering, (gusts,))] * len(self.steering),
        ]

    def with_values(self, values: list[Array]) -> "Forces":
        scales = (Scale(old.knots_s, new) for old, new in zip(self.scales, values, strict=True))
        return replace(self, scales=tuple(scales))


def _steering_scale(thrust: Array, orbit_s: float) -> Scale:
    first_s, last_s = thrust[0, 0], thrust[-1, 1]
    count = min(math.ceil(4 * (last_s - first_s) / orbit_s), _MOST_DRAG_KNOTS) + 1
    return Scale(np.linspace(first_s, last_s, count), np.ones(count))


def _place_knots(span_s: tuple[float, float], spacing_s: float, most: int, growth: float) -> Array:
    """Return knots that are even over the span of the fixes, and ever wider after it."""
    first_s, last_s = span_s
    count = min(math.ceil((last_s - first_s) / spacing_s), most) + 1
    knots_s = np.linspace(first_s, last_s, count).tolist()
    while knots_s[-1] < last_s + LONGEST_PREDICTION_S:
        knots_s.append(knots_s[-1] + spacing_s)
        spacing_s *= growth
    return np.array(knots_s)
