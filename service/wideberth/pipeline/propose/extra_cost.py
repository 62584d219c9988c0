"""How much of a plan's delta-v is due to a second orbit, or to events that it must not worsen."""

from collections.abc import Iterator
from dataclasses import replace

from wideberth.findings import Code, Finding, info, warning
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.burn_planner import plan_with_thruster
from wideberth.pipeline.propose.maneuver_flight import PassChecker
from wideberth.pipeline.propose.pass_planner import COSTLY_RATIO, plan_clear_of_passes
from wideberth.pipeline.propose.plan import Plan
from wideberth.pipeline.propose.threats import ConjunctionThreats, ThreatsByAssessment
from wideberth.risk.level import Level

_SMALL_M_S = 0.05  # a smaller burn is never called costly


def with_cost_of_one_orbit(
    plan: Plan, threats: ThreatsByAssessment, platform: Platform, pass_checker: PassChecker | None
) -> Plan:
    """Add what the plan would cost if each assessment had one orbit, and not two."""
    if not any(len(assessment.on_each_orbit) > 1 for assessment in plan.cleared):
        return plan
    deciding = {assessment: _on_deciding_orbit(assessment) for assessment in threats}
    one_orbit_threats, reds = {}, []
    for assessment, on_orbit in deciding.items():
        threat = threats[assessment].on_each_orbit[assessment.on_each_orbit.index(on_orbit)]
        alone = replace(on_orbit, on_own_orbit=None) if on_orbit.on_own_orbit else on_orbit
        obstacles = threats[assessment].obstacles
        one_orbit_threats[alone] = ConjunctionThreats((threat,), threat, obstacles=obstacles)
        if assessment in plan.cleared:
            reds.append(alone)
    one_orbit_plan: Plan | None = plan
    if not all(map(_has_matching_orbits, threats)):
        one_orbit_plan = plan_clear_of_passes(reds, one_orbit_threats, platform, pass_checker).plan
    if one_orbit_plan is None:
        return plan
    both_m_s = plan.maneuver.delta_v_m_s
    one_m_s = min(one_orbit_plan.maneuver.delta_v_m_s, both_m_s)
    is_as_sent = all(deciding[each] is each for each in plan.cleared)
    whose = "the message's" if is_as_sent else "the red one"
    extra = both_m_s / one_m_s - 1
    cost = f"{extra:.0%} more than the {one_m_s:.3g} m/s for" if extra >= 0.005 else "no more than"
    text = f"The plan clears both our own orbit and the message's. That takes {cost} {whose} alone."
    remarks = (*plan.remarks, info(Code.BOTH_ORBITS_CLEARED, text))
    return replace(plan, one_orbit_delta_v_m_s=one_m_s, remarks=remarks)


def remarks_on_cost_of_other_events(
    plan: Plan, threats: ThreatsByAssessment, platform: Platform
) -> Iterator[Finding]:
    """Warn of a burn that is far larger than its reds need, so that a person can weigh it."""
    needed_m_s, codes = plan.maneuver.delta_v_m_s, {each.code for each in plan.remarks}
    others_may_cost = len(threats) > len(plan.cleared) and Code.OTHER_PASSES_COST not in codes
    if not others_may_cost or plan.maneuver.sailing or needed_m_s < _SMALL_M_S:
        return
    red_threats = {red: threats[red] for red in plan.cleared}
    alone = plan_with_thruster(plan.cleared, red_threats, platform).plan
    if alone and needed_m_s > COSTLY_RATIO * alone.maneuver.delta_v_m_s:
        yield warning(
            Code.OTHER_EVENTS_COST,
            f"Not to raise the risk of other events takes {needed_m_s:.3g} m/s. What the plan "
            f"clears would take {alone.maneuver.delta_v_m_s:.3g} m/s alone, from "
            f"{alone.maneuver.start.iso(0)}. Try that burn to see what it would raise.",
        )


def _on_deciding_orbit(assessment: Assessment) -> Assessment:
    """Return the assessment on the message's orbit, unless only the operator's orbit is red."""
    is_own_alone_red = assessment.needs_maneuver and assessment.risk.level is not Level.RED
    return assessment.riskier if is_own_alone_red else assessment.on_each_orbit[0]


def _has_matching_orbits(assessment: Assessment) -> bool:
    pcs = [on_orbit.risk.pc or 0.0 for on_orbit in assessment.on_each_orbit]
    comparison = assessment.own_orbit if assessment.on_own_orbit else None
    is_near = comparison is None or comparison.distance_m < 1.0
    return is_near and max(pcs) <= 1.01 * min(pcs)
