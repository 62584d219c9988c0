"""One burn in the best direction: at the best time, or at once if only minutes are left.

The best direction increases one of three measures of the miss the most (Gonzalo et al. 2018). Each
measure is the length of offset + slopes · Δv. For a direct hit the offset is zero and the answer is
an eigenvector, as in the paper. A real miss adds a linear term, and the answer then depends on the
size of the burn.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from wideberth.avoidance.linear_encounter import riskiest_plane
from wideberth.avoidance.maneuver import Burn
from wideberth.avoidance.sensitivity import arc_sensitivity, impulse_sensitivity
from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.threat import Threat
from wideberth.avoidance.thruster.search import BurnShape, BurnWindow
from wideberth.avoidance.thruster.tangential import impulse_shape, tangential_shapes
from wideberth.orbits.arrays import Array, dot3, norm3
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.two_body import jacobian
from wideberth.orbits.time import Epoch
from wideberth.risk.encounter import perpendicular_axes

_TIMES_PER_ORBIT = 12
_TURNS_RAD = (0.2, 0.1, 0.05, 0.025)


class BurnCost(NamedTuple):
    """Ranks burns. The fields are compared in order, and lower is better."""

    breaches: float  # 1 if the burn breaks a limit of the platform, else 0
    warning_count: int  # of step 4, such as that commanding is rushed
    delta_v_m_s: float


INFINITE_COST = BurnCost(math.inf, 0, math.inf)
CostFunction: TypeAlias = Callable[[BurnShape], BurnCost]


class _MissMeasure(NamedTuple):
    offset: Array
    by_elements: Array  # a row for each component of the offset


def optimal_shapes(
    window: BurnWindow, strategy: Strategy, cost_of: CostFunction
) -> Iterator[BurnShape]:
    """Yield the best burn of each orbit, and the best of all at a finer time."""
    if strategy is Strategy.MIN_PC:
        yield from tangential_shapes(window)  # so that min-pc never costs more than tangential
    bests = [
        min(((shape, epoch) for epoch in epochs for shape in _shapes_at(window, strategy, epoch)),
            key=lambda pair: cost_of(pair[0]))
        for epochs in _times_by_orbit(window)
    ]  # fmt: skip
    yield from (shape for shape, _ in bests)
    if not bests:
        return
    best, epoch = min(bests, key=lambda pair: cost_of(pair[0]))
    if window.orbits is None:
        step_s = window.period_s / _TIMES_PER_ORBIT / 8
        nearby = (epoch + step * step_s for step in range(-7, 8))
        usable = [time.rounded(1e-3) for time in nearby if window.earliest < time < window.latest]
        finer = [shape for time in usable for shape in _shapes_at(window, strategy, time)]
        best = min((best, *finer), key=cost_of)
    yield _refine_direction(window, best, cost_of) if strategy is Strategy.MIN_PC else best


def evasive_shapes(window: BurnWindow, start: Epoch) -> Iterator[BurnShape]:
    """Yield burns that begin at `start`, in the best direction, and are as short as will do.

    This is the maneuver of Jesus et al., flown on the real orbit and judged by Pc.
    """
    threat = window.threat
    offset, by_elements = _miss_measure(threat, Strategy.MIN_PC)
    start_s = start - threat.tca

    def shape(side: float) -> BurnShape:
        def burns(size: float) -> list[Burn]:
            stop_s = start_s + window.burn(start, np.array([size, 0.0, 0.0])).duration_s
            slopes = by_elements @ arc_sensitivity(threat.linear.orbit, start_s, stop_s)
            return [window.burn_from(start, size * best_direction(offset, slopes, size, side))]

        return BurnShape(burns, *window.size_range_m_s(window.latest - start))

    if start < window.latest:
        yield from map(shape, (1.0, -1.0))


@kernel
def best_direction(offset: Array, slopes: Array, size_m_s: float, side: float) -> Array:
    """Return the unit vector that makes |offset + size · slopes · u| greatest.

    With `side` −1 it is the other local maximum, across the ellipse, if there is one. The measure
    is convex, so each step to its gradient climbs.
    """
    direction = np.array((0.3, 1.0, 0.5))
    for _ in range(60):
        _step_to_gradient(offset, slopes, 0.0, 1.0, direction)
    toward = 0.0
    for i in range(len(offset)):
        toward += offset[i] * dot3(slopes[i], direction)
    for i in range(3):
        direction[i] *= side * math.copysign(1.0, toward)
    for _ in range(60):
        _step_to_gradient(offset, slopes, 1.0, size_m_s, direction)
    return direction


def _times_by_orbit(window: BurnWindow) -> Iterator[list[Epoch]]:
    """Yield the burn times to try, in a list for each orbit."""
    if window.orbits is not None:
        yield from ([epoch] for epoch in window.half_orbits().values())
        return
    span_s = window.latest - window.earliest
    step_s = min(window.period_s, span_s) / _TIMES_PER_ORBIT
    leads_s = np.arange(step_s, span_s, step_s) if span_s > 0 else np.empty(0)
    for first in range(0, len(leads_s), _TIMES_PER_ORBIT):
        orbit = leads_s[first : first + _TIMES_PER_ORBIT]
        yield [(window.latest - lead_s).rounded(1e-3) for lead_s in orbit]


def _shapes_at(window: BurnWindow, strategy: Strategy, epoch: Epoch) -> Iterator[BurnShape]:
    threat = window.threat
    offset, by_elements = _miss_measure(threat, strategy)
    slopes = by_elements @ impulse_sensitivity(threat.linear.orbit, epoch - threat.tca)

    def shape(side: float) -> BurnShape:
        return BurnShape(
            lambda size: [window.burn(epoch, size * best_direction(offset, slopes, size, side))],
            *window.size_range_m_s(2 * (window.latest - epoch)),
            window.orbits,
        )

    # Crossing the ellipse may reach the target Pc for less, but never gives the larger miss.
    yield from map(shape, (1.0, -1.0) if strategy is Strategy.MIN_PC else (1.0,))


def _refine_direction(window: BurnWindow, shape: BurnShape, cost_of: CostFunction) -> BurnShape:
    """Turn a burn for as long as that makes it cheaper.

    This allows for what the measure leaves out: the true form of the Pc contour, the execution
    error and the other threats.
    """
    if cost_of(shape) is INFINITE_COST:
        return shape
    (burn,) = shape.burns(cost_of(shape).delta_v_m_s)
    direction = np.array(burn.delta_v_rtn_m_s) / burn.delta_v_m_s
    best = impulse_shape(window, burn.epoch, direction, shape.orbits)
    for turn_rad in _TURNS_RAD:
        for _ in range(8):
            sideways = perpendicular_axes(direction)
            either_side = np.vstack([sideways, -sideways])
            turned = math.cos(turn_rad) * direction + math.sin(turn_rad) * either_side
            trials = [impulse_shape(window, burn.epoch, each, shape.orbits) for each in turned]
            cheapest = min(trials, key=cost_of)
            if cost_of(cheapest) >= cost_of(best):
                break
            best, direction = cheapest, turned[trials.index(cheapest)]
    return min(best, shape, key=cost_of)


def _miss_measure(threat: Threat, strategy: Strategy) -> _MissMeasure:
    """Return the separation at TCA, the miss in the b-plane, or that miss in sigmas."""
    linear = threat.linear
    if strategy is Strategy.MAX_DISTANCE:
        to_state = jacobian(linear.orbit.elements, linear.orbit.axes, 0.0)
        return _MissMeasure(threat.encounter.relative_state[:3], -to_state[:3])
    plane, scale = riskiest_plane(linear), np.ones(2)
    if strategy is not Strategy.MAX_MISS:  # the hard body's disc adds a variance of R²/4
        scale = np.hypot(linear.sigmas[plane, :2], linear.radius_m / 2)
    offset, slopes = linear.centres[plane, :2], linear.slopes[plane, :2]
    return _MissMeasure(offset / scale, slopes / scale[:, None])


@kernel
def _step_to_gradient(
    offset: Array, slopes: Array, weight: float, size_m_s: float, direction: Array
) -> None:
    """Turn `direction`, in place, to the gradient of the measure."""
    radial = transverse = normal = 0.0
    for i in range(len(offset)):
        moved = weight * offset[i] + size_m_s * dot3(slopes[i], direction)
        radial += slopes[i, 0] * moved
        transverse += slopes[i, 1] * moved
        normal += slopes[i, 2] * moved
    if radial or transverse or normal:
        direction[0], direction[1], direction[2] = radial, transverse, normal
    length = norm3(direction)
    for i in range(3):
        direction[i] /= length
