"""One prediction against later orbits, at fixed lead times."""

import math
from dataclasses import replace

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.propagation.uncertainty import (
    interpolate_covariances,
    least_correlation_eigenvalue,
)
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.ownership import KnownState, describe_distance
from wideberth.results.orbit_check import (
    LeadOrigin,
    PredictedPointResult,
    PredictionErrorResult,
    PredictionResult,
)

LEADS_S = (
    *(hours * HOUR_S for hours in (0.25, 1, 3, 6, 12)),
    *(days * DAY_S for days in (1, 2, 3, 4, 5, 6, 7, 10, 14)),
)
_LEAST_EIGENVALUE = 1e-12  # of the correlations: under it a covariance cannot be inverted


def sample_prediction(orbit: KnownOrbit) -> PredictionResult:
    """Return a prediction's state and covariance at each of `LEADS_S` that it covers.

    Lead times count from its creation date if that lies within its span, else from its start.
    """
    created = predicted_from(orbit)
    origin = (created or orbit.start).rounded(1e-3)
    points = []
    for lead_s in LEADS_S:
        if orbit.covers(epoch := origin + lead_s):
            state = orbit.state_near(epoch)[1]
            covariance = _position_covariance_rtn(orbit, epoch, state)
            points.append(
                PredictedPointResult(
                    lead_s=lead_s, state_eme2000=state.tolist(), covariance_rtn_m2=covariance
                )
            )
    return PredictionResult(
        source=orbit.source,
        name=orbit.name,
        catalog_number=orbit.catalog_number,
        international_designator=orbit.international_designator,
        origin=origin.iso(),
        origin_is=LeadOrigin.CREATION_DATE if created else LeadOrigin.FIRST_STATE,
        points=points,
    )


def predicted_from(orbit: KnownOrbit) -> Epoch | None:
    """Return the creation date if it lies within the orbit's span. Any other date says nothing."""
    created = orbit.created
    return created if created and orbit.start < created < orbit.stop else None


def compare_prediction(
    prediction: PredictionResult, later: KnownOrbit, *, use_predicted_part: bool = False
) -> PredictionResult:
    """Return the prediction with its errors filled in wherever the later orbit covers a lead time.

    The later orbit is the truth up to `predicted_from`, or throughout if that is None. Past that
    date it is used only on request. An error that is already filled in stays if it came from a
    better orbit, so later orbits may come in any order, and twice. Raises InputError if the later
    orbit is another object's.
    """
    origin, truth_ends = Epoch.parse(prediction.origin), predicted_from(later) or later.stop
    last = later.stop if use_predicted_part and truth_ends - origin > 1e-3 else truth_ends
    covered = [
        point
        for point in prediction.points
        if origin + point.lead_s <= last and later.covers(origin + point.lead_s)
    ]
    _require_same_object(prediction, covered[:1], later)
    errors = {
        point.lead_s: _measure_error(point, origin + point.lead_s, later, truth_ends)
        for point in covered
    }
    points = [
        replace(point, error=_choose_error(errors.get(point.lead_s), point.error))
        for point in prediction.points
    ]
    return replace(prediction, points=points)


def curved_error_rtn_m(predicted: Array, true_position: Array) -> Array:
    """Return a state's position less the true one: in height, and as arcs along and across.

    On straight axes an in-track error of 10 km would show as a radial one of 7 m.
    """
    radial, along, across = rtn_axes(predicted) @ true_position
    radius_m, true_radius_m = np.linalg.norm(predicted[:3]), np.linalg.norm(true_position)
    arcs_rad = np.array([math.atan2(along, radial), math.asin(across / true_radius_m)])
    return np.array([radius_m - true_radius_m, *(-radius_m * arcs_rad)])


def _measure_error(
    point: PredictedPointResult, epoch: Epoch, later: KnownOrbit, truth_ends: Epoch
) -> PredictionErrorResult:
    truth = later.state_near(epoch)[1]
    error_m = curved_error_rtn_m(np.array(point.state_eme2000), truth[:3])
    later_covariance, squared_distance = _position_covariance_rtn(later, epoch, truth), None
    if point.covariance_rtn_m2:
        both = np.add(point.covariance_rtn_m2, later_covariance or 0.0)
        squared_distance = float(error_m @ np.linalg.solve(both, error_m))
    return PredictionErrorResult(
        rtn_m=error_m.tolist(),
        squared_distance=squared_distance,
        against=later.source,
        later_lead_s=max(epoch - truth_ends, 0.0),
        later_covariance_rtn_m2=later_covariance,
    )


def _choose_error(*errors: PredictionErrorResult | None) -> PredictionErrorResult | None:
    """Prefer the truth to a prediction, and then the orbit that claims to be more exact."""

    def rank(error: PredictionErrorResult) -> tuple[float, float]:
        return error.later_lead_s, float(np.trace(error.later_covariance_rtn_m2 or [[0.0]]))

    return min(filter(None, errors), key=rank, default=None)


def _position_covariance_rtn(
    orbit: KnownOrbit, epoch: Epoch, state: Array
) -> list[list[float]] | None:
    """Return the stated covariance, interpolated but never extrapolated. None if it is singular."""
    at_epoch_s = np.zeros(1)
    stated_s, states, stated = orbit.covariances_around(epoch, at_epoch_s)
    stated_s = stated_s.round(2)  # the origin is rounded to a millisecond
    if not (len(stated_s) and stated_s[0] <= 0 <= stated_s[-1]):
        return None
    covariance = interpolate_covariances(stated_s, states, stated, at_epoch_s, state[None])[0]
    axes = rtn_axes(state)
    rtn: Array = axes @ covariance[:3, :3] @ axes.T
    if not (np.diag(rtn).min() > 0 and least_correlation_eigenvalue(rtn) > _LEAST_EIGENVALUE):
        return None
    return [[float(term) for term in row] for row in rtn]


def _require_same_object(
    prediction: PredictionResult, points: list[PredictedPointResult], later: KnownOrbit
) -> None:
    """Compare the files' identifiers. If those settle nothing, compare their states."""
    number, designator = prediction.catalog_number, prediction.international_designator
    if other := later.other_object(number, designator):
        ours = number if other == str(later.catalog_number) else designator
        cause = f"{later.source} is the orbit of object {other}, and {prediction.source} of {ours}"
        raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
    if later.names(number or 0, designator):
        return
    origin = Epoch.parse(prediction.origin)
    known = [
        KnownState(prediction.source, origin + e.lead_s, np.array(e.state_eme2000), e.lead_s)
        for e in points
    ]
    if distance := describe_distance(later, known):
        cause = (
            f"{later.source} is the orbit of another object: its states are {distance[0]} from "
            f"those of {prediction.source}"
        )
        raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
