"""Where a maneuver does less than the policy asks, or does harm."""

from collections.abc import Iterator, Mapping

from wideberth.findings import Code, Finding, error, warning
from wideberth.fleet.policy import DilutionRule
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.result import object_result
from wideberth.pipeline.propose.effect import Effect
from wideberth.pipeline.propose.outcomes import Flying, Passes
from wideberth.pipeline.propose.reasons import name_of
from wideberth.pipeline.propose.threats import NO_WORSE, threats_of
from wideberth.pipeline.propose.total import total_pc_after, total_pc_before
from wideberth.results.plan import Shortfall, ShortfallResult

_HARMFUL = Shortfall.TURNS_RED, Shortfall.RAISES_RISK


def shortfalls_of(
    flights: Mapping[Assessment, Flying], effects: Mapping[Assessment, Effect], passes: Passes
) -> dict[Assessment, ShortfallResult]:
    """If the total Pc rises though no one event is harmed, the one that rises most is named."""
    kinds = {
        event: _kind_of(flights[event], effect, passes)
        for event, effect in effects.items()
        if not effect.meets_goal
    }
    if raises_total(effects) and not any(kind in _HARMFUL for kind in kinds.values()):
        kinds[max(effects, key=lambda each: _rise({each: effects[each]}))] = Shortfall.RAISES_RISK
    return {
        event: ShortfallResult(
            kind=kinds[event],
            secondary=object_result(event.case.secondary),
            tca=event.tca.iso(),
            pc_after=effect.highest_pc,
        )
        for event, effect in effects.items()
        if event in kinds
    }


def raises_total(effects: Mapping[Assessment, Effect]) -> bool:
    """A total that stays green has not been raised."""
    before, after = total_pc_before(effects), total_pc_after(effects)
    if before is None or after is None:
        return False
    return after > max(NO_WORSE * before, next(iter(effects)).case.policy.watch)


def remarks_on_shortfalls(
    shortfalls: Mapping[Assessment, ShortfallResult], effects: Mapping[Assessment, Effect]
) -> Iterator[Finding]:
    for event, shortfall in shortfalls.items():
        policy, left = event.case.policy, f"{name_of(event)}: Pc {_pc(shortfall.pc_after)}"
        if shortfall.kind is Shortfall.TURNS_RED:
            text = "The maneuver makes an event, or another pass of its objects, red or redder."
            yield error(Code.MANEUVER_MAKES_RED, f"{text} {left}.")
        elif shortfall.kind is Shortfall.RAISES_RISK:
            totals = f"{_pc(total_pc_before(effects))} to {_pc(total_pc_after(effects))}"
            text = f"The maneuver raises the risk of {_raised_in(event, effects[event])}."
            yield error(Code.MANEUVER_RAISES_RISK, f"{text} The total Pc goes from {totals}.")
        elif shortfall.kind is Shortfall.STILL_RED:
            text = f"The maneuver misses the target, and the event stays red. {left}"
            yield warning(Code.TARGET_MISSED, f"{text}, from {event.pc:.1e}.")
        else:
            text = f"The maneuver misses the target of {policy.target:.1e}. {left}."
            yield warning(Code.TARGET_MISSED, text)


def _kind_of(flying: Flying, effect: Effect, passes: Passes) -> Shortfall:
    event = flying.event
    held = passes.effect_of(flying, to_clear=False)
    if not held.meets_goal:
        loose = threats_of(event, to_clear=False, may_rise=True)
        is_red = any(each.is_too_risky for each in held.passes)
        if is_red or not flying.effect(loose, to_clear=False).meets_goal:
            return Shortfall.TURNS_RED
        return Shortfall.RAISES_RISK
    was_red = event.needs_maneuver or any(each.is_too_risky for each in effect.passes)
    return Shortfall.STILL_RED if was_red and _leaves_red(event, effect) else Shortfall.ABOVE_TARGET


def _leaves_red(event: Assessment, effect: Effect) -> bool:
    """A Pc that is past the target and under the threshold is not red, unless dilution counts."""
    policy, pc = event.case.policy, effect.highest_pc
    return not (policy.dilution is DilutionRule.WARN and pc is not None and pc <= policy.threshold)


def _rise(effects: Mapping[Assessment, Effect]) -> float:
    return (total_pc_after(effects) or 0.0) - (total_pc_before(effects) or 0.0)


def _raised_in(event: Assessment, effect: Effect) -> str:
    """Name the pass whose Pc rises most."""
    changes = [(name_of(event), event.pc, effect.riskier.pc)]
    changes += [
        (f"{event.case.secondary.name}'s pass at {e.outcome.tca.iso(0)}", e.pc_before, e.outcome.pc)
        for e in effect.passes
    ]
    name, before, after = max(changes, key=lambda each: (each[2] or 0.0) - (each[1] or 0.0))
    return f"{name}, from Pc {_pc(before)} to {_pc(after)}"


def _pc(pc: float | None) -> str:
    return "unknown" if pc is None else f"{pc:.1e}"
