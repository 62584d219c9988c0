"""Step 2, assess: how likely is a collision, and how far can that number be trusted?

Choose the hard-body radius, compute Pc by the cheapest method that holds, and turn it into a level.
If the operator has an orbit of their own, do the same with that in the message's place, and let the
worse decide. Which assessments count for an event is for `wideberth.events` to say, and those go on
to `propose`.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from wideberth.errors import CalculationError
from wideberth.findings import Code, Finding, error
from wideberth.pipeline.approach import Approach, find_approach
from wideberth.pipeline.assess.assessment import Assessment, Risk
from wideberth.pipeline.assess.level import (
    level_of,
    probability_findings,
    radial_separation_finding,
)
from wideberth.pipeline.assess.own_orbit import (
    answers_other_plan,
    cases_on_own_orbit,
    with_own_orbit,
)
from wideberth.pipeline.assess.probability import Probability, find_probability
from wideberth.pipeline.assess.radius import hard_body
from wideberth.pipeline.assess.radius_check import check_radius
from wideberth.pipeline.case import Case
from wideberth.pipeline.check import Check, check
from wideberth.pipeline.check.message import check_stated_pc
from wideberth.pipeline.check.orbit import OrbitComparison
from wideberth.risk.level import Level
from wideberth.risk.method import Method


def assess(case: Case) -> Assessment:
    """Run steps 1 and 2. What cannot be computed comes back as unknown, with the cause."""
    checked = check(case)
    of_our_file = checked.own_orbit if case.orbit else None  # a rough orbit is only reported
    comparison = of_our_file or checked.partner_orbit or checked.own_orbit
    as_sent = _assess_one_orbit(case, checked.approach, checked.findings, comparison)
    if not (of_our_file or checked.partner_orbit):
        return as_sent
    # A message screened against a plan that will not be flown is not set against our orbit file.
    use_our_file = of_our_file and not answers_other_plan(case)
    use_their_file = case.partner and checked.partner_orbit and not answers_other_plan(case.partner)
    try:
        cases = cases_on_own_orbit(case, bool(use_our_file), bool(use_their_file))
    except CalculationError as problem:
        finding = error(Code.PC_UNKNOWN, f"The risk on our own orbit is unknown: {problem}.")
        level = Level.RED if as_sent.needs_maneuver else Level.UNKNOWN
        risk = replace(as_sent.risk, level=level)
        return replace(as_sent, risk=risk, findings=(*as_sent.findings, finding))
    return with_own_orbit(as_sent, *_assess_alternatives(cases, checked)) if cases else as_sent


def assess_on_orbit_files(as_sent: Assessment) -> tuple[Assessment, ...]:
    """Assess a message's other object against the operators' orbits, flying the schedules.

    This is done even for an answer to a recorded plan that will not be flown: the other object is
    there, whatever we fly.
    """
    case = as_sent.case
    sides = [side if side and _has_usable_file(side) else None for side in (case, case.partner)]
    if any(each and each.answered_plan and answers_other_plan(each) for each in sides):
        with suppress(CalculationError):  # step 1 has said that the file does not reach TCA
            return _assess_alternatives(cases_on_own_orbit(case, *map(bool, sides)), check(case))
    return as_sent.own_orbit_alternatives


def _has_usable_file(case: Case) -> bool:
    return bool(case.orbit) and not case.satellite_state.orbit_mismatch


def _assess_alternatives(cases: Sequence[Case], checked: Check) -> tuple[Assessment, ...]:
    shared = [each for each in checked.findings if each.code is not Code.OWN_ORBIT_DISAGREES]
    return tuple(
        _assess_one_orbit(each, find_approach(each.conjunction), shared, None) for each in cases
    )


def _assess_one_orbit(
    case: Case,
    approach: Approach,
    check_findings: Sequence[Finding],
    comparison: OrbitComparison | None,
) -> Assessment:
    body = hard_body(case)
    probability, pc_findings = _probability_and_findings(case, body.radius_m, approach.carry_s)
    findings = (*check_findings, *body.findings, *pc_findings)
    assessment = Assessment(
        case,
        case.conjunction.tca + approach.shift_s,
        approach.miss_distance_m,
        approach.relative_speed_m_s,
        body,
        Risk(level_of(probability, findings, case), probability),
        comparison,
        findings,
        carry_s=approach.carry_s,
    )
    radius_findings = tuple(check_radius(assessment))
    return (
        replace(assessment, findings=findings + radius_findings) if radius_findings else assessment
    )


def _probability_and_findings(
    case: Case, radius_m: float, carry_s: float
) -> tuple[Probability | None, list[Finding]]:
    try:
        probability = find_probability(case, radius_m, carry_s)
    except CalculationError as problem:
        return None, [
            error(Code.PC_UNKNOWN, f"Pc is unknown: {problem}."),
            radial_separation_finding(case),
        ]
    findings = list(probability_findings(probability, case))
    if probability.answer.method is not Method.UPPER_BOUND:
        findings += check_stated_pc(case, probability.plane, probability.pc_2d)
    return probability, findings
