"""Where a maneuver that a person has chosen does less than the policy asks."""

from collections.abc import Iterator, Mapping

from wideberth.findings import Code, Finding, error, warning
from wideberth.fleet.policy import DilutionRule
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.result import object_result
from wideberth.pipeline.propose.effect import Effect
from wideberth.pipeline.propose.reasons import name_of
from wideberth.results.plan import Shortfall, ShortfallResult


def leaves_red(event: Assessment, effect: Effect) -> bool:
    """A Pc that is past the target and under the threshold is not red, unless dilution counts."""
    policy, pc = event.case.policy, effect.highest_pc
    is_tolerable = (
        policy.dilution is DilutionRule.WARN and pc is not None and pc <= policy.threshold
    )
    return not (effect.meets_goal or is_tolerable)


def shortfall_of(event: Assessment, effect: Effect, *, does_harm: bool) -> ShortfallResult:
    """A maneuver does harm if it makes the event, or another pass of the two, red or redder."""
    was_red = event.needs_maneuver or any(each.is_too_risky for each in effect.passes)
    if does_harm:
        kind = Shortfall.TURNS_RED
    elif was_red and leaves_red(event, effect):
        kind = Shortfall.STILL_RED
    else:
        kind = Shortfall.ABOVE_TARGET
    secondary = object_result(event.case.secondary)
    return ShortfallResult(
        kind=kind, secondary=secondary, tca=event.tca.iso(), pc_after=effect.highest_pc
    )


def remarks_on_shortfalls(shortfalls: Mapping[Assessment, ShortfallResult]) -> Iterator[Finding]:
    for event, shortfall in shortfalls.items():
        policy, pc = event.case.policy, shortfall.pc_after
        left = f"{name_of(event)}: Pc {'unknown' if pc is None else f'{pc:.1e}'}"
        if shortfall.kind is Shortfall.TURNS_RED:
            text = "The maneuver makes an event, or another pass of its objects, red or redder."
            yield error(Code.MANEUVER_MAKES_RED, f"{text} {left}.")
        elif shortfall.kind is Shortfall.STILL_RED:
            text = f"The maneuver misses the target, and the event stays red. {left}"
            yield warning(Code.TARGET_MISSED, f"{text}, from {event.pc:.1e}.")
        else:
            text = f"The maneuver misses the target of {policy.target:.1e}. {left}."
            yield warning(Code.TARGET_MISSED, text)
