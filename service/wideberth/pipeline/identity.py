"""Matching an object to a profile: by US catalogue number, else by international designator."""

from collections.abc import Iterator
from dataclasses import replace
from urllib.parse import quote

from wideberth.events import ScreenedOrbit
from wideberth.findings import Code, Finding, error, info, warning
from wideberth.fleet.roster import Fleet
from wideberth.formats.cdm.conjunction import Conjunction, SpaceObject
from wideberth.orbits.designator import parse_designator

_KEY_LENGTH = 100  # far above any real designator, and short enough for an index


def object_key(body: SpaceObject) -> str:
    """Return an object's unique key: its US number, or else its catalogue and designator."""
    if body.catalog_number is not None:
        return str(body.catalog_number)
    parts = filter(None, (body.catalog, body.designator.upper()))
    return ":".join(quote(part, errors="replace")[:_KEY_LENGTH] for part in parts)


def screened_orbit_of(body: SpaceObject, *, is_own_file: bool = False) -> ScreenedOrbit:
    observed = body.fit.observed_between
    return ScreenedOrbit(object_key(body), body.ephemeris_name, observed, None, is_own_file)


def identify_objects(conjunction: Conjunction, fleet: Fleet) -> Conjunction:
    """Give each object without a US number that of the profile with its designator, if any."""
    first = _number_by_profile(conjunction.object1, fleet)
    second = _number_by_profile(conjunction.object2, fleet)
    if first is conjunction.object1 and second is conjunction.object2:
        return conjunction
    return replace(conjunction, object1=first, object2=second)


def identity_findings(body: SpaceObject, fleet: Fleet, *, is_primary: bool) -> Iterator[Finding]:
    """Report a profile that was matched, or missed, by anything other than the US number."""
    if body.numbered_by_profile:
        yield info(
            Code.MATCHED_BY_DESIGNATOR,
            f"{body.name} has no US catalogue number in the message. Its international designator "
            f"{_designator(body)} is that of our satellite {body.catalog_number}.",
        )
    elif body.catalog_number is not None:
        yield from _designator_conflicts(body, body.catalog_number, fleet)
    elif body.catalog:
        report = warning if is_primary else info
        designator = _designator(body)
        lack = f"no profile states {designator}" if designator else "none is given"
        yield report(
            Code.OTHER_CATALOG,
            f"{body.name} is {body.designator} in the catalogue {body.catalog}, which is not the "
            f"US one. Only an international designator can match it to a profile, and {lack}.",
        )


def _number_by_profile(body: SpaceObject, fleet: Fleet) -> SpaceObject:
    if body.catalog_number is not None:
        return body
    number = fleet.numbers_by_designator.get(_designator(body) or "")
    if number is None:
        return body
    return replace(body, catalog_number=number, numbered_by_profile=True)


def _designator_conflicts(body: SpaceObject, number: int, fleet: Fleet) -> Iterator[Finding]:
    """Report a number and a designator that point to different objects.

    The number decides. The conflict is an error only if a profile is then used, since that may be
    another satellite's.
    """
    if not (fleet.numbers_by_designator and (sent := _designator(body))):
        return
    profile, holder = fleet.all_satellites.get(number), fleet.numbers_by_designator.get(sent)
    if holder == number or not (holder or (profile and profile.international_designator)):
        return
    fact = f"{body.name} ({number}) has the international designator {sent}"
    if holder:
        fact += f", which is that of our {fleet.all_satellites[holder].name} ({holder})"
    if profile is None:
        yield warning(Code.DESIGNATOR_CONFLICT, f"{fact}. It is given no profile.")
    else:
        stated = profile.international_designator or "none"
        advice = "It is used, and may be another satellite's"
        text = f"{fact}. The profile {profile.name} ({number}) states {stated}. {advice}."
        yield error(Code.DESIGNATOR_CONFLICT, text)


def _designator(body: SpaceObject) -> str | None:
    """Return the international designator, which some catalogues use as their own."""
    own = body.designator if "-" in body.designator else None
    return parse_designator(body.international_designator) or parse_designator(own)
