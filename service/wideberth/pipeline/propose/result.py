"""A plan as the result that users get, and a stored result as a maneuver again."""

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.avoidance.sail.planner import SailStudy
from wideberth.avoidance.threat import Outcome
from wideberth.avoidance.timeline import Sailing, Timeline
from wideberth.orbits.arrays import Array
from wideberth.orbits.forces.celestial import sun_position
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.propagation.j2 import fly_j2, track_j2
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.result import finite_or_none, object_result, plane_result
from wideberth.pipeline.implement.limits import limit_results
from wideberth.pipeline.propose.effect import combine_pcs
from wideberth.pipeline.propose.plan import Alternative, Plan
from wideberth.pipeline.scan.prescreen import DISTANCE_M, CatalogApproach
from wideberth.results.plan import (
    AlternativeResult,
    AttitudeResult,
    BurnResult,
    CheckedEventResult,
    EffectResult,
    FiguresResult,
    ImpulseResult,
    ManeuverResult,
    OrbitOutcomeResult,
    OtherPassResult,
    OtherPlanResult,
    OutcomeResult,
    PlanResult,
    PlanScanResult,
    SailOutcomeResult,
    SailResult,
    SightingResult,
    UplinkResult,
)
from wideberth.results.scan import CLOSE_M

_EffectResultT = TypeVar("_EffectResultT", bound=EffectResult)

# The fields that Sailing and SailResult have in common.
_SHARED = ("law", "steering_s", "edge_on_at_tca", "altitude_change_m", "can_regain", "delta_v_m_s")
_MOST_APPROACHES_LISTED = 20


def plan_result(
    plan: Plan, alternatives: Sequence[Alternative], assessment: Assessment
) -> PlanResult:
    """Return a satellite's plan, with `after` for one of its assessments."""
    return PlanResult(
        **vars(maneuver_result(plan, assessment)),
        **vars(figures_result(plan, assessment)),
        strategy=plan.maneuver.strategy,
        orbits=plan.orbits,
        alternatives=[_alternative_result(each) for each in alternatives],
        one_orbit_delta_v_m_s=plan.one_orbit_delta_v_m_s,
        scan=scan_result(plan),
        shortfalls=[*plan.shortfalls.values()],
    )


def maneuver_result(plan: Plan, assessment: Assessment) -> ManeuverResult:
    maneuver = plan.maneuver
    return ManeuverResult(
        satellite=object_result(assessment.case.primary),
        delta_v_m_s=maneuver.delta_v_m_s,
        start=maneuver.start.iso(),
        duration_s=maneuver.duration_s,
        propellant_kg=maneuver.propellant_kg,
        burns=[burn_result(burn) for burn in maneuver.burns],
        sail=_sail_result(maneuver.sailing, plan.sail_study, assessment)
        if maneuver.sailing
        else None,
        limits=limit_results(maneuver, assessment.case.satellite),
        deadline=plan.deadline.iso(),
        uplinks=[
            UplinkResult(station=contact.station, rise=contact.rise.iso(), set=contact.set.iso())
            for contact in plan.implementation.uplinks
        ],
    )


def figures_result(plan: Plan, assessment: Assessment) -> FiguresResult:
    return FiguresResult(
        after=_outcome_result(plan, assessment),
        events=[effect_result(plan, each) for each in plan.effects],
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
    """Combine `new` figures for the objects `judged` with the `old` figures for the other objects.

    The `totals` are what the other objects add to the total Pc, before and after.
    """
    since, pcs = now.iso(), (new.total_pc_before, new.total_pc_after)

    def joined(fresh: list[_EffectResultT], stored: list[_EffectResultT]) -> list[_EffectResultT]:
        kept = (row for row in stored if row.secondary.known_as not in judged and row.tca > since)
        return sorted((*fresh, *kept), key=lambda each: each.tca)

    before, after = (
        pc if pc is None else combine_pcs((pc, rest_pc))
        for pc, rest_pc in zip(pcs, totals, strict=True)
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
            message_id=assessment.case.conjunction.message_id,
            secondary=object_result(assessment.case.secondary),
            tca=other.outcome.tca.iso(),
            pc_before=other.pc_before,
            pc_after=other.outcome.pc,
            miss_distance_after_m=other.outcome.miss_distance_m,
            on_own_orbit=other.on_own_orbit,
        )
        for assessment, effect in plan.effects.items()
        for other in effect.passes
    ]
    return sorted(results, key=lambda other: other.tca)


def checked_event_result(assessment: Assessment) -> CheckedEventResult:
    return CheckedEventResult(
        message_id=assessment.case.conjunction.message_id,
        secondary=object_result(assessment.case.secondary),
        tca=assessment.tca.iso(),
        pc_before=assessment.pc,
    )


def effect_result(plan: Plan, assessment: Assessment) -> EffectResult:
    outcome = plan.effects[assessment].riskier if assessment in plan.effects else None
    return EffectResult(
        **vars(checked_event_result(assessment)),
        pc_after=outcome.pc if outcome else None,
        miss_distance_after_m=outcome.miss_distance_m if outcome else None,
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


def scan_result(plan: Plan) -> PlanScanResult | None:
    if (scan := plan.catalog_scan) is None:
        return None
    listed = [each for each in scan.with_maneuver if each.is_close or each.is_nearer]
    return PlanScanResult(
        catalog=scan.catalog,
        distance_m=DISTANCE_M,
        close_m=CLOSE_M,
        approaches_before=len(scan.without_maneuver),
        approaches_after=len(scan.with_maneuver),
        close_before=sum(each.is_close for each in scan.without_maneuver),
        close_after=sum(each.is_close for each in scan.with_maneuver),
        approaches=_sighting_results(listed),
        other_plan=_other_plan_result(scan.other) if scan.other else None,
    )


def maneuver_from_result(plan: PlanResult) -> Maneuver:
    sailing = sailing_from_result(plan.sail) if plan.sail else None
    return Maneuver(plan.strategy, tuple(map(burn_from_result, plan.burns)), sailing)


def burn_from_result(burn: BurnResult) -> Burn:
    radial, transverse, normal = burn.delta_v_rtn_m_s
    return Burn(
        Epoch.parse(burn.epoch),
        (radial, transverse, normal),
        burn.duration_s,
        burn.propellant_kg,
        tuple(burn.profile),
        burn.restores,
    )


def sailing_from_result(sail: SailResult) -> Sailing:
    epochs = [Epoch.parse(sample.epoch) for sample in sail.timeline]
    normals = np.array([sample.normal_eme2000 for sample in sail.timeline])
    timeline = Timeline(epochs[0], np.array([epoch - epochs[0] for epoch in epochs]), normals)
    return Sailing(timeline, **{name: getattr(sail, name) for name in _SHARED})


def _outcome_result(plan: Plan, assessment: Assessment) -> OutcomeResult:
    effect = plan.effects[assessment]
    own = _orbit_outcome_result(effect.on_own_orbit) if effect.on_own_orbit else None
    result = OutcomeResult(**vars(_orbit_outcome_result(effect)), own_orbit=own)
    if assessment not in plan.in_other_drag:
        return result
    weaker, stronger = plan.in_other_drag[assessment]
    return SailOutcomeResult(**vars(result), pc_weaker_drag=weaker.pc, pc_stronger_drag=stronger.pc)


def _orbit_outcome_result(outcome: Outcome) -> OrbitOutcomeResult:
    return OrbitOutcomeResult(
        tca=outcome.tca.iso(),
        miss_distance_m=outcome.miss_distance_m,
        pc=outcome.pc,
        method=outcome.method,
        mahalanobis_distance=finite_or_none(outcome.mahalanobis_distance),
        plane=plane_result(outcome.encounter, outcome.method),
    )


def _alternative_result(alternative: Alternative) -> AlternativeResult:
    return AlternativeResult(
        strategy=alternative.maneuver.strategy,
        orbits=alternative.orbits,
        start=alternative.maneuver.start.iso(),
        duration_s=alternative.maneuver.duration_s,
        delta_v_m_s=alternative.maneuver.delta_v_m_s,
        confirmed=alternative.confirmed,
        deadline=alternative.implementation.deadline.iso(),
        breaches=list(alternative.implementation.breaches),
        burns=_impulse_results(alternative.maneuver),
        obstacles=None
        if alternative.obstacles is None
        else _sighting_results(alternative.obstacles),
    )


def _impulse_results(maneuver: Maneuver) -> list[ImpulseResult]:
    return [
        ImpulseResult(epoch=burn.epoch.iso(), delta_v_rtn_m_s=list(burn.delta_v_rtn_m_s))
        for burn in maneuver.burns
    ]


def _sighting_results(approaches: Sequence[CatalogApproach]) -> list[SightingResult]:
    in_order = sorted(
        approaches, key=lambda each: (not each.is_obstacle, each.result.miss_distance_m)
    )
    return [
        SightingResult(
            secondary=approach.result.secondary,
            tca=approach.result.tca,
            age_days=approach.result.secondary_age_days,
            miss_distance_before_m=round(approach.miss_before_m, 2),
            miss_distance_after_m=approach.result.miss_distance_m,
            relative_speed_m_s=approach.result.relative_speed_m_s,
            nearer=approach.is_nearer,
            obstacle=approach.is_obstacle,
        )
        for approach in in_order[:_MOST_APPROACHES_LISTED]
    ]


def _other_plan_result(plan: Plan) -> OtherPlanResult:
    assert plan.catalog_scan is not None
    return OtherPlanResult(
        strategy=plan.maneuver.strategy,
        start=plan.maneuver.start.iso(),
        delta_v_m_s=plan.maneuver.delta_v_m_s,
        burns=_impulse_results(plan.maneuver),
        obstacles=_sighting_results(plan.catalog_scan.obstacles),
    )


def _sail_result(sailing: Sailing, study: SailStudy | None, assessment: Assessment) -> SailResult:
    """A timeline that was given, and not searched for, has no `study` of other laws and starts."""
    timing = study.timing if study else None
    return SailResult(
        **{name: getattr(sailing, name) for name in _SHARED},
        max_slew_deg_s=sailing.timeline.max_rate_deg_s,
        steering_s_by_law={str(law): duration_s for law, duration_s in timing.durations_s.items()}
        if timing
        else {},
        dead_zone_s=[list(span) for span in timing.dead_zone_s] if timing else [],
        worse_s=[list(span) for span in timing.worse_s] if timing else [],
        last_start=timing.last_start.iso() if timing and timing.last_start else None,
        timeline=list(_attitude_results(sailing.timeline, assessment)),
    )


def _attitude_results(timeline: Timeline, assessment: Assessment) -> Iterator[AttitudeResult]:
    """The angles are only for display: they take the unmaneuvered orbit, and still air."""
    lead_s = timeline.origin - assessment.case.conjunction.tca
    start = fly_j2(assessment.case.primary.state_eme2000, 0.0, lead_s, NO_THRUST)
    track = track_j2(start, 0.0, timeline.times_s, NO_THRUST)
    for time_s, normal, state in zip(
        timeline.times_s, timeline.normals_eme2000, track, strict=True
    ):
        epoch = timeline.origin + float(time_s)
        yield AttitudeResult(
            epoch=epoch.iso(),
            normal_eme2000=normal.tolist(),
            sun_angle_deg=_incidence_deg(normal, sun_position(epoch)),
            flow_angle_deg=_incidence_deg(normal, state[3:]),
        )


def _incidence_deg(normal: Array, direction: Array) -> float:
    cosine = abs(float(normal @ direction)) / math.hypot(*direction)
    return round(math.degrees(math.acos(min(cosine, 1.0))), 2)
