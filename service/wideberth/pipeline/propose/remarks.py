"""What step 3 tells each event of the plan, or of why it has none."""

from collections.abc import Collection, Iterator, Sequence

from wideberth.findings import Code, Finding, info, warning
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.propose.burns.solution import burn_remarks
from wideberth.pipeline.propose.pass_planner import remarks_on_passes
from wideberth.pipeline.propose.plan import Plan
from wideberth.pipeline.propose.reasons import impossible, name_of, no_need
from wideberth.pipeline.propose.sail_plan import sail_remarks, sail_strategy
from wideberth.pipeline.propose.shortfalls import remarks_on_shortfalls
from wideberth.pipeline.propose.threats import obstacle_to_planning


def left_out(event: Assessment) -> Finding:
    return warning(
        Code.EVENT_NOT_CHECKED,
        f"No plan also serves message {event.case.conjunction.message_id}, whose orbit or date is "
        "in doubt, so the plan leaves it out.",
    )


def excuse_for(event: Assessment, now: Epoch, aims: Collection[Assessment]) -> Finding | None:
    if event not in aims:
        return no_need(event)
    if obstacle := obstacle_to_planning(event, now):
        return impossible(obstacle)
    satellite, by_sail = event.case.satellite, sail_strategy(event.case)
    if not (satellite.sail if by_sail else satellite.thruster):
        return impossible(
            f"the profile of {satellite.name} has no {'sail' if by_sail else 'thruster'}"
        )
    return None


def findings_with(
    plan: Plan, events: Sequence[Assessment], unjudged: Sequence[Assessment]
) -> dict[Assessment, tuple[Finding, ...]]:
    """What holds for the whole plan is told to the events that it is for, or else to all."""
    remarks, findings = tuple(_on_plan(plan, unjudged)), {}
    for event in events:
        is_told = event in (plan.cleared or plan.outcomes)
        findings[event] = remarks if is_told else tuple(_effect_on(event, plan))
        if effect := plan.outcomes.get(event):
            findings[event] += tuple(remarks_on_passes(event, effect))
    return findings


def _on_plan(plan: Plan, unjudged: Sequence[Assessment]) -> Iterator[Finding]:
    yield from plan.implementation.findings
    yield from plan.remarks
    yield from sail_remarks(plan) if plan.maneuver.sailing else burn_remarks(plan)
    if unjudged:
        names = ", ".join(map(name_of, unjudged))
        yield warning(Code.EVENT_NOT_CHECKED, f"The plan could not be checked against {names}.")


def _effect_on(event: Assessment, plan: Plan) -> Iterator[Finding]:
    if event in plan.shortfalls:
        yield from remarks_on_shortfalls({event: plan.shortfalls[event]}, plan.outcomes)
    effect, text = plan.outcomes.get(event), "The satellite maneuvers for another event"
    if effect and (pc := effect.riskier.pc) is not None:
        yield info(Code.MANEUVER_FOR_OTHER_EVENT, f"{text}; this Pc becomes {pc:.1e}.")
    elif event.tca > plan.maneuver.start:
        yield warning(Code.EVENT_NOT_CHECKED, f"{text}, and the effect on this one is unknown.")
