"""Step 3, propose: the least maneuver that clears a satellite's red events, or why none does.

Each event becomes threats with goals: one for each orbit that may be the real one, and one for each
other pass that a try comes too near. The planner for a thruster or a sail searches among the
maneuvers that step 4, `implement`, allows. With a catalogue, the plan is scanned, and made again if
it flies into something. The judge of any given maneuver then gives its figures, and it goes
on to `publish`.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from wideberth.avoidance.threat import Threat
from wideberth.findings import Code, Finding, info
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.both_orbits import with_cost_of_one_orbit
from wideberth.pipeline.propose.catalog_planner import Scanner, clear_of_catalog
from wideberth.pipeline.propose.compromise import compromise
from wideberth.pipeline.propose.evaluation import findings_of, judge, judgeable, now_of
from wideberth.pipeline.propose.outcomes import Passes
from wideberth.pipeline.propose.pass_planner import clear_of_passes, cost_of_other_events
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.propose.reasons import TOO_LONG, cut_short, falls_short, name_of
from wideberth.pipeline.propose.remarks import excuse_for, left_out
from wideberth.pipeline.propose.requirement import Requirement, Requirements
from wideberth.pipeline.propose.threats import EventThreats, eased, threats_of
from wideberth.risk.effort import OutOfEffortError, effort_limit

_EFFORT, _EFFORT_AN_EVENT = 6e6, 5e5  # for one search: some seconds


def propose(
    requirements: Requirements | Sequence[Assessment],
    scanner: Scanner | None = None,
    passes: Passes | None = None,
    *,
    aimed_at: Collection[Assessment] = (),
) -> Solution:
    """Run steps 3 and 4 for one satellite's conjunctions, as of the latest of their "now"s.

    With the target out of reach, the plan gets as near as it can. A red one that no burn could
    help even alone is left as it is, and the others are planned.
    Those that a person has `aimed_at` are cleared as if they were red.
    """
    if not isinstance(requirements, Mapping):
        requirements = dict.fromkeys(requirements, Requirement.CLEAR)
    passes = passes or Passes()
    aims = {e for e, asked in requirements.items() if e in aimed_at or asked.asks_to_clear(e)}
    found = _search_within_limit(requirements, aims, scanner, passes)
    firm = {each: asked for each, asked in requirements.items() if not asked.is_optional}
    reds = aims.intersection(firm)
    if len(firm) < len(requirements) and _merit(found, reds) < (len(reds), len(reds)):
        bare = _search_within_limit(firm, aims, scanner, passes)
        if _merit(bare, reds) > _merit(found, reds):
            dropped = {each: (left_out(each),) for each in requirements if each not in firm}
            found = replace(bare, findings={**bare.findings, **dropped})
    if (sought := found.plan) is None:
        return found
    asked = [each for each in aimed_at if each in sought.cleared]
    plan = judge(sought.maneuver, requirements, passes, asked)
    assert plan is not None
    plan = replace(
        plan.remarked(*sought.remarks, *_on_rescreening(requirements, plan)),
        orbits=sought.orbits,
        sail_study=sought.sail_study,
        one_orbit_delta_v_m_s=sought.one_orbit_delta_v_m_s,
        scanned=sought.scanned,
    )
    findings = {
        each: said if each in plan.cleared else (*found.findings[each], *said)
        for each, said in findings_of(plan, requirements).items()
    }
    return Solution(plan, findings, found.alternatives)


def _search_within_limit(
    requirements: Requirements,
    aims: Collection[Assessment],
    scanner: Scanner | None,
    passes: Passes,
) -> Solution:
    """Where a search takes too long, plan without the slow encounters, then without other passes.

    The plan is judged against them all the same.
    """
    reds = {e for e in requirements if not excuse_for(e, now_of(requirements), aims)}
    quick = {e: asked for e, asked in requirements.items() if not _is_slow(e)}
    rest = quick if len(quick) < len(requirements) and not reds.isdisjoint(quick) else requirements
    searches = [(requirements, passes), (rest, passes), (rest, None)]
    for asked, others in searches if rest is quick else searches[::2]:
        with suppress(OutOfEffortError), effort_limit(_EFFORT + _EFFORT_AN_EVENT * len(asked)):
            found = _search(asked, aims, scanner, others)
            if found.plan and not (asked is requirements and others):
                found = replace(found, plan=found.plan.remarked(cut_short(others is None)))
            left = {e: (TOO_LONG,) if e in reds else () for e in requirements if e not in asked}
            return replace(found, findings={**found.findings, **left})
    now = now_of(requirements)
    return Solution(None, {e: (excuse_for(e, now, aims) or TOO_LONG,) for e in requirements})


def _is_slow(event: Assessment) -> bool:
    return any(view.risk.probability and view.risk.probability.slow for view in event.views)


def _search(
    requirements: Requirements,
    aims: Collection[Assessment],
    scanner: Scanner | None,
    passes: Passes | None,
) -> Solution:
    """Return a maneuver that is yet to be judged, and why it is not for the other events."""
    now = now_of(requirements)
    held = [each for each, asked in requirements.items() if asked is Requirement.HOLD_AT_TARGET]
    excuses: dict[Assessment, tuple[Finding, ...]] = {
        e: (excuse,) for e in requirements if (excuse := excuse_for(e, now, aims))
    }
    judged, found = judgeable(requirements, now), Solution(None, {})
    while not found.plan and (reds := [event for event in judged if event not in excuses]):
        threats = {
            each: threats_of(
                each, to_clear=each in (*reds, *held), may_rise=requirements[each].may_rise
            )
            for each in judged
        }
        platform = Platform.of(reds[0].case, threats[reds[-1]].lead, now).for_planning()
        found = _best(reds, threats, platform, scanner, passes)
        excuses.update(found.findings)
    return replace(found, findings={each: excuses.get(each, ()) for each in requirements})


def _best(
    reds: Sequence[Assessment],
    threats: Mapping[Assessment, EventThreats],
    platform: Platform,
    scanner: Scanner | None,
    passes: Passes | None,
) -> Solution:
    """Return a plan for all the red events, or findings for those that stand in its way."""
    solve = partial(clear_of_passes, reds, platform=platform, passes=passes)
    if stuck := (found := solve(threats)).findings:
        if (best := compromise(stuck, reds, threats, solve, found.is_crowded)) is None:
            return replace(found, findings=_beyond_help(stuck, threats, platform, passes))
        found, threats = best

    def avoiding(obstacles: Sequence[Threat]) -> Solution:
        last = replace(threats[reds[-1]], obstacles=tuple(obstacles))
        return solve({**threats, reds[-1]: last})

    found = clear_of_catalog(found, threats, scanner, avoiding)
    assert found.plan is not None
    if stuck:
        reasons = (falls_short(each) for said in stuck.values() for each in said)
        return replace(found, plan=found.plan.remarked(*dict.fromkeys(reasons)))
    plan = found.plan.remarked(*cost_of_other_events(found.plan, threats, platform))
    return replace(found, plan=with_cost_of_one_orbit(plan, threats, platform, passes))


def _beyond_help(
    stuck: Mapping[Assessment, tuple[Finding, ...]],
    threats: Mapping[Assessment, EventThreats],
    platform: Platform,
    passes: Passes | None,
) -> Mapping[Assessment, tuple[Finding, ...]]:
    """Of several events that cannot reach the target, keep back any that can at least be helped."""
    if len(stuck) == 1:
        return stuck
    hopeless = {
        each: said
        for each, said in stuck.items()
        if not clear_of_passes(
            [each], {each: eased(each, threats[each], 1.0)}, platform, passes
        ).plan
    }
    return hopeless or stuck


def _merit(found: Solution, reds: Collection[Assessment]) -> tuple[int, int]:
    """Count the events that a plan is for, and those of them that it brings to the target."""
    helped = [each for each in reds if found.clears(each)]
    effects = found.plan.outcomes if found.plan else {}
    pcs = [(effects[each].riskier.pc, each.case.policy.target) for each in helped]
    return len(helped), sum(pc is not None and pc <= target for pc, target in pcs)


def _on_rescreening(requirements: Requirements, plan: Plan) -> Iterator[Finding]:
    held = (each for each in plan.outcomes if requirements[each] is Requirement.HOLD_AT_TARGET)
    if names := ", ".join(dict.fromkeys(name_of(e) for e in held if e not in plan.shortfalls)):
        text = f"The plan also keeps clear of {names}, where re-screening found an earlier one red."
        yield info(Code.LEARNT_FROM_RESCREENING, text)
