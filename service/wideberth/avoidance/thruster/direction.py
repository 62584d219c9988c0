"""The direction of thrust that does the most, by one of three measures (Gonzalo et al. 2018).

Each measure is the length of offset + slopes · Δv. For a direct hit the offset is zero and the
answer is an eigenvector, as in the paper. A real miss adds a linear term, and the answer then
depends on the size of the burn.
"""

import math
from typing import NamedTuple

import numpy as np

from wideberth.avoidance.sketch import main_frame
from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.threat import Threat
from wideberth.orbits.arrays import Array, dot3, norm3
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.equinoctial import jacobian


class Measure(NamedTuple):
    offset: Array
    by_elements: Array  # a row for each component of the offset


def measure_of(threat: Threat, strategy: Strategy) -> Measure:
    """Return the separation at TCA, the miss in the b-plane, or that miss in sigmas."""
    sketch = threat.sketch
    if strategy is Strategy.MAX_DISTANCE:
        to_state = jacobian(sketch.orbit.elements, sketch.orbit.axes, 0.0)
        return Measure(threat.encounter.relative_state[:3], -to_state[:3])
    frame, scale = main_frame(sketch), np.ones(2)
    if strategy is not Strategy.MAX_MISS:  # a disc spreads a sigma as a variance of R²/4 would
        scale = np.hypot(sketch.sigmas[frame, :2], sketch.radius_m / 2)
    return Measure(sketch.centres[frame, :2] / scale, sketch.slopes[frame, :2] / scale[:, None])


@kernel
def best_direction(offset: Array, slopes: Array, size_m_s: float, side: float) -> Array:
    """Return the unit vector that makes |offset + size · slopes · u| greatest.

    With `side` −1 it is the other local maximum, across the ellipse, if there is one. The measure
    is convex, so each step to its gradient climbs.
    """
    direction = np.array((0.3, 1.0, 0.5))
    for _ in range(60):
        _climb(offset, slopes, 0.0, 1.0, direction)
    toward = 0.0
    for i in range(len(offset)):
        toward += offset[i] * dot3(slopes[i], direction)
    for i in range(3):
        direction[i] *= side * math.copysign(1.0, toward)
    for _ in range(60):
        _climb(offset, slopes, 1.0, size_m_s, direction)
    return direction


@kernel
def _climb(offset: Array, slopes: Array, weight: float, size_m_s: float, direction: Array) -> None:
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
