"""Step 1: can this message be trusted, and is it about the orbit that we really fly?"""

from collections.abc import Iterator
from dataclasses import dataclass

from wideberth.events.message import CLOCK_SLACK_S
from wideberth.findings import Code, Finding, error, info, warning
from wideberth.orbits.constants import HOUR_S
from wideberth.pipeline.case import Case
from wideberth.pipeline.check.covariance import check_covariance
from wideberth.pipeline.check.orbit import OrbitComparison, compare_own_orbit
from wideberth.pipeline.check.orbit_fit import check_orbit_fit
from wideberth.pipeline.check.summary import check_summary


@dataclass(frozen=True, slots=True)
class Check:
    findings: tuple[Finding, ...]
    own_orbit: OrbitComparison | None


def check(case: Case) -> Check:
    own_orbit, orbit_findings = compare_own_orbit(case)
    findings = (
        *case.conjunction.findings,
        *_check_roles(case),
        *_check_times(case),
        *check_summary(case.conjunction),
        *check_covariance(case.primary),
        *check_covariance(case.secondary),
        *check_orbit_fit(case.primary, case.conjunction.created),
        *check_orbit_fit(case.secondary, case.conjunction.created),
        *orbit_findings,
    )
    return Check(findings, own_orbit)


def _check_roles(case: Case) -> Iterator[Finding]:
    if case.primary is case.conjunction.object2:
        text = f"Our satellite {case.primary.name} is the message's second object."
        yield info(Code.OBJECTS_SWAPPED, text)
    if case.primary.catalog_number and case.primary.catalog_number == case.secondary.catalog_number:
        text = f"Both objects have the catalogue number {case.primary.catalog_number}."
        yield error(Code.SAME_OBJECT, text)
    if not case.has_profile:
        satellite, thruster = case.satellite, case.satellite.thruster
        assert thruster is not None
        number = case.primary.catalog_number or case.primary.designator
        yield warning(
            Code.DEFAULT_PLATFORM,
            f"{case.primary.name} ({number}) has no profile in a fleet file. "
            f"A plan assumes {satellite.mass_kg:g} kg and a {thruster.thrust_n:g} N thruster of "
            f"{thruster.specific_impulse_s:g} s, and must not be flown.",
        )


def _check_times(case: Case) -> Iterator[Finding]:
    if case.now > case.conjunction.tca:
        yield warning(Code.TCA_PASSED, f"TCA is already past at {case.now.iso(0)}.")
    created = case.conjunction.created
    if created is None:
        yield warning(Code.MESSAGE_UNDATED, "The message has no creation date; its age is unknown.")
    elif created - case.now > CLOCK_SLACK_S:
        text = f"The message is dated {created.iso(0)}, after now ({case.now.iso(0)})."
        yield warning(Code.MESSAGE_FUTURE_DATED, text)
    elif case.now - created > case.policy.stale_s:
        text = (
            f"The message is {(case.now - created) / HOUR_S:.0f} hours old; look for a newer one."
        )
        yield warning(Code.MESSAGE_STALE, text)
