"""Step 3: the least maneuver that clears a satellite's red events, or the reason why none does."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from wideberth.findings import Code, Finding, info, warning
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import Assessment
from wideberth.pipeline.implement import Platform
from wideberth.pipeline.propose.burns.proposal import burn_proposal, burn_remarks
from wideberth.pipeline.propose.plan import Alternative, Plan, Proposal
from wideberth.pipeline.propose.reasons import impossible, name_of, no_need
from wideberth.pipeline.propose.sail_plan import sail_proposal, sail_remarks, sail_strategy
from wideberth.pipeline.propose.threats import obstacle_to_planning, threat_of


@dataclass(frozen=True, slots=True)
class Demands:
    """What a plan owes to some events. To any other: the target if it is red, else to stay so."""

    no_worse: Collection[Assessment] = ()  # red or not, as when our other satellite will move
    to_target: Collection[Assessment] = ()  # no cause for a plan, but an earlier one failed on it
    optional: Collection[Assessment] = ()  # a "what if", which must never cost the plan


def propose(events: Sequence[Assessment], demands: Demands | None = None) -> Proposal:
    """Run steps 3 and 4 for one satellite's events, as of the latest of their "now"s.

    A red event that no burn could clear even alone is left as it is, and the others are planned.
    """
    demands = demands or Demands()
    whole = _proposal(events, demands)
    firm = [event for event in events if event not in demands.optional]
    reds = [event for event in firm if event.needs_maneuver and event not in demands.no_worse]
    if len(firm) == len(events) or all(map(whole.clears, reds)):
        return whole
    bare = _proposal(firm, demands)
    if sum(map(bare.clears, reds)) <= sum(map(whole.clears, reds)):
        return whole
    left_out = {event: (_left_out(event),) for event in events if event not in firm}
    return replace(bare, findings={**bare.findings, **left_out})


def _left_out(event: Assessment) -> Finding:
    return warning(
        Code.EVENT_NOT_CHECKED,
        f"No plan also serves message {event.case.conjunction.message_id}, whose orbit or date is "
        "in doubt, so the plan leaves it out.",
    )


def _proposal(events: Sequence[Assessment], demands: Demands) -> Proposal:
    now = max(event.case.now for event in events)
    excuses: dict[Assessment, tuple[Finding, ...]] = {
        e: (excuse,) for e in events if (excuse := _excuse(e, now, demands.no_worse))
    }
    judged = sorted((e for e in events if not obstacle_to_planning(e, now)), key=lambda e: e.tca)
    plan, alternatives = None, tuple[Alternative, ...]()
    while not plan and (reds := [event for event in judged if event not in excuses]):
        to_clear = {*reds, *demands.to_target}
        threats = {event: threat_of(event, to_clear=event in to_clear) for event in judged}
        case = reds[0].case
        platform = Platform(case.satellite, threats[reds[-1]], now, case.options.awaits_approval)
        planner = sail_proposal if sail_strategy(case) else burn_proposal
        found = planner(reds, threats, platform)
        plan, alternatives = found.plan, found.alternatives
        excuses.update(found.findings)
    findings = {event: excuses.get(event, ()) for event in events}
    if plan is None:
        return Proposal(None, findings)
    remarks = tuple(_remarks(plan, [e for e in events if e not in judged and e.tca > now]))
    if learnt := [
        name_of(e) for e in judged if e in demands.to_target and e not in demands.optional
    ]:
        names = ", ".join(dict.fromkeys(learnt))
        text = f"The plan also keeps clear of {names}, where re-screening found an earlier one red."
        remarks += (info(Code.LEARNT_FROM_RESCREENING, text),)
    for event in events:
        findings[event] += remarks if event in plan.cleared else tuple(_effect_on(event, plan))
    return Proposal(plan, findings, alternatives)


def _excuse(event: Assessment, now: Epoch, not_ours: Collection[Assessment]) -> Finding | None:
    if not event.needs_maneuver or event in not_ours:
        return no_need(event)
    if obstacle := obstacle_to_planning(event, now):
        return impossible(obstacle)
    satellite, by_sail = event.case.satellite, sail_strategy(event.case)
    if not (satellite.sail if by_sail else satellite.thruster):
        return impossible(
            f"the profile of {satellite.name} has no {'sail' if by_sail else 'thruster'}"
        )
    return None


def _remarks(plan: Plan, unjudged: Sequence[Assessment]) -> Iterator[Finding]:
    yield from plan.implementation.findings
    yield from sail_remarks(plan) if plan.maneuver.sailing else burn_remarks(plan)
    if unjudged:
        names = ", ".join(map(name_of, unjudged))
        yield warning(Code.EVENT_NOT_CHECKED, f"The plan could not be checked against {names}.")


def _effect_on(event: Assessment, plan: Plan) -> Iterator[Finding]:
    outcome, text = plan.outcomes.get(event), "The satellite maneuvers for another event"
    if outcome is not None and outcome.pc is not None:
        yield info(Code.MANEUVER_FOR_OTHER_EVENT, f"{text}; this Pc becomes {outcome.pc:.1e}.")
    elif event.tca > plan.maneuver.start:
        yield warning(Code.EVENT_NOT_CHECKED, f"{text}, and the effect on this one is unknown.")
