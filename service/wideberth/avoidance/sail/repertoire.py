"""The laws that a strategy may choose from."""

import math
from collections.abc import Sequence

import numpy as np

from wideberth.avoidance.sail.attitude import best_normals
from wideberth.avoidance.sail.clearance import KeepOut
from wideberth.avoidance.sail.laws import element_primers
from wideberth.avoidance.sail.stretches import Steering
from wideberth.avoidance.sail.window import Window
from wideberth.avoidance.timeline import Law
from wideberth.fleet.satellite import Attitude

_SIDES = 8
_HALVINGS = 3
_MOST_GRADIENTS = 3


def drag_laws(window: Window, keep_outs: Sequence[KeepOut]) -> list[Steering]:
    conditions = window.conditions
    if conditions.sail.usual is Attitude.FACE_ON:
        return [Steering(Law.EDGE_ON, conditions.edge_on, window, keep_outs)]
    return [Steering(Law.FACE_ON, conditions.face_on, window, keep_outs)]


def solar_laws(window: Window, keep_outs: Sequence[KeepOut]) -> list[Steering]:
    """Return the eight laws, then ways to steer for Pc, the most promising first."""
    eight = [
        Steering(law, best_normals(window.conditions, primers), window, keep_outs)
        for law, primers in element_primers(window.conditions).items()
    ]
    for_pc = [s for one in keep_outs[:_MOST_GRADIENTS] for s in _for_pc(one, window, keep_outs)]
    return eight + sorted(for_pc, key=lambda steering: steering.merit)


def _for_pc(aim: KeepOut, window: Window, keep_outs: Sequence[KeepOut]) -> list[Steering]:
    """Search for the side by which to leave one threat's ellipse.

    The miss towards a side is linear in the thrust, so to push hardest along its gradient at each
    instant is optimal for the whole maneuver, and not only locally.
    """
    conditions = window.conditions

    def towards(angle_rad: float) -> Steering:
        primers = np.einsum("nij,ni->nj", conditions.axes_rtn, aim.gradient_rtn(angle_rad))
        return Steering(Law.STEER_FOR_PC, best_normals(conditions, primers), window, keep_outs)

    stride = 2 * math.pi / _SIDES
    tried = {side * stride: towards(side * stride) for side in range(_SIDES)}
    for _ in range(_HALVINGS):
        best, stride = min(tried, key=lambda angle: tried[angle].merit), stride / 2
        tried |= {angle: towards(angle) for angle in (best - stride, best + stride)}
    return list(tried.values())
