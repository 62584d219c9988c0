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
from wideberth.pipeline.assess.level import level_of, radial_rule, remarks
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
from wideberth.pipeline.check.orbit import OrbitComparison
from wideberth.pipeline.check.stated_pc import check_stated_pc
from wideberth.risk.level import Level
from wideberth.risk.method import Method


def assess(case: Case) -> Assessment:
    """Run steps 1 and 2. What cannot be computed comes back as unknown, with the cause."""
    checked = check(case)
    comparison = checked.own_orbit or checked.partner_orbit
    as_sent = _assessed(case, checked.approach, checked.findings, comparison)
    if as_sent.own_orbit is None:
        return as_sent
    # An answer to a plan that is not to be flown is about that plan alone.
    ours = checked.own_orbit and not answers_other_plan(case)
    partner = case.partner and checked.partner_orbit and not answers_other_plan(case.partner)
    try:
        own = cases_on_own_orbit(case, bool(ours), bool(partner))
    except CalculationError as problem:
        lack = error(Code.PC_UNKNOWN, f"The risk on our own orbit is unknown: {problem}.")
        level = Level.RED if as_sent.needs_maneuver else Level.UNKNOWN
        return replace(
            as_sent, risk=replace(as_sent.risk, level=level), findings=(*as_sent.findings, lack)
        )
    return with_own_orbit(as_sent, *_readings(own, checked)) if own else as_sent


def assess_on_orbit_files(sent: Assessment) -> tuple[Assessment, ...]:
    """Return a message's other object against the operators' orbits, which fly the schedules.

    That holds for an answer to another plan on record too: the object is there, whatever we fly.
    """
    case = sent.case
    sides = [
        e if e and e.orbit and not e.craft.orbit_mismatch else None for e in (case, case.partner)
    ]
    if any(each and each.answered_plan and answers_other_plan(each) for each in sides):
        with suppress(CalculationError):  # step 1 has said that the file does not reach TCA
            return _readings(cases_on_own_orbit(case, *map(bool, sides)), check(case))
    return sent.own_readings


def _readings(cases: Sequence[Case], checked: Check) -> tuple[Assessment, ...]:
    shared = [each for each in checked.findings if each.code is not Code.OWN_ORBIT_DISAGREES]
    return tuple(_assessed(each, find_approach(each.conjunction), shared, None) for each in cases)


def _assessed(
    case: Case, approach: Approach, checked: Sequence[Finding], comparison: OrbitComparison | None
) -> Assessment:
    body = hard_body(case)
    probability, remarked = _probability(case, body.radius_m, approach.carry_s)
    findings = (*checked, *body.findings, *remarked)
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
    doubts = tuple(check_radius(assessment))
    return replace(assessment, findings=findings + doubts) if doubts else assessment


def _probability(
    case: Case, radius_m: float, carry_s: float
) -> tuple[Probability | None, list[Finding]]:
    try:
        found = find_probability(case, radius_m, carry_s)
    except CalculationError as problem:
        return None, [error(Code.PC_UNKNOWN, f"Pc is unknown: {problem}."), radial_rule(case)]
    findings = list(remarks(found, case))
    if found.answer.method is not Method.UPPER_BOUND:
        findings += check_stated_pc(case, found.plane, found.pc_2d)
    return found, findings
