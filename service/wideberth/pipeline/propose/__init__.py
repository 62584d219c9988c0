"""Step 3, propose: the least maneuver that clears a satellite's red events, or why none does.

Each event becomes threats with goals: one for each orbit that may be the real one, and one for each
other pass that a try comes too near. The planner for a thruster or a sail searches among the
maneuvers that step 4, `implement`, allows. With a catalogue, the plan is scanned, and made again if
it flies into something. It goes on to `publish`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from wideberth.findings import Code, Finding, info
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.both_orbits import with_cost_of_one_orbit
from wideberth.pipeline.propose.catalog_planner import Scanner, clear_of_catalog
from wideberth.pipeline.propose.demands import Demands
from wideberth.pipeline.propose.outcomes import Passes
from wideberth.pipeline.propose.pass_planner import clear_of_passes
from wideberth.pipeline.propose.plan import Alternative, Solution
from wideberth.pipeline.propose.reasons import name_of
from wideberth.pipeline.propose.remarks import excuse_for, findings_with, left_out
from wideberth.pipeline.propose.threats import EventThreats, obstacle_to_planning, threats_of


def propose(
    events: Sequence[Assessment],
    demands: Demands | None = None,
    scanner: Scanner | None = None,
    passes: Passes | None = None,
) -> Solution:
    """Run steps 3 and 4 for one satellite's events, as of the latest of their "now"s.

    A red event that no burn could clear even alone is left as it is, and the others are planned.
    """
    demands, passes = demands or Demands(), passes or Passes()
    whole = _solution(events, demands, scanner, passes)
    firm = [event for event in events if event not in demands.optional]
    reds = [event for event in firm if event.needs_maneuver and event not in demands.no_worse]
    if len(firm) == len(events) or all(map(whole.clears, reds)):
        return whole
    bare = _solution(firm, demands, scanner, passes)
    if sum(map(bare.clears, reds)) <= sum(map(whole.clears, reds)):
        return whole
    dropped = {event: (left_out(event),) for event in events if event not in firm}
    return replace(bare, findings={**bare.findings, **dropped})


def _solution(
    events: Sequence[Assessment], demands: Demands, scanner: Scanner | None, passes: Passes
) -> Solution:
    now = max(event.case.now for event in events)
    excuses: dict[Assessment, tuple[Finding, ...]] = {
        e: (excuse,) for e in events if (excuse := excuse_for(e, now, demands.no_worse))
    }
    judged = sorted((e for e in events if not obstacle_to_planning(e, now)), key=lambda e: e.tca)
    plan, alternatives = None, tuple[Alternative, ...]()
    while not plan and (reds := [event for event in judged if event not in excuses]):
        to_clear = {*reds, *demands.to_target}
        threats = {event: threats_of(event, to_clear=event in to_clear) for event in judged}
        platform = Platform.of(reds[0].case, threats[reds[-1]].lead, now).for_planning()
        solve = partial(_clearing, reds, platform, passes)
        if (found := solve(threats)).plan:
            found = clear_of_catalog(found, threats, solve, scanner)
        plan, alternatives = found.plan, found.alternatives
        excuses.update(found.findings)
    findings = {event: excuses.get(event, ()) for event in events}
    if plan is None:
        return Solution(None, findings)
    more: list[Finding] = []
    if learnt := [
        name_of(e) for e in judged if e in demands.to_target and e not in demands.optional
    ]:
        names = ", ".join(dict.fromkeys(learnt))
        text = f"The plan also keeps clear of {names}, where re-screening found an earlier one red."
        more.append(info(Code.LEARNT_FROM_RESCREENING, text))
    unjudged = [event for event in events if event not in judged and event.tca > now]
    with_plan = findings_with(plan, events, unjudged, more)
    return Solution(plan, {e: findings[e] + with_plan[e] for e in events}, alternatives)


def _clearing(
    reds: Sequence[Assessment],
    platform: Platform,
    passes: Passes,
    threats: Mapping[Assessment, EventThreats],
) -> Solution:
    if plan := (found := clear_of_passes(reds, threats, platform, passes)).plan:
        return replace(found, plan=with_cost_of_one_orbit(plan, threats, platform, passes))
    return found
