"""A linear picture of an encounter, in which a trial maneuver costs microseconds.

It serves to search; `Threat.after` has the last word. Each frame is an encounter plane, taken where
the clouds overlap, in which the miss and the time of crossing are linear in the primary's elements.
A brief encounter needs one frame. A slow one has many, each for the crossings in its slot of time.
"""

import math
from typing import NamedTuple

import numpy as np

from wideberth.avoidance.goal import Goal, plane_risk
from wideberth.avoidance.sensitivity import Orbit, arc_sensitivity, orbit_of
from wideberth.orbits.arrays import Array
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.matrices import apply, product
from wideberth.risk.encounter import Plane, plane_of, project
from wideberth.risk.estimate import Estimator
from wideberth.risk.pair import Pair, contact_velocity, overlap_at

_SLOW_FRAMES = 48


class Sketch(NamedTuple):
    orbit: Orbit
    centres: Array  # a row a frame: the miss on the plane's two axes, and the time of crossing
    sigmas: Array  # of those three
    slopes: Array  # of those three by the six elements
    slot_s: float
    radius_m: float


def sketch_of(estimator: Estimator) -> Sketch:
    pair, passage = estimator.pair, estimator.curved.passage
    middle_s = passage.middle_s if passage.brief else 0.0
    times_s, slot_s = np.array([middle_s]), math.inf
    if (estimator.slow or not passage.brief) and not estimator.bounded:
        start_s, stop_s = estimator.span_s
        slot_s = (stop_s - start_s) / _SLOW_FRAMES
        first_s = start_s + (middle_s - start_s) % slot_s
        times_s = first_s + slot_s * np.arange(_SLOW_FRAMES)
    with np.errstate(all="ignore"):  # a moment with no relative motion gives a frame of NaN
        frames = [_frame(pair, time_s) for time_s in times_s]
    centres, sigmas, slopes = (np.array(part) for part in zip(*frames, strict=True))
    orbit = orbit_of(estimator.encounter.primary.state)
    return Sketch(orbit, centres, sigmas, slopes, slot_s, pair.radius_m)


def _frame(pair: Pair, time_s: float) -> tuple[Array, Array, Array]:
    overlap = overlap_at(pair, time_s)
    position, velocity = overlap.state[:3], contact_velocity(overlap)
    plane, axes = project(np.concatenate([position, velocity]), overlap.covariance, pair.radius_m)
    pace = overlap.whitening @ velocity
    rows = np.vstack([axes, -overlap.whitening.T @ pace / (pace @ pace)])
    sigmas = np.array([plane.sigma_major_m, plane.sigma_minor_m, 1 / np.linalg.norm(pace)])
    return rows @ position, sigmas, rows @ overlap.slopes[:3, :6]


def main_frame(sketch: Sketch) -> int:
    """Return the frame that holds the most risk."""
    outside_s = (np.abs(sketch.centres[:, 2]) - sketch.slot_s / 2).clip(0)
    offsets = np.column_stack([sketch.centres[:, :2], outside_s]) / sketch.sigmas
    return int(np.nan_to_num((offsets**2).sum(axis=1), nan=math.inf).argmin())


@kernel
def risk_after(sketch: Sketch, goal: Goal, thrust: Array, errors: tuple[float, float]) -> float:
    """Return the risk after some thrust, whose relative errors in size and pointing are given."""
    change, blur = np.zeros(6), np.zeros((6, 6))
    for row in thrust:
        sensitivity = arc_sensitivity(sketch.orbit, row[0], row[1])
        delta_v = np.empty(3)
        for i in range(3):
            delta_v[i] = row[2 + i] * (row[1] - row[0])
        shift, size2 = (
            apply(sensitivity, delta_v),
            delta_v[0] ** 2 + delta_v[1] ** 2 + delta_v[2] ** 2,
        )
        for i in range(6):
            change[i] += shift[i]
            for j in range(6):
                blur[i, j] += (errors[0] ** 2 - errors[1] ** 2) * shift[i] * shift[j]
                for k in range(3):
                    blur[i, j] += errors[1] ** 2 * size2 * sensitivity[i, k] * sensitivity[j, k]
    return risk_of_change(sketch, goal, change, blur)


@kernel
def risk_of_change(sketch: Sketch, goal: Goal, change: Array, blur: Array) -> float:
    """Return the risk after a change of elements: the higher with and without its covariance.

    It is 1 where the goal's Mahalanobis distance is not kept.
    """
    exact = blurred = 0.0
    for frame in range(len(sketch.centres)):
        slopes, centre, sigmas = sketch.slopes[frame], sketch.centres[frame], sketch.sigmas[frame]
        moved = apply(slopes, change)
        x, y = centre[0] + moved[0], centre[1] + moved[1]
        share = _share_of_slot(centre[2] + moved[2], sigmas[2], sketch.slot_s)
        if not share > 1e-12:
            continue
        if share > 0.1 and math.hypot(x / sigmas[0], y / sigmas[1]) < goal.mahalanobis_distance:
            return 1.0
        exact += share * plane_risk(Plane(x, y, sigmas[0], sigmas[1], sketch.radius_m), goal)
        half, xx, xy, yy = product(slopes, blur), sigmas[0] ** 2, 0.0, sigmas[1] ** 2
        for i in range(6):
            xx += half[0, i] * slopes[0, i]
            xy += half[0, i] * slopes[1, i]
            yy += half[1, i] * slopes[1, i]
        blurred += share * plane_risk(plane_of(x, y, xx, xy, yy, sketch.radius_m)[0], goal)
    return min(max(exact, blurred), 1.0)


@kernel
def _share_of_slot(time_s: float, sigma_s: float, slot_s: float) -> float:
    scale_s = math.sqrt(2.0) * sigma_s
    near, far = (abs(time_s) - slot_s / 2) / scale_s, (abs(time_s) + slot_s / 2) / scale_s
    return (math.erfc(near) - math.erfc(far)) / 2
