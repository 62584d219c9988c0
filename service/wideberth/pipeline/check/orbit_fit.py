"""The quality of the sender's orbit determination: each object's covariance, and its fit.

The limits on the fit are those of NASA CARA's assessment, and a field that the message leaves out
is not judged. A poor fit never rules a result out: it tells the engineer how far to trust the
covariance.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

from wideberth.findings import Code, Finding, error, info, warning
from wideberth.formats.cdm.conjunction import ObjectType, OrbitFit, SpaceObject
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S, EARTH_RADIUS_M
from wideberth.orbits.propagation.two_body import axis_and_eccentricity
from wideberth.orbits.time import Epoch
from wideberth.risk.covariance import has_sound_position, has_velocity, is_sound

_LEAST_COEFFICIENT_M2_KG = 0.001
_LEAST_ACCEPTED = 0.8
_NEAR_CIRCULAR = 0.25
_LOW_PERIGEE_M, _DRAG_PERIGEE_M = 900e3, 2000e3

_PLACEHOLDER_M2 = (9.9 * EARTH_RADIUS_M) ** 2  # senders write 10 Earth radii for "not known"


class _TypeLimits(NamedTuple):
    weighted_rms: float
    coefficient_m2_kg: float
    high_drag_coefficient_m2_kg: float


class _DragLimits(NamedTuple):
    dissipation_w_kg: float  # the upper bound of this class of drag
    shortest_span_days: float
    longest_span_days: float
    observation_age_days: float


_DEBRIS = _TypeLimits(5.0, 1.0, 10.0)  # the widest, so they also serve an unknown type
_BY_TYPE = {
    ObjectType.PAYLOAD: _TypeLimits(1.5, 0.1, 0.1),
    ObjectType.ROCKET_BODY: _TypeLimits(2.0, 0.2, 0.2),
}
_BY_DRAG = (
    _DragLimits(0.0006, 3.5, 18, 10),
    _DragLimits(0.009, 1.25, 18, 5),
    _DragLimits(math.inf, 1.25, 7, 3),
)
_TOPS_W_KG = [limits.dissipation_w_kg for limits in _BY_DRAG]


def usable_covariance_rtn(body: SpaceObject) -> Array | None:
    """Return the covariance, or None if it is absent, a placeholder or has a negative variance."""
    return None if _find_fatal_fault(body) else body.covariance_rtn


def check_covariance(body: SpaceObject) -> Iterator[Finding]:
    if fault := _find_fatal_fault(body):
        yield fault
        return
    covariance = body.covariance_rtn
    assert covariance is not None
    if body.covariance_is_default:
        text = f"The covariance of {body.name} is a default (COVARIANCE_METHOD), not a fitted one."
        yield warning(Code.COVARIANCE_DEFAULT, text)
    in_track_m = math.sqrt(covariance[1, 1])
    if in_track_m > math.pi / 4 * axis_and_eccentricity(body.state_eme2000)[0]:
        text = f"The in-track sigma of {body.name} is over an eighth of its orbit."
        yield error(Code.COVARIANCE_TOO_LONG, text)
    if not has_velocity(covariance):
        text = f"The covariance of {body.name} has no velocity terms."
        yield info(Code.VELOCITY_COVARIANCE_MISSING, text)
    if is_sound(covariance):
        return
    if has_sound_position(covariance):
        text = f"The 6x6 covariance of {body.name} is not positive definite; its position part is."
    else:
        text = f"The position covariance of {body.name} is not positive definite."
    yield warning(Code.COVARIANCE_NOT_POSITIVE_DEFINITE, text)


def check_orbit_fit(body: SpaceObject, created: Epoch | None) -> Iterator[Finding]:
    drag, perigee_m = _drag_class(body), _near_circular_perigee_m(body)
    for code, fault in (
        *_residual_faults(body),
        *_force_model_faults(body, drag, perigee_m),
        *_tracking_faults(body.fit, drag, perigee_m, created),
    ):
        yield warning(code, f"The orbit fit of {body.name} {fault}.")


def _find_fatal_fault(body: SpaceObject) -> Finding | None:
    variances = [] if body.covariance_rtn is None else body.covariance_rtn.diagonal().tolist()
    if variances and min(variances) < 0:
        text = f"The covariance of {body.name} has a negative variance."
        return error(Code.COVARIANCE_NOT_POSITIVE_DEFINITE, text)
    if not any(variances[:3]):
        return warning(Code.COVARIANCE_MISSING, f"The covariance of {body.name} is absent or zero.")
    if max(variances[:3]) >= _PLACEHOLDER_M2:
        text = f"The covariance of {body.name} is a placeholder of ten Earth radii or more."
        return warning(Code.COVARIANCE_PLACEHOLDER, text)
    return None


def _residual_faults(body: SpaceObject) -> Iterator[tuple[Code, str]]:
    accepted, rms = body.fit.residuals_accepted, body.fit.weighted_rms
    if accepted and accepted < _LEAST_ACCEPTED:  # zero means "not given"
        yield Code.OD_RESIDUALS_REJECTED, f"accepted {accepted:.0%} of its residuals, under 80%"
    limit = _BY_TYPE.get(body.object_type, _DEBRIS).weighted_rms
    if rms is not None and rms > limit:
        yield Code.OD_WEIGHTED_RMS_HIGH, f"has a weighted RMS of {rms:g}, above {limit:g}"


def _force_model_faults(
    body: SpaceObject, drag_class: _DragLimits, perigee_m: float
) -> Iterator[tuple[Code, str]]:
    limits = _BY_TYPE.get(body.object_type, _DEBRIS)
    most_radiation = limits.coefficient_m2_kg
    most_drag = most_radiation if drag_class is _BY_DRAG[0] else limits.high_drag_coefficient_m2_kg
    for code, name, value, most in (
        (Code.OD_BALLISTIC_COEFFICIENT, "ballistic", body.drag_area_to_mass_m2_kg, most_drag),
        (
            Code.OD_RADIATION_COEFFICIENT,
            "radiation",
            body.radiation_area_to_mass_m2_kg,
            most_radiation,
        ),
    ):
        if value and not _LEAST_COEFFICIENT_M2_KG <= value <= most:  # zero means "not modelled"
            yield code, f"has a {name} coefficient of {value:g} m²/kg, outside 0.001 to {most:g}"
    order = body.fit.geopotential_order
    wanted = 36 if perigee_m < _LOW_PERIGEE_M else 24 if perigee_m < _DRAG_PERIGEE_M else 0
    if order is not None and order < wanted:
        yield Code.OD_GEOPOTENTIAL_LOW, f"used a gravity field of order {order}, under {wanted}"


def _tracking_faults(
    fit: OrbitFit, limits: _DragLimits, perigee_m: float, created: Epoch | None
) -> Iterator[tuple[Code, str]]:
    if fit.span_s and perigee_m < _DRAG_PERIGEE_M:
        shortest, longest = limits.shortest_span_days, limits.longest_span_days
        if not fit.energy_dissipation_w_kg:  # there is always some drag this low
            shortest = _BY_DRAG[-1].shortest_span_days
        if not shortest <= (days := fit.span_s / DAY_S) <= longest:
            yield Code.OD_FIT_SPAN, f"spans {days:.3g} days, outside {shortest:g} to {longest:g}"
    if fit.last_observation and created:
        days, most = (created - fit.last_observation) / DAY_S, limits.observation_age_days
        if days > most:
            yield Code.OD_OBSERVATIONS_OLD, f"has no observation for {days:.1f} days, over {most}"


def _drag_class(body: SpaceObject) -> _DragLimits:
    return _BY_DRAG[bisect_left(_TOPS_W_KG, abs(body.fit.energy_dissipation_w_kg or 0.0))]


def _near_circular_perigee_m(body: SpaceObject) -> float:
    """Return the perigee's height, or infinity if the orbit is too eccentric for CARA's limits."""
    axis_m, eccentricity = axis_and_eccentricity(body.state_eme2000)
    near_circular = eccentricity < _NEAR_CIRCULAR
    return axis_m * (1 - eccentricity) - EARTH_RADIUS_M if near_circular else math.inf
