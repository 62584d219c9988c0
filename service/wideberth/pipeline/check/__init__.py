"""Step 1, check: can this message be trusted, and is it about the orbit that we really fly?

Each check gives findings and changes nothing. An error finding keeps the event from being green.
Step 2, `assess`, starts by calling this.
"""

from wideberth.findings import Finding
from wideberth.model import value
from wideberth.pipeline.approach import Approach, find_approach
from wideberth.pipeline.case import Case
from wideberth.pipeline.check.message import check_dates, check_roles, check_summary
from wideberth.pipeline.check.orbit import OrbitComparison, compare_own_orbit
from wideberth.pipeline.check.orbit_fit import check_covariance, check_orbit_fit


@value()
class Check:
    """The findings of step 1, and what it computed that step 2 needs."""

    findings: tuple[Finding, ...]
    own_orbit: OrbitComparison | None
    partner_orbit: OrbitComparison | None  # if the other object is ours too
    approach: Approach


def check(case: Case) -> Check:
    own_orbit, orbit_findings = compare_own_orbit(case)
    partner_orbit, of_partner = compare_own_orbit(case.partner) if case.partner else (None, ())
    approach = find_approach(case.conjunction)
    findings = (
        *case.conjunction.findings,
        *check_roles(case),
        *check_dates(case, case.conjunction.tca + approach.carry_s),
        *check_summary(case.conjunction, approach),
        *check_covariance(case.primary),
        *check_covariance(case.secondary),
        *check_orbit_fit(case.primary, case.conjunction.created),
        *check_orbit_fit(case.secondary, case.conjunction.created),
        *orbit_findings,
        *of_partner,
    )
    return Check(findings, own_orbit, partner_orbit, approach)
