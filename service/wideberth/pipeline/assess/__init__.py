"""Step 2, assess: how likely is a collision, and how far can that number be trusted?

Choose the hard-body radius, compute Pc by the cheapest method that holds, and turn it into a level.
Which assessments count for an event is for `wideberth.events` to say, and those go on to `propose`.
"""

import math

from wideberth.errors import CalculationError
from wideberth.findings import Code, Finding, error
from wideberth.pipeline.assess.assessment import Assessment, Risk
from wideberth.pipeline.assess.level import level_of, radial_rule, remarks
from wideberth.pipeline.assess.probability import Probability, find_probability
from wideberth.pipeline.assess.radius import hard_body
from wideberth.pipeline.case import Case
from wideberth.pipeline.check import check
from wideberth.pipeline.check.stated_pc import check_stated_pc
from wideberth.risk.encounter import closest_approach
from wideberth.risk.method import Method

_LONGEST_SHIFT_S = 60.0  # a straight line is no guide to TCA beyond this


def assess(case: Case) -> Assessment:
    """Run steps 1 and 2. What cannot be computed comes back as unknown, with the cause."""
    checked, body = check(case), hard_body(case)
    probability, remarked = _probability(case, body.radius_m)
    findings = (*checked.findings, *body.findings, *remarked)
    relative = case.secondary.state_eme2000 - case.primary.state_eme2000
    shift_s, miss_distance_m = closest_approach(relative)
    x, y, z, *velocity = relative.tolist()
    if abs(shift_s) > _LONGEST_SHIFT_S:
        shift_s, miss_distance_m = 0.0, math.hypot(x, y, z)
    return Assessment(
        case,
        case.conjunction.tca + shift_s,
        miss_distance_m,
        math.hypot(*velocity),
        body,
        Risk(level_of(probability, findings, case), probability),
        checked.own_orbit,
        findings,
    )


def _probability(case: Case, radius_m: float) -> tuple[Probability | None, list[Finding]]:
    try:
        found = find_probability(case, radius_m)
    except CalculationError as problem:
        return None, [error(Code.PC_UNKNOWN, f"Pc is unknown: {problem}."), radial_rule(case)]
    findings = list(remarks(found, case))
    if found.answer.method is not Method.UPPER_BOUND:
        findings += check_stated_pc(case, found.plane, found.pc_2d)
    return found, findings
