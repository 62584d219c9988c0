"""What it costs to clear the operator's orbit as well as the message's."""

from collections.abc import Mapping
from dataclasses import replace

from wideberth.findings import Code, info
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.outcomes import Passes
from wideberth.pipeline.propose.pass_planner import clear_of_passes
from wideberth.pipeline.propose.plan import Plan
from wideberth.pipeline.propose.threats import EventThreats
from wideberth.risk.level import Level


def with_cost_of_one_orbit(
    plan: Plan,
    threats: Mapping[Assessment, EventThreats],
    platform: Platform,
    passes: Passes | None,
) -> Plan:
    """Plan again with one orbit for each event: the message's, unless only the other is red."""
    if not any(len(event.views) > 1 for event in plan.cleared):
        return plan
    kept = {event: _one_view(event) for event in threats}
    single = {}
    for event, view in kept.items():
        threat = threats[event].orbits[event.views.index(view)]
        single[replace(view, on_own_orbit=None) if view.on_own_orbit else view] = EventThreats(
            (threat,), threat, obstacles=threats[event].obstacles
        )
    reds = [view for event, view in zip(kept, single, strict=True) if event in plan.cleared]
    is_one_orbit = all(map(_has_orbits_alike, threats))
    if (
        one := plan if is_one_orbit else clear_of_passes(reds, single, platform, passes).plan
    ) is None:
        return plan
    both_m_s = plan.maneuver.delta_v_m_s
    one_m_s = min(one.maneuver.delta_v_m_s, both_m_s)
    whose = "the message's" if all(kept[e] is e for e in plan.cleared) else "the red one"
    extra = both_m_s / one_m_s - 1
    cost = f"{extra:.0%} more than the {one_m_s:.3g} m/s for" if extra >= 0.005 else "no more than"
    text = f"The plan clears both our own orbit and the message's. That takes {cost} {whose} alone."
    remarks = (*plan.remarks, info(Code.BOTH_ORBITS_CLEARED, text))
    return replace(plan, one_orbit_delta_v_m_s=one_m_s, remarks=remarks)


def _one_view(event: Assessment) -> Assessment:
    is_own_alone_red = event.needs_maneuver and event.risk.level is not Level.RED
    return event.riskier if is_own_alone_red else event.views[0]


def _has_orbits_alike(event: Assessment) -> bool:
    pcs = [view.risk.pc or 0.0 for view in event.views]
    is_near = event.own_orbit is None or event.own_orbit.distance_m < 1.0
    return is_near and max(pcs) <= 1.01 * min(pcs)
