"""The combined hard-body radius, and where it came from."""

import math

from wideberth.findings import Code, Finding, info
from wideberth.fleet.roster import ListedValue, SizeTable
from wideberth.formats.cdm.conjunction import Conjunction, SpaceObject
from wideberth.model import value
from wideberth.pipeline.case import Case
from wideberth.results.assessment import RadiusSource

_SUREST_FIRST = (RadiusSource.OBJECTS, RadiusSource.SIZE_TABLE, RadiusSource.DEFAULT)
_SIGMAS = 3  # NASA's median sigma is 0.6 of the radius, so this is its factor of three


@value()
class HardBody:
    """The hard-body radius of one object, or of both together."""

    radius_m: float
    source: RadiusSource
    findings: tuple[Finding, ...] = ()
    doubt_m: float = 0.0  # what three sigmas of the size table's estimates would add


def hard_body(case: Case) -> HardBody:
    """Take the first of: the option, the profile, the message's combined radius, the objects'."""
    if case.options.hard_body_radius_m:
        return HardBody(float(case.options.hard_body_radius_m), RadiusSource.OPTION)
    if case.satellite.radius_m:
        other = _object_hard_body(case.secondary, case.object_sizes)
        radius_m = case.satellite.radius_m + other.radius_m
        return HardBody(radius_m, RadiusSource.PROFILE, other.findings, other.doubt_m)
    return stated_hard_body(case.conjunction, case.primary, case.secondary, case.object_sizes)


def stated_hard_body(
    message: Conjunction,
    primary: SpaceObject,
    secondary: SpaceObject,
    sizes: SizeTable | None = None,
) -> HardBody:
    """Return the combined radius by the message, else the size table, else the defaults."""
    if message.summary.hard_body_radius_m:
        return HardBody(message.summary.hard_body_radius_m, RadiusSource.MESSAGE)
    if primary.radius_m and secondary.radius_m:
        return HardBody(
            _stated_radius_m(primary) + _stated_radius_m(secondary), RadiusSource.OBJECTS
        )
    first, second = _object_hard_body(primary, sizes), _object_hard_body(secondary, sizes)
    return HardBody(
        first.radius_m + second.radius_m,
        max(first.source, second.source, key=_SUREST_FIRST.index),
        first.findings + second.findings,
        first.doubt_m + second.doubt_m,
    )


def message_radius_m(message: Conjunction) -> float:
    """Return the combined radius by the message alone. An object with none stated adds nothing."""
    combined_m = message.summary.hard_body_radius_m
    return combined_m or _stated_radius_m(message.object1) + _stated_radius_m(message.object2)


def _object_hard_body(body: SpaceObject, sizes: SizeTable | None) -> HardBody:
    if body.radius_m:
        return HardBody(_stated_radius_m(body), RadiusSource.OBJECTS)
    least_m = _radius_from_area_m(body)
    if sizes and (listed := sizes.size_of(body.catalog_number).radius_m):
        radius_m = max(listed.value, least_m)
        doubt_m = max(listed.value + _SIGMAS * (listed.sigma or 0.0) - radius_m, 0.0)
        finding = _size_table_finding(body, listed, sizes.name, radius_m)
        return HardBody(radius_m, RadiusSource.SIZE_TABLE, (finding,), doubt_m)
    radius_m = max(body.object_type.default_radius_m, least_m)
    lack = "Neither the message nor the size table gives a" if sizes else "The message gives no"
    text = f"{lack} size for {body.name}; {radius_m:.3g} m is assumed."
    return HardBody(radius_m, RadiusSource.DEFAULT, (info(Code.DEFAULT_RADIUS, text),))


def _stated_radius_m(body: SpaceObject) -> float:
    return max(body.radius_m, _radius_from_area_m(body)) if body.radius_m else 0.0


def _radius_from_area_m(body: SpaceObject) -> float:
    """Return the radius of AREA_PC. That is often a radar cross-section, so only a lower bound."""
    return math.sqrt(max(body.area_m2 or 0.0, 0.0) / math.pi)


def _size_table_finding(
    body: SpaceObject, listed: ListedValue, table: str, radius_m: float
) -> Finding:
    text = f"The message gives no size for {body.name}; {table} gives {listed.value:.3g} m"
    if listed.is_default:
        text += ", which is the table's own default and no measurement"
    elif listed.source:
        text += f" ({listed.source})"
    if listed.sigma:
        largest_m = listed.value + _SIGMAS * listed.sigma
        text += f", with a sigma of {listed.sigma:.2g} m: it may be as large as {largest_m:.3g} m"
    if radius_m > listed.value:
        text += f". Its AREA_PC implies {radius_m:.3g} m, which is used"
    return info(Code.RADIUS_FROM_TABLE, f"{text}.")
