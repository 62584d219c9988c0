"""The combined hard-body radius, and where it came from."""

import math
from dataclasses import dataclass

from wideberth.findings import Code, Finding, info
from wideberth.formats.cdm.conjunction import Conjunction, ObjectType, SpaceObject
from wideberth.pipeline.case import Case
from wideberth.results.assessment import RadiusSource

# The exclusion radii that the US Space Force gives to objects of unknown size.
_DEFAULT_RADIUS_M = {
    ObjectType.PAYLOAD: 5.0,
    ObjectType.ROCKET_BODY: 3.0,
    ObjectType.DEBRIS: 1.0,
    ObjectType.UNKNOWN: 3.0,
}


@dataclass(frozen=True, slots=True)
class HardBody:
    radius_m: float
    source: RadiusSource
    findings: tuple[Finding, ...] = ()


def hard_body(case: Case) -> HardBody:
    """Take the first of: the option, the profile, the message's combined radius, the objects'."""
    if case.options.hard_body_radius_m:
        return HardBody(float(case.options.hard_body_radius_m), RadiusSource.OPTION)
    if case.satellite.radius_m:
        radius_m = case.satellite.radius_m + object_radius_m(case.secondary)
        return HardBody(radius_m, RadiusSource.PROFILE, _assumed(case.secondary))
    return stated_hard_body(case.conjunction, case.primary, case.secondary)


def stated_hard_body(
    message: Conjunction, primary: SpaceObject, secondary: SpaceObject
) -> HardBody:
    if message.summary.hard_body_radius_m:
        return HardBody(message.summary.hard_body_radius_m, RadiusSource.MESSAGE)
    assumed = _assumed(primary) + _assumed(secondary)
    radius_m = object_radius_m(primary) + object_radius_m(secondary)
    return HardBody(radius_m, RadiusSource.DEFAULT if assumed else RadiusSource.OBJECTS, assumed)


def object_radius_m(body: SpaceObject) -> float:
    """AREA_PC is often a radar cross-section, so it can only ever raise the radius."""
    implied_m = math.sqrt(max(body.area_m2 or 0.0, 0.0) / math.pi)
    return max(body.radius_m or _DEFAULT_RADIUS_M[body.object_type], implied_m)


def _assumed(body: SpaceObject) -> tuple[Finding, ...]:
    if body.radius_m:
        return ()
    text = f"The message gives no size for {body.name}; {object_radius_m(body):.3g} m is assumed."
    return (info(Code.DEFAULT_RADIUS, text),)
