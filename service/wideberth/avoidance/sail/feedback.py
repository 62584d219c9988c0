"""The air's answer to a maneuver: a satellite that is lower than it would have been sinks faster.

For a sail that usually flies face-on this adds some per cent within hours. The full force model has
it by itself; the planner's J2 flights are given it as thrust.
"""

import numpy as np

from wideberth.avoidance.sail.window import STEP_S, Window
from wideberth.avoidance.timeline import Timeline
from wideberth.fleet.satellite import Attitude
from wideberth.orbits.arrays import Array
from wideberth.orbits.propagation.equinoctial import mean_motion

_PASSES = 3
_NEGLIGIBLE = 1e-3  # scale heights of decay


def thrusts_with_feedback(window: Window, timeline: Timeline, drag_scales: Array) -> list[Array]:
    """Return thrust rows for each scale of the drag, timed from the window's origin."""
    thrusts = window.course.thrusts(timeline, window.origin, drag_scales)
    first = round(thrusts[0][0, 0] / STEP_S)
    per_metre = _drag_per_metre_rtn(window)[first:]
    motion = mean_motion(window.conditions.states[first])
    if 2 * STEP_S / motion * per_metre[:, 1].sum() < _NEGLIGIBLE:
        return thrusts
    starts_s = STEP_S * np.arange(first, first + len(per_metre))
    tables = []
    for thrust, scale in zip(thrusts, drag_scales, strict=True):
        own = total = np.pad(thrust[:, 2:], ((0, len(per_metre) - len(thrust)), (0, 0)))
        for _ in range(_PASSES):
            total = own + scale * per_metre * _rise_m(total, motion)[:, None]
        tables.append(np.column_stack([starts_s, starts_s + STEP_S, total]))
    return tables


def _drag_per_metre_rtn(window: Window) -> Array:
    """Return how the usual attitude's drag changes with height, at each sample."""
    conditions, course = window.conditions, window.course
    sail, air = conditions.sail, conditions.air_m_s2
    drag = conditions.edge_drag_m_s2
    if sail.usual is Attitude.FACE_ON:
        drag = drag + air
    times_s = window.origin - course.origin + STEP_S * np.arange(len(air))
    slopes = np.interp(times_s, course.times_s, course.log_density_per_m)
    return np.asarray(np.einsum("nij,nj,n->ni", conditions.axes_rtn, drag, slopes))


def _rise_m(accelerations_rtn: Array, motion_rad_s: float) -> Array:
    """Return the radial displacement at each sample, by Hill's equations."""
    radial, along = STEP_S / motion_rad_s * accelerations_rtn[:, :2].T
    phase = np.exp(1j * motion_rad_s * STEP_S * np.arange(len(along)))
    swing = phase * np.cumsum((2 * along + 1j * radial) / phase)
    return np.asarray(2 * along.cumsum() - swing.real)
