"""What a maneuver does to the height of the orbit."""

import numpy as np

from wideberth.avoidance.sail.attitude import best_normals
from wideberth.avoidance.sail.course import Course
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.forces.sail import dots, push_of_air, push_of_light
from wideberth.orbits.propagation.equinoctial import axis_and_eccentricity, period_s
from wideberth.orbits.time import Epoch

_SAMPLES = 360


def altitude_change_m(course: Course, thrust: Array, origin: Epoch) -> float:
    """Return the change of semi-major axis, from the work that the thrust does."""
    conditions = course.at(thrust[:, :2].mean(axis=1) + (origin - course.origin))
    velocities_rtn = np.einsum("nij,nj->ni", conditions.axes_rtn, conditions.states[:, 3:])
    work = dots(velocities_rtn, thrust[:, 2:])[:, 0] @ (thrust[:, 1] - thrust[:, 0])
    return float(2 * axis_and_eccentricity(conditions.states[0])[0] ** 2 / EARTH_MU * work)


def can_climb(course: Course) -> bool:
    """Tell whether, over the course's last orbit, light can do more work than the air undoes."""
    start_s = max(course.times_s[-1] - period_s(course.states[-1]), course.times_s[0])
    conditions = course.at(np.linspace(start_s, course.times_s[-1], _SAMPLES, endpoint=False))
    air, velocities = conditions.air_m_s2, conditions.states[:, 3:]
    normals = best_normals(conditions, velocities)
    push = push_of_light(conditions.light_m_s2, normals) + push_of_air(air, normals)
    push += conditions.edge_drag_m_s2
    return bool(conditions.light_m_s2.any() and dots(push, velocities).sum() > 0)
