"""Step 3, propose: the least maneuver that clears a satellite's red events, or why none does.

Each event becomes a threat with a goal, and the planner for a thruster or a sail searches among the
maneuvers that step 4, `implement`, allows. The plan goes on to `publish`.
"""

from collections.abc import Sequence
from dataclasses import replace

from wideberth.findings import Code, Finding, info
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.burns.solution import burn_solution
from wideberth.pipeline.propose.demands import Demands
from wideberth.pipeline.propose.plan import Alternative, Solution
from wideberth.pipeline.propose.reasons import name_of
from wideberth.pipeline.propose.remarks import effect_on, excuse_for, left_out, remarks_on_plan
from wideberth.pipeline.propose.sail_plan import sail_solution, sail_strategy
from wideberth.pipeline.propose.threats import obstacle_to_planning, threat_of


def propose(events: Sequence[Assessment], demands: Demands | None = None) -> Solution:
    """Run steps 3 and 4 for one satellite's events, as of the latest of their "now"s.

    A red event that no burn could clear even alone is left as it is, and the others are planned.
    """
    demands = demands or Demands()
    whole = _solution(events, demands)
    firm = [event for event in events if event not in demands.optional]
    reds = [event for event in firm if event.needs_maneuver and event not in demands.no_worse]
    if len(firm) == len(events) or all(map(whole.clears, reds)):
        return whole
    bare = _solution(firm, demands)
    if sum(map(bare.clears, reds)) <= sum(map(whole.clears, reds)):
        return whole
    dropped = {event: (left_out(event),) for event in events if event not in firm}
    return replace(bare, findings={**bare.findings, **dropped})


def _solution(events: Sequence[Assessment], demands: Demands) -> Solution:
    now = max(event.case.now for event in events)
    excuses: dict[Assessment, tuple[Finding, ...]] = {
        e: (excuse,) for e in events if (excuse := excuse_for(e, now, demands.no_worse))
    }
    judged = sorted((e for e in events if not obstacle_to_planning(e, now)), key=lambda e: e.tca)
    plan, alternatives = None, tuple[Alternative, ...]()
    while not plan and (reds := [event for event in judged if event not in excuses]):
        to_clear = {*reds, *demands.to_target}
        threats = {event: threat_of(event, to_clear=event in to_clear) for event in judged}
        case = reds[0].case
        platform = Platform(case.satellite, threats[reds[-1]], now, case.options.awaits_approval)
        planner = sail_solution if sail_strategy(case) else burn_solution
        found = planner(reds, threats, platform)
        plan, alternatives = found.plan, found.alternatives
        excuses.update(found.findings)
    findings = {event: excuses.get(event, ()) for event in events}
    if plan is None:
        return Solution(None, findings)
    remarks = tuple(remarks_on_plan(plan, [e for e in events if e not in judged and e.tca > now]))
    if learnt := [
        name_of(e) for e in judged if e in demands.to_target and e not in demands.optional
    ]:
        names = ", ".join(dict.fromkeys(learnt))
        text = f"The plan also keeps clear of {names}, where re-screening found an earlier one red."
        remarks += (info(Code.LEARNT_FROM_RESCREENING, text),)
    for event in events:
        findings[event] += remarks if event in plan.cleared else tuple(effect_on(event, plan))
    return Solution(plan, findings, alternatives)
