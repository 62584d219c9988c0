"""A threat as an ellipse to keep out of, so that thousands of maneuvers are priced at once.

Along the nominal course a law's effect on the elements is a running sum, and that of any stretch
of it a difference of two sums. Clearance is the miss over the ellipse's radius in its direction,
so 1 just meets the goal. This serves to search; a numerical flight has the last word.
"""

import math
from dataclasses import dataclass

import numpy as np

from wideberth.avoidance.bisection import least_above
from wideberth.avoidance.goal import Goal, plane_risk
from wideberth.avoidance.sail.window import STEP_S, Window
from wideberth.avoidance.sensitivity import impulse_sensitivity
from wideberth.avoidance.sketch import Sketch, main_frame
from wideberth.avoidance.threat import Threat
from wideberth.orbits.arrays import Array
from wideberth.risk.encounter import Plane

_FARTHEST_M = 1e8


@dataclass(frozen=True, slots=True, eq=False)
class KeepOut:
    sketch: Sketch
    scales: Array  # a row a frame: the ellipse's semi-axes, and half the time that it stands for
    sensitivity: Array  # of the elements to a m/s along the RTN axes, at each sample

    def running_sums(self, accelerations_rtn: Array) -> Array:
        """Return the change of elements up to each sample, for each scale of the drag."""
        steps = np.einsum("nij,snj->sni", self.sensitivity, accelerations_rtn)
        return np.asarray(STEP_S * steps.cumsum(axis=1))

    def clearance(self, changes: Array) -> Array:
        """Return the least over the scales of the drag, for each change of elements."""
        slopes = (self.sketch.slopes / self.scales[:, :, None]).reshape(-1, 6)
        moved = slopes @ changes.reshape(-1, 6).T
        moved += (self.sketch.centres / self.scales).reshape(-1, 1)
        np.square(moved, out=moved)
        x2, y2, time2 = moved.reshape(len(self.scales), 3, -1).transpose(1, 0, 2)
        least = np.where(time2 <= 1, x2 + y2, math.inf).min(axis=0)
        return np.asarray(np.sqrt(least.reshape(changes.shape[:2]).min(axis=0)))

    def gradient_rtn(self, angle_rad: float) -> Array:
        """Return the thrust that best moves the miss towards one side of the ellipse."""
        frame = main_frame(self.sketch)
        side = np.array([math.cos(angle_rad), math.sin(angle_rad)]) / self.scales[frame, :2]
        return np.asarray(side @ self.sketch.slopes[frame, :2] @ self.sensitivity)


def keep_out(threat: Threat, window: Window) -> KeepOut:
    sketch, first_s = threat.sketch, window.origin - threat.tca
    sensitivity = np.zeros((len(window.conditions.states), 6, 3))
    for sample in range(min(len(sensitivity), math.ceil(-first_s / STEP_S))):
        sensitivity[sample] = impulse_sensitivity(sketch.orbit, first_s + STEP_S * sample)
    scales = []
    for major_m, minor_m, sigma_s in sketch.sigmas:
        hit = Plane(0.0, 0.0, float(major_m), float(minor_m), float(sketch.radius_m))
        reaches_m = (_reach_m(hit, threat.goal, axis) for axis in range(2))
        scales.append((*reaches_m, sketch.slot_s / 2 + sigma_s))
    return KeepOut(sketch, np.array(scales), sensitivity)


def _reach_m(hit: Plane, goal: Goal, axis: int) -> float:
    """Return the least miss along one axis of the covariance that meets the goal."""

    def enough(miss_m: float) -> bool:
        plane = Plane(miss_m * (1 - axis), miss_m * axis, *hit[2:])
        far = plane.mahalanobis_distance >= goal.mahalanobis_distance
        return far and plane_risk(plane, goal) <= goal.pc

    return least_above(enough, 1e-3 * hit.sigma_minor_m, _FARTHEST_M, 1.0, 1e-3) or _FARTHEST_M
