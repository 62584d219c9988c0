"""Steps 3 and 4 for a satellite that maneuvers by its attitude alone."""

from collections.abc import Iterator, Mapping, Sequence

from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.sail.planner import SailStudy, plan_sailing
from wideberth.avoidance.strategy import Strategy
from wideberth.findings import Code, Finding, info, warning
from wideberth.fleet.satellite import SailKind
from wideberth.orbits.constants import HOUR_S
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.case import Case
from wideberth.pipeline.implement import implement
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.propose.effect import Effect
from wideberth.pipeline.propose.outcomes import shrink_m
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.propose.reasons import conflict, impossible
from wideberth.pipeline.propose.threats import EventThreats

_BY_KIND = {SailKind.SOLAR: Strategy.SOLAR_SAIL, SailKind.DRAG: Strategy.DRAG_SAIL}


def sail_strategy(case: Case) -> Strategy | None:
    """Return the sail strategy that was asked for, or that `auto` means without a thruster."""
    asked, sail = case.options.strategy, case.satellite.sail
    if asked is Strategy.AUTO and sail and not case.satellite.thruster:
        return _BY_KIND[sail.kind]
    return asked if asked in _BY_KIND.values() else None


def sail_solution(
    reds: Sequence[Assessment], threats: Mapping[Assessment, EventThreats], platform: Platform
) -> Solution:
    """Return a plan for all the red events, or findings for those that stand in its way."""
    found = _plan(reds, threats, platform)
    if isinstance(found, Plan):
        return Solution(found, {})
    alone = {e: _plan([e], {e: threats[e]}, platform) if len(threats) > 1 else found for e in reds}
    hopeless = {e: (impossible(why),) for e, why in alone.items() if isinstance(why, str)}
    conflicts = {e: (conflict(e, [other for other in threats if other is not e]),) for e in reds}
    return Solution(None, hopeless or conflicts)


def _plan(
    reds: Sequence[Assessment], threats: Mapping[Assessment, EventThreats], platform: Platform
) -> Plan | str:
    """Return the plan, or the reason why there is none. Haste is the last resort."""
    case, strategy = reds[0].case, sail_strategy(reds[0].case)
    assert strategy is not None
    leads = [threats[event].lead for event in reds]
    others = [threat for each in threats.values() for threat in each if threat not in leads]
    for earliest in platform.starts():
        study = plan_sailing(
            strategy,
            leads,
            others,
            platform.satellite,
            force_model(case.craft),
            earliest,
            shrink_m(reds[0]),
        )
        if study.sailing:
            break
    else:
        return study.reason + "".join(f". {text}" for text in _dead_zone(study))
    maneuver = Maneuver(strategy, (), study.sailing)
    implementation = implement(maneuver, platform)
    if implementation.breaches:
        return f"the timeline that reaches the target cannot be flown: {implementation.breaches[0]}"
    flown = dict(zip((*leads, *others), study.outcomes, strict=True))
    return Plan(
        maneuver,
        None,
        implementation,
        {
            event: Effect.of([flown[one][0] for one in each.orbits])
            for event, each in threats.items()
        },
        tuple(reds),
        sail_study=study,
        in_other_drag={
            event: (flown[each.lead][1], flown[each.lead][2]) for event, each in threats.items()
        },
    )


def sail_remarks(plan: Plan) -> Iterator[Finding]:
    sail, sailing = plan.satellite.sail, plan.maneuver.sailing
    assert sail is not None
    assert sailing is not None
    if sail.usual_attitude is None:
        text = f"The profile gives no usual_attitude; the sail is taken to fly {sail.usual}."
        yield warning(Code.SAIL_ASSUMED, text)
    if sail.kind is SailKind.DRAG:
        text = "The plan leaves out sunlight on a drag sail, which can exceed drag above 600 km."
        yield info(Code.SAIL_ASSUMED, text)
    if sail.max_slew_deg_s is None:
        rate = sailing.timeline.max_rate_deg_s
        text = f"The profile gives no max_slew_deg_s; the plan turns at up to {rate:.2g} deg/s."
        yield info(Code.SAIL_ASSUMED, text)
    if sailing.altitude_change_m < 0:
        text = f"The maneuver costs {-sailing.altitude_change_m:,.1f} m of altitude"
        if sailing.can_regain:
            yield info(Code.SAIL_ALTITUDE_LOSS, f"{text}, which the sail can regain.")
        else:
            yield warning(Code.SAIL_ALTITUDE_LOSS, f"{text}, which the sail cannot regain.")
    if plan.sail_study:  # only a search has one
        yield from (info(Code.SAIL_DEAD_ZONE, f"{text}.") for text in _dead_zone(plan.sail_study))


def _dead_zone(study: SailStudy) -> Iterator[str]:
    if study.timing.dead_zone_s:
        text = f"A start {_hours(study.timing.dead_zone_s)} before TCA does not reach the target"
        yield text + (
            f", and one {_hours(study.timing.worse_s)} before raises Pc"
            if study.timing.worse_s
            else ""
        )


def _hours(spans_s: Sequence[tuple[float, float]]) -> str:
    spans = [
        f"{low / HOUR_S:.2f} to {high / HOUR_S:.2f}" if low else f"under {high / HOUR_S:.2f}"
        for low, high in spans_s
    ]
    return " or ".join(spans[:3]) + " hours"
