"""A threat as an ellipse to keep out of, so that thousands of maneuvers are tested at once.

Along the nominal track, a law's effect on the elements is a running sum, so the effect of any arc
is a difference of two sums. Clearance is the miss over the ellipse's radius in its direction, so 1
just meets the goal. This is only for searching; a numerical flight gives the final answer.
"""

import math
from dataclasses import dataclass

import numpy as np

from wideberth.avoidance.bisection import least_above
from wideberth.avoidance.linear_encounter import Goal, LinearEncounter, plane_risk, riskiest_plane
from wideberth.avoidance.sail.window import STEP_S, SailWindow
from wideberth.avoidance.sensitivity import impulse_sensitivity
from wideberth.avoidance.threat import Threat
from wideberth.orbits.arrays import Array
from wideberth.risk.encounter import Plane

_FARTHEST_M = 1e8


@dataclass(frozen=True, slots=True, eq=False)
class KeepOut:
    """The ellipse, in each plane of a linear encounter, inside which a miss fails the goal."""

    linear: LinearEncounter
    scales: Array  # for each plane: the ellipse's semi-axes, and half the time that it stands for
    sensitivity: Array  # of the elements to a m/s along the RTN axes, at each sample

    def running_sums(self, accelerations_rtn: Array) -> Array:
        """Return the change of elements up to each sample, for each scale of the drag."""
        steps = np.einsum("nij,snj->sni", self.sensitivity, accelerations_rtn)
        return np.asarray(STEP_S * steps.cumsum(axis=1))

    def clearance(self, changes: Array) -> Array:
        """Return the clearance for each change of elements, at the worst scale of the drag."""
        slopes = (self.linear.slopes / self.scales[:, :, None]).reshape(-1, 6)
        moved = slopes @ changes.reshape(-1, 6).T
        moved += (self.linear.centres / self.scales).reshape(-1, 1)
        np.square(moved, out=moved)
        x2, y2, time2 = moved.reshape(len(self.scales), 3, -1).transpose(1, 0, 2)
        least = np.where(time2 <= 1, x2 + y2, math.inf).min(axis=0)
        return np.asarray(np.sqrt(least.reshape(changes.shape[:2]).min(axis=0)))

    def gradient_rtn(self, angle_rad: float) -> Array:
        """Return the thrust that best moves the miss towards one side of the ellipse."""
        plane = riskiest_plane(self.linear)
        side = np.array([math.cos(angle_rad), math.sin(angle_rad)]) / self.scales[plane, :2]
        return np.asarray(side @ self.linear.slopes[plane, :2] @ self.sensitivity)


def build_keep_out(threat: Threat, window: SailWindow) -> KeepOut:
    linear, first_s = threat.linear, window.origin - threat.tca
    sensitivity = np.zeros((len(window.conditions.states), 6, 3))
    for sample in range(min(len(sensitivity), math.ceil(-first_s / STEP_S))):
        sensitivity[sample] = impulse_sensitivity(linear.orbit, first_s + STEP_S * sample)
    scales = []
    for major_m, minor_m, sigma_s in linear.sigmas:
        hit = Plane(0.0, 0.0, float(major_m), float(minor_m), float(linear.radius_m))
        semi_axes_m = (_least_safe_miss_m(hit, threat.goal, axis) for axis in range(2))
        scales.append((*semi_axes_m, linear.slot_s / 2 + sigma_s))
    return KeepOut(linear, np.array(scales), sensitivity)


def _least_safe_miss_m(hit: Plane, goal: Goal, axis: int) -> float:
    """Return the least miss along one axis of the covariance that meets the goal."""

    def is_enough(miss_m: float) -> bool:
        plane = Plane(miss_m * (1 - axis), miss_m * axis, *hit[2:])
        is_far = plane.mahalanobis_distance >= goal.mahalanobis_distance
        return is_far and plane_risk(plane, goal) <= goal.pc

    return least_above(is_enough, 1e-3 * hit.sigma_minor_m, _FARTHEST_M, 1.0, 1e-3) or _FARTHEST_M
