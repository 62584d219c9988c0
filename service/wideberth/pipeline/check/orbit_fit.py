"""The quality of the sender's orbit determination, by the limits of NASA CARA's assessment.

A field that the message leaves out is not judged. None of these findings rules a result out: they
tell the engineer how much weight the covariance can bear.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

from wideberth.findings import Code, Finding, warning
from wideberth.formats.cdm.conjunction import ObjectType, OrbitFit, SpaceObject
from wideberth.orbits.constants import DAY_S, EARTH_RADIUS_M
from wideberth.orbits.propagation.equinoctial import axis_and_eccentricity
from wideberth.orbits.time import Epoch


class _TypeLimits(NamedTuple):
    weighted_rms: float
    coefficient_m2_kg: float
    high_drag_coefficient_m2_kg: float


class _DragLimits(NamedTuple):
    dissipation_w_kg: float  # the top of the class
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
_LEAST_COEFFICIENT_M2_KG = 0.001
_LEAST_ACCEPTED = 0.8
_NEAR_CIRCULAR = 0.25
_LOW_PERIGEE_M, _DRAG_PERIGEE_M = 900e3, 2000e3


def check_orbit_fit(body: SpaceObject, created: Epoch | None) -> Iterator[Finding]:
    drag, perigee_m = _drag_class(body), _near_circular_perigee_m(body)
    for code, fault in (
        *_of_residuals(body),
        *_of_model(body, drag, perigee_m),
        *_of_tracking(body.fit, drag, perigee_m, created),
    ):
        yield warning(code, f"The orbit fit of {body.name} {fault}.")


def _of_residuals(body: SpaceObject) -> Iterator[tuple[Code, str]]:
    accepted, rms = body.fit.residuals_accepted, body.fit.weighted_rms
    if accepted and accepted < _LEAST_ACCEPTED:  # a fit that accepts none gives no orbit
        yield Code.OD_RESIDUALS_REJECTED, f"accepted {accepted:.0%} of its residuals, under 80%"
    limit = _BY_TYPE.get(body.object_type, _DEBRIS).weighted_rms
    if rms is not None and rms > limit:
        yield Code.OD_WEIGHTED_RMS_HIGH, f"has a weighted RMS of {rms:g}, above {limit:g}"


def _of_model(
    body: SpaceObject, drag_class: _DragLimits, perigee_m: float
) -> Iterator[tuple[Code, str]]:
    limits = _BY_TYPE.get(body.object_type, _DEBRIS)
    usual = limits.coefficient_m2_kg
    drag = usual if drag_class is _BY_DRAG[0] else limits.high_drag_coefficient_m2_kg
    for code, name, value, most in (
        (Code.OD_BALLISTIC_COEFFICIENT, "ballistic", body.drag_area_to_mass_m2_kg, drag),
        (Code.OD_RADIATION_COEFFICIENT, "radiation", body.radiation_area_to_mass_m2_kg, usual),
    ):
        if value and not _LEAST_COEFFICIENT_M2_KG <= value <= most:  # zero means "not modelled"
            yield code, f"has a {name} coefficient of {value:g} m²/kg, outside 0.001 to {most:g}"
    order = body.fit.geopotential_order
    wanted = 36 if perigee_m < _LOW_PERIGEE_M else 24 if perigee_m < _DRAG_PERIGEE_M else 0
    if order is not None and order < wanted:
        yield Code.OD_GEOPOTENTIAL_LOW, f"used a gravity field of order {order}, under {wanted}"


def _of_tracking(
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
    """Return the perigee's height, or infinity for an orbit to which those limits do not apply."""
    axis_m, eccentricity = axis_and_eccentricity(body.state_eme2000)
    near_circular = eccentricity < _NEAR_CIRCULAR
    return axis_m * (1 - eccentricity) - EARTH_RADIUS_M if near_circular else math.inf
