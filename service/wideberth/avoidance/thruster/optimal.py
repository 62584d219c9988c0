"""One burn at the best time and in the best direction."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from wideberth.avoidance.sensitivity import impulse_sensitivity
from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.thruster.direction import best_direction, measure_of
from wideberth.avoidance.thruster.search import Shape
from wideberth.avoidance.thruster.tangential import impulse_shape, tangential_shapes
from wideberth.avoidance.thruster.window import BurnWindow
from wideberth.orbits.time import Epoch
from wideberth.risk.encounter import across

_TIMES_AN_ORBIT = 12
_TURNS_RAD = (0.2, 0.1, 0.05, 0.025)


class Price(NamedTuple):
    """Prices compare in this order."""

    breaches: float
    haste: int
    delta_v_m_s: float


UNAFFORDABLE = Price(math.inf, 0, math.inf)
Pricing: TypeAlias = Callable[[Shape], Price]


def optimal_shapes(window: BurnWindow, strategy: Strategy, price: Pricing) -> Iterator[Shape]:
    """Yield the best burn of each orbit, and the best of all at a finer time."""
    if strategy is Strategy.MIN_PC:
        yield from tangential_shapes(window)  # so that it is never the dearer
    bests = [
        min(((shape, epoch) for epoch in epochs for shape in _at(window, strategy, epoch)),
            key=lambda pair: price(pair[0]))
        for epochs in _times_by_orbit(window)
    ]  # fmt: skip
    yield from (shape for shape, _ in bests)
    if not bests:
        return
    best, epoch = min(bests, key=lambda pair: price(pair[0]))
    if window.orbits is None:
        step_s = window.period_s / _TIMES_AN_ORBIT / 8
        nearby = (epoch + step * step_s for step in range(-7, 8))
        usable = [time.rounded(1e-3) for time in nearby if window.earliest < time < window.latest]
        best = min((best, *(s for time in usable for s in _at(window, strategy, time))), key=price)
    yield _steered(window, best, price) if strategy is Strategy.MIN_PC else best


def _times_by_orbit(window: BurnWindow) -> Iterator[list[Epoch]]:
    if window.orbits is not None:
        yield from ([epoch] for epoch in window.half_orbits().values())
        return
    span_s = window.latest - window.earliest
    step_s = min(window.period_s, span_s) / _TIMES_AN_ORBIT
    leads_s = np.arange(step_s, span_s, step_s) if span_s > 0 else np.empty(0)
    for first in range(0, len(leads_s), _TIMES_AN_ORBIT):
        orbit = leads_s[first : first + _TIMES_AN_ORBIT]
        yield [(window.latest - lead_s).rounded(1e-3) for lead_s in orbit]


def _at(window: BurnWindow, strategy: Strategy, epoch: Epoch) -> Iterator[Shape]:
    threat = window.threat
    offset, by_elements = measure_of(threat, strategy)
    slopes = by_elements @ impulse_sensitivity(threat.sketch.orbit, epoch - threat.tca)

    def shape(side: float) -> Shape:
        return Shape(
            lambda size: [window.burn(epoch, size * best_direction(offset, slopes, size, side))],
            *window.sizes_m_s(2 * (window.latest - epoch)),
            window.orbits,
        )

    # The far side of the ellipse may be the cheaper way to the target, but is never the further.
    yield from map(shape, (1.0, -1.0) if strategy is Strategy.MIN_PC else (1.0,))


def _steered(window: BurnWindow, shape: Shape, price: Pricing) -> Shape:
    """Turn a burn while that makes it cheaper, for what the measure leaves out.

    That is the true form of the Pc contour, the execution error and the other events.
    """
    if price(shape) is UNAFFORDABLE:
        return shape
    (burn,) = shape.burns(price(shape).delta_v_m_s)
    direction = np.array(burn.delta_v_rtn_m_s) / burn.delta_v_m_s
    best = impulse_shape(window, burn.epoch, direction, shape.orbits)
    for turn_rad in _TURNS_RAD:
        for _ in range(8):
            sideways = across(direction)
            turned = math.cos(turn_rad) * direction + math.sin(turn_rad) * np.vstack(
                [sideways, -sideways]
            )
            trials = [impulse_shape(window, burn.epoch, each, shape.orbits) for each in turned]
            cheapest = min(trials, key=price)
            if price(cheapest) >= price(best):
                break
            best, direction = cheapest, turned[trials.index(cheapest)]
    return min(best, shape, key=price)
