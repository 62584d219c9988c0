"""Step 3, propose: the least maneuver that clears a satellite's red events, or why none does.

`threats` turns each assessment into threats with goals: one for each orbit that may be the real
one. Then three searches run, each calling the next:

- `catalog_planner` plans again if the maneuver flies into something in the catalogue.
- `pass_planner` plans again if the maneuver comes too near the same objects on another orbit.
- `burn_planner` or `sail_planner` finds the least maneuver that step 4, `implement`, allows.

If no maneuver meets every goal, `compromise` relaxes the goals. Last, `evaluation` judges the
maneuver as it would an operator's own, and the plan goes on to `publish`.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from wideberth.avoidance.threat import Threat
from wideberth.findings import Code, Finding, info
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.catalog_planner import Scanner, keep_clear_of_catalog
from wideberth.pipeline.propose.compromise import find_compromise
from wideberth.pipeline.propose.evaluation import (
    findings_by_assessment,
    judge_maneuver,
    latest_now,
    select_judgeable,
)
from wideberth.pipeline.propose.explanations import (
    SEARCH_TOO_LONG,
    conjunction_name,
    explain_best_effort,
    explain_cut_short,
    explain_left_out,
    reason_not_to_plan,
)
from wideberth.pipeline.propose.extra_cost import (
    remarks_on_cost_of_other_events,
    with_cost_of_one_orbit,
)
from wideberth.pipeline.propose.maneuver_flight import PassChecker
from wideberth.pipeline.propose.pass_planner import plan_clear_of_passes
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.propose.threats import (
    Requirement,
    Requirements,
    ThreatsByAssessment,
    relax_goal,
    threats_of,
)
from wideberth.risk.effort import OutOfEffortError, effort_limit

_EFFORT, _EFFORT_PER_ASSESSMENT = 6e6, 5e5  # the work allowed for one search: a few seconds


def propose(
    requirements: Requirements | Sequence[Assessment],
    scanner: Scanner | None = None,
    pass_checker: PassChecker | None = None,
    *,
    aimed_at: Collection[Assessment] = (),
) -> Solution:
    """Run steps 3 and 4 for one satellite's assessments, as of the latest "now" among them.

    If the target is out of reach, the plan gets as near as it can. A red conjunction that no burn
    could help even alone is left as it is, and the plan is made for the others. The assessments
    that a person has `aimed_at` are cleared as if they were red.
    """
    if not isinstance(requirements, Mapping):
        requirements = dict.fromkeys(requirements, Requirement.CLEAR)
    pass_checker = pass_checker or PassChecker()
    to_clear = {
        assessment
        for assessment, requirement in requirements.items()
        if assessment in aimed_at or requirement.asks_to_clear(assessment)
    }
    solution = _search_dropping_optional(requirements, to_clear, scanner, pass_checker)
    if (draft := solution.plan) is None:
        return solution
    aimed_and_cleared = [each for each in aimed_at if each in draft.cleared]
    plan = judge_maneuver(draft.maneuver, requirements, pass_checker, aimed_and_cleared)
    assert plan is not None
    plan = replace(
        plan.with_remarks(*draft.remarks, *_remarks_on_rescreening(requirements, plan)),
        orbits=draft.orbits,
        sail_study=draft.sail_study,
        one_orbit_delta_v_m_s=draft.one_orbit_delta_v_m_s,
        catalog_scan=draft.catalog_scan,
    )
    findings = findings_by_assessment(plan, requirements)
    for assessment in findings:
        if assessment not in plan.cleared:
            findings[assessment] = (*solution.findings[assessment], *findings[assessment])
    return Solution(plan, findings, solution.alternatives)


def _search_dropping_optional(
    requirements: Requirements,
    to_clear: Collection[Assessment],
    scanner: Scanner | None,
    pass_checker: PassChecker,
) -> Solution:
    """Search with every requirement, and drop the optional ones if that clears more reds."""
    solution = _search_within_effort(requirements, to_clear, scanner, pass_checker)
    firm = {each: required for each, required in requirements.items() if not required.is_optional}
    reds = {each for each in firm if each in to_clear}
    has_optional = len(firm) < len(requirements)
    if has_optional and _count_cleared(solution, reds) < (len(reds), len(reds)):
        for_firm = _search_within_effort(firm, to_clear, scanner, pass_checker)
        if _count_cleared(for_firm, reds) > _count_cleared(solution, reds):
            dropped = {each: (explain_left_out(each),) for each in requirements if each not in firm}
            return replace(for_firm, findings={**for_firm.findings, **dropped})
    return solution


def _search_within_effort(
    requirements: Requirements,
    to_clear: Collection[Assessment],
    scanner: Scanner | None,
    pass_checker: PassChecker,
) -> Solution:
    """If a search takes too long, plan without the slow encounters, then without the other passes.

    What the search leaves out is still judged afterwards.
    """
    now = latest_now(requirements)
    reds = {each for each in requirements if not reason_not_to_plan(each, now, to_clear)}
    fast = {each: required for each, required in requirements.items() if not _is_slow(each)}
    searches: list[tuple[Requirements, PassChecker | None]]
    if len(fast) < len(requirements) and not reds.isdisjoint(fast):
        searches = [(requirements, pass_checker), (fast, pass_checker), (fast, None)]
    else:
        searches = [(requirements, pass_checker), (requirements, None)]
    for included, checker in searches:
        effort = _EFFORT + _EFFORT_PER_ASSESSMENT * len(included)
        with suppress(OutOfEffortError), effort_limit(effort):
            solution = _search(included, to_clear, scanner, checker)
            if solution.plan and not (included is requirements and checker):
                plan = solution.plan.with_remarks(explain_cut_short(checker is None))
                solution = replace(solution, plan=plan)
            left_out = {
                assessment: (SEARCH_TOO_LONG,) if assessment in reds else ()
                for assessment in requirements
                if assessment not in included
            }
            return replace(solution, findings={**solution.findings, **left_out})
    reasons = {
        assessment: (reason_not_to_plan(assessment, now, to_clear) or SEARCH_TOO_LONG,)
        for assessment in requirements
    }
    return Solution(None, reasons)


def _search(
    requirements: Requirements,
    to_clear: Collection[Assessment],
    scanner: Scanner | None,
    pass_checker: PassChecker | None,
) -> Solution:
    """Return a plan that is yet to be judged, and why it does not clear the other assessments.

    Each round that fails gives up the reds that stood in its way, and plans for the rest.
    """
    now = latest_now(requirements)
    held = [each for each in requirements if requirements[each] is Requirement.HOLD_AT_TARGET]
    reasons: dict[Assessment, tuple[Finding, ...]] = {
        assessment: (reason,)
        for assessment in requirements
        if (reason := reason_not_to_plan(assessment, now, to_clear))
    }
    judgeable, solution = select_judgeable(requirements, now), Solution(None, {})
    while not solution.plan and (reds := [each for each in judgeable if each not in reasons]):
        threats = {
            assessment: threats_of(
                assessment,
                to_clear=assessment in (*reds, *held),
                may_rise=requirements[assessment].may_rise,
            )
            for assessment in judgeable
        }
        platform = Platform.of(reds[0].case, threats[reds[-1]].riskier, now).for_planning()
        solution = _plan_for_reds(reds, threats, platform, scanner, pass_checker)
        reasons.update(solution.findings)
    return replace(solution, findings={each: reasons.get(each, ()) for each in requirements})


def _plan_for_reds(
    reds: Sequence[Assessment],
    threats: ThreatsByAssessment,
    platform: Platform,
    scanner: Scanner | None,
    pass_checker: PassChecker | None,
) -> Solution:
    """Return a plan for all the reds, or findings for the reds that stand in its way."""
    solve = partial(plan_clear_of_passes, reds, platform=platform, pass_checker=pass_checker)
    solution = solve(threats)
    if unmet := solution.findings:
        compromise = find_compromise(unmet, reds, threats, solve, solution.is_crowded)
        if compromise is None:
            hopeless = _find_hopeless(unmet, threats, platform, pass_checker)
            return replace(solution, findings=hopeless)
        solution, threats = compromise

    def solve_avoiding(obstacles: Sequence[Threat]) -> Solution:
        last = replace(threats[reds[-1]], obstacles=tuple(obstacles))
        return solve({**threats, reds[-1]: last})

    solution = keep_clear_of_catalog(solution, threats, scanner, solve_avoiding)
    plan = solution.plan
    assert plan is not None
    if unmet:
        remarks = (explain_best_effort(each) for reasons in unmet.values() for each in reasons)
        return replace(solution, plan=plan.with_remarks(*dict.fromkeys(remarks)))
    plan = plan.with_remarks(*remarks_on_cost_of_other_events(plan, threats, platform))
    return replace(solution, plan=with_cost_of_one_orbit(plan, threats, platform, pass_checker))


def _find_hopeless(
    unmet: Mapping[Assessment, tuple[Finding, ...]],
    threats: ThreatsByAssessment,
    platform: Platform,
    pass_checker: PassChecker | None,
) -> Mapping[Assessment, tuple[Finding, ...]]:
    """Return the reds to give up: those that no maneuver helps even alone, or else all `unmet`."""
    if len(unmet) == 1:
        return unmet
    hopeless = {
        assessment: reasons
        for assessment, reasons in unmet.items()
        if not plan_clear_of_passes(
            [assessment],
            {assessment: relax_goal(assessment, threats[assessment], 1.0)},
            platform,
            pass_checker,
        ).plan
    }
    return hopeless or unmet


def _count_cleared(solution: Solution, reds: Collection[Assessment]) -> tuple[int, int]:
    """Count the reds that a plan is for, and how many of them it brings to the target."""
    helped = [each for each in reds if solution.clears(each)]
    effects = solution.plan.effects if solution.plan else {}
    pcs = [(effects[each].riskier.pc, each.case.policy.target) for each in helped]
    return len(helped), sum(pc is not None and pc <= target for pc, target in pcs)


def _is_slow(assessment: Assessment) -> bool:
    probabilities = (each.risk.probability for each in assessment.on_each_orbit)
    return any(probability and probability.slow for probability in probabilities)


def _remarks_on_rescreening(requirements: Requirements, plan: Plan) -> Iterator[Finding]:
    held = (
        conjunction_name(assessment)
        for assessment in plan.effects
        if requirements[assessment] is Requirement.HOLD_AT_TARGET
        and assessment not in plan.shortfalls
    )
    if names := ", ".join(dict.fromkeys(held)):
        text = f"The plan also keeps clear of {names}, where re-screening found an earlier one red."
        yield info(Code.LEARNT_FROM_RESCREENING, text)
