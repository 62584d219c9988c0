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
        yield warning(Code.DEFAULT_PLATFORM, _on_guesses(case))


def _on_guesses(case: Case) -> str:
    satellite, name = case.satellite, f"{case.primary.name} ({case.primary.known_as})"
    assumed = f"A plan assumes {satellite.mass_kg:g} kg"
    if thruster := satellite.thruster:
        assumed += f" and a {thruster.thrust_n:g} N thruster of {thruster.specific_impulse_s:g} s"
    if satellite.guessed:
        blanks = ", ".join(satellite.guessed)
        return f"The profile of {name} still lacks {blanks}. {assumed}, and must not be flown."
    return (
        f"{name} has no profile in a fleet file. {assumed}, and must not be flown. "
        "`wideberth fleet init` writes one."
    )
