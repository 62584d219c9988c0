"""A linear model of an encounter, which tests a trial maneuver against a goal in microseconds.

The model is only for searching; `Threat.after` gives the final answer. It is a set of encounter
planes, taken where the two covariances overlap. In each plane, the miss and the time of crossing
are linear in the primary's elements. A brief encounter needs one plane. A slow encounter has many,
each for the crossings in its own slot of time.
"""

import math
from typing import NamedTuple

import numpy as np

from wideberth.avoidance.sensitivity import EquinoctialOrbit, arc_sensitivity, equinoctial_orbit
from wideberth.orbits.arrays import Array, matmul, matvec
from wideberth.orbits.kernels.compiler import kernel
from wideberth.risk.dilution import CovarianceShares, maximum_probability
from wideberth.risk.encounter import Plane, plane_of, project_to_plane
from wideberth.risk.estimate import Estimator
from wideberth.risk.methods.bounds import upper_bound
from wideberth.risk.methods.disc import disc_probability
from wideberth.risk.pair import Pair, contact_velocity, overlap_at

_SLOW_PLANES = 48


class Goal(NamedTuple):
    """What a maneuver must achieve for one encounter."""

    pc: float  # at most
    mahalanobis_distance: float = 0.0  # at least
    on_maximum: bool = False  # `pc` limits the maximum Pc over smaller covariances
    on_bound: bool = False  # `pc` limits Frisbee's bound, because one covariance is unknown


class LinearEncounter(NamedTuple):
    """The miss as a linear function of the primary's elements, with a row for each plane."""

    orbit: EquinoctialOrbit
    centres: Array  # the miss on the plane's two axes, and the time of crossing
    sigmas: Array  # of the centres
    slopes: Array  # derivatives of the centres by the six elements
    slot_s: float  # the time that each plane stands for
    radius_m: float


def linearize_encounter(estimator: Estimator) -> LinearEncounter:
    pair, passage = estimator.pair, estimator.curved.passage
    middle_s = passage.middle_s if passage.is_brief else 0.0
    times_s, slot_s = np.array([middle_s]), math.inf
    if (estimator.slow or not passage.is_brief) and not estimator.has_unknown_covariance:
        start_s, stop_s = estimator.span_s
        slot_s = (stop_s - start_s) / _SLOW_PLANES
        first_s = start_s + (middle_s - start_s) % slot_s
        times_s = first_s + slot_s * np.arange(_SLOW_PLANES)
    with np.errstate(all="ignore"):  # a moment with no relative motion gives a plane of NaN
        planes = [_linearize_at(pair, time_s) for time_s in times_s]
    centres, sigmas, slopes = (np.array(part) for part in zip(*planes, strict=True))
    orbit = equinoctial_orbit(estimator.encounter.primary.state)
    return LinearEncounter(orbit, centres, sigmas, slopes, slot_s, pair.radius_m)


def riskiest_plane(linear: LinearEncounter) -> int:
    """Return the index of the plane that holds the most risk."""
    outside_s = (np.abs(linear.centres[:, 2]) - linear.slot_s / 2).clip(0)
    offsets = np.column_stack([linear.centres[:, :2], outside_s]) / linear.sigmas
    return int(np.nan_to_num((offsets**2).sum(axis=1), nan=math.inf).argmin())


@kernel
def plane_risk(plane: Plane, goal: Goal) -> float:
    """Return the probability that the goal limits, for one encounter plane."""
    if goal.on_bound:
        return upper_bound(plane)
    if goal.on_maximum:
        shares = CovarianceShares(plane, 0.0, 0.0, 0.0)
        return maximum_probability(shares, goal.on_maximum, goal.on_maximum)[0]
    return disc_probability(plane)


@kernel
def risk_after(
    linear: LinearEncounter, goal: Goal, thrust: Array, errors: tuple[float, float]
) -> float:
    """Return the risk after some thrust, whose relative errors in size and pointing are given."""
    change, covariance = np.zeros(6), np.zeros((6, 6))
    for row in thrust:
        sensitivity = arc_sensitivity(linear.orbit, row[0], row[1])
        delta_v = np.empty(3)
        for i in range(3):
            delta_v[i] = row[2 + i] * (row[1] - row[0])
        shift = matvec(sensitivity, delta_v)
        size2 = delta_v[0] ** 2 + delta_v[1] ** 2 + delta_v[2] ** 2
        for i in range(6):
            change[i] += shift[i]
            for j in range(6):
                covariance[i, j] += (errors[0] ** 2 - errors[1] ** 2) * shift[i] * shift[j]
                for k in range(3):
                    covariance[i, j] += (
                        errors[1] ** 2 * size2 * sensitivity[i, k] * sensitivity[j, k]
                    )
    return risk_of_change(linear, goal, change, covariance)


@kernel
def risk_of_change(linear: LinearEncounter, goal: Goal, change: Array, covariance: Array) -> float:
    """Return the risk after a change of elements: the higher of that with its error, and without.

    The risk is 1 if the miss is under the goal's Mahalanobis distance.
    """
    exact = with_error = 0.0
    for plane in range(len(linear.centres)):
        slopes, centre, sigmas = linear.slopes[plane], linear.centres[plane], linear.sigmas[plane]
        moved = matvec(slopes, change)
        x, y = centre[0] + moved[0], centre[1] + moved[1]
        share = _share_of_slot(centre[2] + moved[2], sigmas[2], linear.slot_s)
        if not share > 1e-12:
            continue
        if share > 0.1 and math.hypot(x / sigmas[0], y / sigmas[1]) < goal.mahalanobis_distance:
            return 1.0
        exact += share * plane_risk(Plane(x, y, sigmas[0], sigmas[1], linear.radius_m), goal)
        half, xx, xy, yy = matmul(slopes, covariance), sigmas[0] ** 2, 0.0, sigmas[1] ** 2
        for i in range(6):
            xx += half[0, i] * slopes[0, i]
            xy += half[0, i] * slopes[1, i]
            yy += half[1, i] * slopes[1, i]
        with_error += share * plane_risk(plane_of(x, y, xx, xy, yy, linear.radius_m)[0], goal)
    return min(max(exact, with_error), 1.0)


def _linearize_at(pair: Pair, time_s: float) -> tuple[Array, Array, Array]:
    """Return one plane's centres, sigmas and slopes."""
    overlap = overlap_at(pair, time_s)
    position, velocity = overlap.state[:3], contact_velocity(overlap)
    plane, axes = project_to_plane(
        np.concatenate([position, velocity]), overlap.covariance, pair.radius_m
    )
    sigmas_per_s = overlap.whitening @ velocity
    rows = np.vstack([axes, -overlap.whitening.T @ sigmas_per_s / (sigmas_per_s @ sigmas_per_s)])
    sigmas = np.array([plane.sigma_major_m, plane.sigma_minor_m, 1 / np.linalg.norm(sigmas_per_s)])
    return rows @ position, sigmas, rows @ overlap.slopes[:3, :6]


@kernel
def _share_of_slot(time_s: float, sigma_s: float, slot_s: float) -> float:
    """Return the probability that a normally distributed time of crossing is in a plane's slot."""
    scale_s = math.sqrt(2.0) * sigma_s
    near, far = (abs(time_s) - slot_s / 2) / scale_s, (abs(time_s) + slot_s / 2) / scale_s
    return (math.erfc(near) - math.erfc(far)) / 2
