"""Which object is ours, and whether we know what it can do."""

from collections.abc import Iterator

from wideberth.findings import Code, Finding, error, info, warning
from wideberth.pipeline.case import Case


def check_roles(case: Case) -> Iterator[Finding]:
    yield from case.identity_findings
    if case.primary is case.conjunction.object2:
        text = f"Our satellite {case.primary.name} is the message's second object."
        yield info(Code.OBJECTS_SWAPPED, text)
    if case.primary.catalog_number and case.primary.catalog_number == case.secondary.catalog_number:
        text = f"Both objects have the catalogue number {case.primary.catalog_number}."
        yield error(Code.SAME_OBJECT, text)
    if not case.has_profile:
        satellite, thruster = case.satellite, case.satellite.thruster
        assert thruster is not None
        yield warning(
            Code.DEFAULT_PLATFORM,
            f"{case.primary.name} ({case.primary.known_as}) has no profile in a fleet file. "
            f"A plan assumes {satellite.mass_kg:g} kg and a {thruster.thrust_n:g} N thruster of "
            f"{thruster.specific_impulse_s:g} s, and must not be flown.",
        )
