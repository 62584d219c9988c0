"""Step 3, propose: the least maneuver that clears a satellite's red events, or why none does.

Each event becomes threats with goals: one for each orbit that may be the real one, and one for each
other pass that a try comes too near. The planner for a thruster or a sail searches among the
maneuvers that step 4, `implement`, allows. With a catalogue, the plan is scanned, and made again if
it flies into something. It goes on to `publish`.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

from wideberth.findings import Code, Finding, info
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.both_orbits import with_cost_of_one_orbit
from wideberth.pipeline.propose.catalog_planner import Scanner, clear_of_catalog
from wideberth.pipeline.propose.outcomes import Passes
from wideberth.pipeline.propose.pass_planner import clear_of_passes
from wideberth.pipeline.propose.plan import Alternative, Solution
from wideberth.pipeline.propose.reasons import name_of
from wideberth.pipeline.propose.remarks import excuse_for, findings_with, left_out
from wideberth.pipeline.propose.requirement import Requirement, Requirements
from wideberth.pipeline.propose.threats import EventThreats, obstacle_to_planning, threats_of


def propose(
    requirements: Requirements | Sequence[Assessment],
    scanner: Scanner | None = None,
    passes: Passes | None = None,
    *,
    aimed_at: Collection[Assessment] = (),
) -> Solution:
    """Run steps 3 and 4 for one satellite's conjunctions, as of the latest of their "now"s.

    A red one that no burn could clear even alone is left as it is, and the others are planned.
    Those that a person has `aimed_at` are cleared as if they were red.
    """
    if not isinstance(requirements, Mapping):
        requirements = dict.fromkeys(requirements, Requirement.CLEAR)
    passes = passes or Passes()
    aims = {
        e
        for e, r in requirements.items()
        if e in aimed_at or (e.needs_maneuver and r.causes_a_plan)
    }
    whole = _solution(requirements, aims, scanner, passes)
    firm = {each: asked for each, asked in requirements.items() if not asked.is_optional}
    reds = aims.intersection(firm)
    if len(firm) == len(requirements) or all(map(whole.clears, reds)):
        return whole
    bare = _solution(firm, aims, scanner, passes)
    if sum(map(bare.clears, reds)) <= sum(map(whole.clears, reds)):
        return whole
    dropped = {each: (left_out(each),) for each in requirements if each not in firm}
    return replace(bare, findings={**bare.findings, **dropped})


def _solution(
    requirements: Requirements,
    aims: Collection[Assessment],
    scanner: Scanner | None,
    passes: Passes,
) -> Solution:
    events, now = [*requirements], max(each.case.now for each in requirements)
    held = [each for each, asked in requirements.items() if asked is Requirement.HOLD_AT_TARGET]
    excuses: dict[Assessment, tuple[Finding, ...]] = {
        e: (excuse,) for e in events if (excuse := excuse_for(e, now, aims))
    }
    judged = sorted((e for e in events if not obstacle_to_planning(e, now)), key=lambda e: e.tca)
    plan, alternatives = None, tuple[Alternative, ...]()
    while not plan and (reds := [event for event in judged if event not in excuses]):
        to_clear = {*reds, *held}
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
    if learnt := [name_of(each) for each in judged if each in held]:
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
