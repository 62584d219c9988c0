"""Which profile is an object's: that of its US number, or else of its international designator."""

from collections.abc import Iterator
from dataclasses import replace
from urllib.parse import quote

from wideberth.events import Orbit
from wideberth.findings import Code, Finding, error, info, warning
from wideberth.fleet.roster import Fleet
from wideberth.formats.cdm.conjunction import Conjunction, SpaceObject
from wideberth.orbits.designator import parse_designator

_KEY_LENGTH = 100  # far above any real designator, and short enough for an index


def object_key(body: SpaceObject) -> str:
    """Return what an object goes by: its US number, or else its catalogue and designator."""
    if body.catalog_number is not None:
        return str(body.catalog_number)
    parts = filter(None, (body.catalog, body.designator.upper()))
    return ":".join(quote(part, errors="replace")[:_KEY_LENGTH] for part in parts)


def orbit_in(body: SpaceObject, *, is_own_file: bool = False) -> Orbit:
    observed = body.fit.observed_between
    return Orbit(object_key(body), body.ephemeris_name, observed, None, is_own_file)


def identified(conjunction: Conjunction, fleet: Fleet) -> Conjunction:
    """Give an object that has no US number the one of the profile that states its designator."""
    first, second = _numbered(conjunction.object1, fleet), _numbered(conjunction.object2, fleet)
    if first is conjunction.object1 and second is conjunction.object2:
        return conjunction
    return replace(conjunction, object1=first, object2=second)


def identity_findings(body: SpaceObject, fleet: Fleet, *, is_primary: bool) -> Iterator[Finding]:
    """Say so whenever an object has, or lacks, a profile for any reason but its US number."""
    if body.numbered_by_profile:
        yield info(
            Code.MATCHED_BY_DESIGNATOR,
            f"{body.name} has no US catalogue number in the message. Its international designator "
            f"{_designator(body)} is that of our satellite {body.catalog_number}.",
        )
    elif body.catalog_number is not None:
        yield from _conflicts(body, body.catalog_number, fleet)
    elif body.catalog:
        report = warning if is_primary else info
        designator = _designator(body)
        lack = f"no profile states {designator}" if designator else "none is given"
        yield report(
            Code.OTHER_CATALOG,
            f"{body.name} is {body.designator} in the catalogue {body.catalog}, which is not the "
            f"US one. Only an international designator can match it to a profile, and {lack}.",
        )


def _numbered(body: SpaceObject, fleet: Fleet) -> SpaceObject:
    if body.catalog_number is not None:
        return body
    number = fleet.numbers_by_designator.get(_designator(body) or "")
    if number is None:
        return body
    return replace(body, catalog_number=number, numbered_by_profile=True)


def _conflicts(body: SpaceObject, number: int, fleet: Fleet) -> Iterator[Finding]:
    """The number decides. It is an error only if a profile is used, which may be another's."""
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
    """Some catalogues go by the international designator itself."""
    own = body.designator if "-" in body.designator else None
    return parse_designator(body.international_designator) or parse_designator(own)
