"""Where a maneuver does less than the policy asks, or does harm."""

from collections.abc import Iterator, Mapping

from wideberth.findings import Code, Finding, error, warning
from wideberth.fleet.policy import DilutionRule
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.result import object_result
from wideberth.pipeline.propose.effect import Effect, total_pc_after, total_pc_before
from wideberth.pipeline.propose.explanations import conjunction_name
from wideberth.pipeline.propose.maneuver_flight import ManeuverFlight, PassChecker
from wideberth.pipeline.propose.threats import NO_WORSE_RATIO, threats_of
from wideberth.results.plan import Shortfall, ShortfallResult

_HARMFUL = Shortfall.TURNS_RED, Shortfall.RAISES_RISK


def find_shortfalls(
    flights: Mapping[Assessment, ManeuverFlight],
    effects: Mapping[Assessment, Effect],
    pass_checker: PassChecker,
) -> dict[Assessment, ShortfallResult]:
    """Return a shortfall for each assessment whose goal is missed.

    If the total Pc rises though no single assessment is harmed, the largest rise is named.
    """
    kinds = {
        assessment: _classify_shortfall(flights[assessment], effect, pass_checker)
        for assessment, effect in effects.items()
        if not effect.meets_goal
    }
    if _is_total_raised(effects) and not any(kind in _HARMFUL for kind in kinds.values()):
        worst = max(effects, key=lambda each: _total_pc_rise({each: effects[each]}))
        kinds[worst] = Shortfall.RAISES_RISK
    return {
        assessment: ShortfallResult(
            kind=kinds[assessment],
            secondary=object_result(assessment.case.secondary),
            tca=assessment.tca.iso(),
            pc_after=effect.highest_pc,
        )
        for assessment, effect in effects.items()
        if assessment in kinds
    }


def remarks_on_shortfalls(
    shortfalls: Mapping[Assessment, ShortfallResult], effects: Mapping[Assessment, Effect]
) -> Iterator[Finding]:
    for assessment, shortfall in shortfalls.items():
        policy = assessment.case.policy
        remaining = f"{conjunction_name(assessment)}: Pc {_format_pc(shortfall.pc_after)}"
        if shortfall.kind is Shortfall.TURNS_RED:
            text = "The maneuver makes an event, or another pass of its objects, red or redder."
            yield error(Code.MANEUVER_MAKES_RED, f"{text} {remaining}.")
        elif shortfall.kind is Shortfall.RAISES_RISK:
            before = _format_pc(total_pc_before(effects))
            after = _format_pc(total_pc_after(effects))
            raised = _describe_largest_rise(assessment, effects[assessment])
            text = f"The maneuver raises the risk of {raised}. The total Pc goes from"
            yield error(Code.MANEUVER_RAISES_RISK, f"{text} {before} to {after}.")
        elif shortfall.kind is Shortfall.STILL_RED:
            text = f"The maneuver misses the target, and the event stays red. {remaining}"
            yield warning(Code.TARGET_MISSED, f"{text}, from {assessment.pc:.1e}.")
        else:
            text = f"The maneuver misses the target of {policy.target:.1e}. {remaining}."
            yield warning(Code.TARGET_MISSED, text)


def _is_total_raised(effects: Mapping[Assessment, Effect]) -> bool:
    """Tell whether the total Pc rises. A total that stays green does not count."""
    before, after = total_pc_before(effects), total_pc_after(effects)
    if before is None or after is None:
        return False
    return after > max(NO_WORSE_RATIO * before, next(iter(effects)).case.policy.watch)


def _classify_shortfall(
    flight: ManeuverFlight, effect: Effect, pass_checker: PassChecker
) -> Shortfall:
    """Tell a maneuver that does harm from one that only fails to help enough."""
    assessment = flight.assessment
    as_bystander = pass_checker.effect_of(flight, to_clear=False)
    if not as_bystander.meets_goal:
        may_rise = threats_of(assessment, to_clear=False, may_rise=True)
        is_red = any(each.is_too_risky for each in as_bystander.passes)
        if is_red or not flight.effect_on_named_pass(may_rise, to_clear=False).meets_goal:
            return Shortfall.TURNS_RED
        return Shortfall.RAISES_RISK
    was_red = assessment.needs_maneuver or any(each.is_too_risky for each in effect.passes)
    is_still_red = was_red and _is_left_red(assessment, effect)
    return Shortfall.STILL_RED if is_still_red else Shortfall.ABOVE_TARGET


def _is_left_red(assessment: Assessment, effect: Effect) -> bool:
    """A Pc between the target and the threshold is not red, unless the policy counts dilution."""
    policy, pc = assessment.case.policy, effect.highest_pc
    return not (policy.dilution is DilutionRule.WARN and pc is not None and pc <= policy.threshold)


def _total_pc_rise(effects: Mapping[Assessment, Effect]) -> float:
    return (total_pc_after(effects) or 0.0) - (total_pc_before(effects) or 0.0)


def _describe_largest_rise(assessment: Assessment, effect: Effect) -> str:
    """Name the pass whose Pc rises most."""
    changes = [(conjunction_name(assessment), assessment.pc, effect.riskier.pc)]
    changes += [
        (
            f"{assessment.case.secondary.name}'s pass at {other.outcome.tca.iso(0)}",
            other.pc_before,
            other.outcome.pc,
        )
        for other in effect.passes
    ]
    name, before, after = max(changes, key=lambda each: (each[2] or 0.0) - (each[1] or 0.0))
    return f"{name}, from Pc {_format_pc(before)} to {_format_pc(after)}"


def _format_pc(pc: float | None) -> str:
    return "unknown" if pc is None else f"{pc:.1e}"
