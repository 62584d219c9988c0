"""A plan as users get it, and the maneuver of a stored one."""

from collections.abc import Container, Sequence
from dataclasses import replace
from typing import TypeVar

from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.avoidance.threat import Outcome
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.plane_result import plane_result
from wideberth.pipeline.assess.result import object_result
from wideberth.pipeline.assess.risk_result import finite
from wideberth.pipeline.implement.limits import limit_results
from wideberth.pipeline.propose.plan import Alternative, Plan
from wideberth.pipeline.propose.sail_result import sail_result, sailing_of
from wideberth.pipeline.propose.scan_result import impulse_results, scan_result, sighting_results
from wideberth.pipeline.propose.total import any_of
from wideberth.results.plan import (
    AlternativeResult,
    BurnResult,
    CheckedEventResult,
    EffectResult,
    FiguresResult,
    ManeuverResult,
    OrbitOutcomeResult,
    OtherPassResult,
    OutcomeResult,
    PlanResult,
    SailOutcomeResult,
    UplinkResult,
)

_Effect = TypeVar("_Effect", bound=EffectResult)


def plan_result(plan: Plan, alternatives: Sequence[Alternative], event: Assessment) -> PlanResult:
    """Return a satellite's plan, with `after` for one of its events."""
    return PlanResult(
        **vars(maneuver_result(plan, event)),
        **vars(figures_result(plan, event)),
        strategy=plan.maneuver.strategy,
        orbits=plan.orbits,
        alternatives=[_alternative_result(other) for other in alternatives],
        one_orbit_delta_v_m_s=plan.one_orbit_delta_v_m_s,
        scan=scan_result(plan),
        shortfalls=[*plan.shortfalls.values()],
    )


def maneuver_result(plan: Plan, event: Assessment) -> ManeuverResult:
    maneuver = plan.maneuver
    return ManeuverResult(
        satellite=object_result(event.case.primary),
        delta_v_m_s=maneuver.delta_v_m_s,
        start=maneuver.start.iso(),
        duration_s=maneuver.duration_s,
        propellant_kg=maneuver.propellant_kg,
        burns=[burn_result(burn) for burn in maneuver.burns],
        sail=sail_result(maneuver.sailing, plan.sail_study, event) if maneuver.sailing else None,
        limits=limit_results(maneuver, event.case.satellite),
        deadline=plan.deadline.iso(),
        uplinks=[
            UplinkResult(station=contact.station, rise=contact.rise.iso(), set=contact.set.iso())
            for contact in plan.implementation.uplinks
        ],
    )


def figures_result(plan: Plan, event: Assessment) -> FiguresResult:
    return FiguresResult(
        after=_outcome_result(plan, event),
        events=[effect_result(plan, each) for each in plan.outcomes],
        total_pc_before=plan.total_pc_before,
        total_pc_after=plan.total_pc_after,
        other_passes=other_pass_results(plan),
    )


def join_figures(
    new: FiguresResult,
    old: FiguresResult,
    judged: Container[str],
    totals: tuple[float, float],
    now: Epoch,
) -> FiguresResult:
    """Complete the figures for some objects, those `judged`, with the old ones for the rest.

    The `totals` are what the rest add to Pc, before and after.
    """
    since, pcs = now.iso(), (new.total_pc_before, new.total_pc_after)

    def joined(fresh: list[_Effect], stored: list[_Effect]) -> list[_Effect]:
        kept = (e for e in stored if e.secondary.known_as not in judged and e.tca > since)
        return sorted((*fresh, *kept), key=lambda each: each.tca)

    before, after = (
        pc if pc is None else any_of((pc, more)) for pc, more in zip(pcs, totals, strict=True)
    )
    return replace(
        new,
        events=joined(new.events, old.events),
        other_passes=joined(new.other_passes, old.other_passes),
        total_pc_before=before,
        total_pc_after=after,
    )


def other_pass_results(plan: Plan) -> list[OtherPassResult]:
    results = [
        OtherPassResult(
            message_id=event.case.conjunction.message_id,
            secondary=object_result(event.case.secondary),
            tca=each.outcome.tca.iso(),
            pc_before=each.pc_before,
            pc_after=each.outcome.pc,
            miss_distance_after_m=each.outcome.miss_distance_m,
            on_own_orbit=each.on_own_orbit,
        )
        for event, effect in plan.outcomes.items()
        for each in effect.passes
    ]
    return sorted(results, key=lambda each: each.tca)


def checked_event_result(event: Assessment) -> CheckedEventResult:
    return CheckedEventResult(
        message_id=event.case.conjunction.message_id,
        secondary=object_result(event.case.secondary),
        tca=event.tca.iso(),
        pc_before=event.pc,
    )


def effect_result(plan: Plan, event: Assessment) -> EffectResult:
    outcome = plan.outcomes[event].riskier if event in plan.outcomes else None
    return EffectResult(
        **vars(checked_event_result(event)),
        pc_after=outcome.pc if outcome else None,
        miss_distance_after_m=outcome.miss_distance_m if outcome else None,
    )


def maneuver_of(plan: PlanResult) -> Maneuver:
    sailing = sailing_of(plan.sail) if plan.sail else None
    return Maneuver(plan.strategy, tuple(map(burn_of, plan.burns)), sailing)


def burn_of(burn: BurnResult) -> Burn:
    radial, transverse, normal = burn.delta_v_rtn_m_s
    return Burn(
        Epoch.parse(burn.epoch),
        (radial, transverse, normal),
        burn.duration_s,
        burn.propellant_kg,
        tuple(burn.profile),
        burn.restores,
    )


def burn_result(burn: Burn) -> BurnResult:
    return BurnResult(
        epoch=burn.epoch.iso(),
        delta_v_rtn_m_s=list(burn.delta_v_rtn_m_s),
        start=burn.start.iso(),
        duration_s=burn.duration_s,
        propellant_kg=burn.propellant_kg,
        profile=list(burn.profile),
        restores=burn.restores,
    )


def _outcome_result(plan: Plan, event: Assessment) -> OutcomeResult:
    effect = plan.outcomes[event]
    own = _on_one_orbit(effect.on_own_orbit) if effect.on_own_orbit else None
    result = OutcomeResult(**vars(_on_one_orbit(effect)), own_orbit=own)
    if event not in plan.in_other_drag:
        return result
    weaker, stronger = plan.in_other_drag[event]
    return SailOutcomeResult(**vars(result), pc_weaker_drag=weaker.pc, pc_stronger_drag=stronger.pc)


def _on_one_orbit(outcome: Outcome) -> OrbitOutcomeResult:
    return OrbitOutcomeResult(
        tca=outcome.tca.iso(),
        miss_distance_m=outcome.miss_distance_m,
        pc=outcome.pc,
        method=outcome.method,
        mahalanobis_distance=finite(outcome.mahalanobis_distance),
        plane=plane_result(outcome.encounter, outcome.method),
    )


def _alternative_result(other: Alternative) -> AlternativeResult:
    return AlternativeResult(
        strategy=other.maneuver.strategy,
        orbits=other.orbits,
        start=other.maneuver.start.iso(),
        duration_s=other.maneuver.duration_s,
        delta_v_m_s=other.maneuver.delta_v_m_s,
        confirmed=other.confirmed,
        deadline=other.implementation.deadline.iso(),
        breaches=list(other.implementation.breaches),
        burns=impulse_results(other.maneuver),
        obstacles=None if other.obstacles is None else sighting_results(other.obstacles),
    )
