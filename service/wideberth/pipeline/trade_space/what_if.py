"""An operator's own burns, flown numerically against every event of one satellite."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.thruster.search import LARGEST_M_S
from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.satellite import Satellite
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement import implement
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.outcomes import outcome_of
from wideberth.pipeline.propose.pass_planner import remarks_on_passes
from wideberth.pipeline.propose.plan import Plan
from wideberth.pipeline.propose.result import effect_result, maneuver_result, other_pass_results
from wideberth.pipeline.propose.threats import obstacle_to_planning, threat_of
from wideberth.results.what_if import TriedEventResult, WhatIfResult

_FURTHEST_DAYS = 30


class Impulse(NamedTuple):
    epoch: Epoch
    delta_v_rtn_m_s: tuple[float, float, float]


def what_if(events: Sequence[Assessment], impulses: Sequence[Impulse]) -> WhatIfResult:
    """Return what some burns do to each event, as of the latest of the events' "now"s.

    Raises `InputError` if the burns cannot be flown even on paper, or no event can be judged.
    """
    now, satellite = max(event.case.now for event in events), events[0].case.satellite
    events = sorted(events, key=lambda event: event.tca)
    obstacles = {event: obstacle_to_planning(event, now) for event in events}
    judged = [event for event in events if not obstacles[event]]
    if not judged:
        source = events[-1].case.conjunction.source
        raise _invalid(f"{source}: no burn can be judged, because {obstacles[events[-1]]}")
    if (thruster := satellite.thruster) is None:
        raise _invalid(f"the profile of {satellite.name} has no thruster")
    if not impulses:
        raise _invalid("burn: give at least one")
    last = judged[-1]
    burns = tuple(_burn(impulse, satellite, last.tca) for impulse in sorted(impulses))
    maneuver = Maneuver(Strategy.AUTO, burns)
    platform = Platform.of(last.case, threat_of(last, to_clear=False), now)
    outcomes = {
        event: effect
        for event in judged
        if (effect := outcome_of(maneuver, event, to_clear=event.needs_maneuver))
    }
    plan = Plan(maneuver, None, implement(maneuver, platform), outcomes, ())
    is_whole = not any(event.tca > now and obstacles[event] for event in events)
    return WhatIfResult(
        **vars(maneuver_result(plan, last)),
        now=now.iso(),
        events=[_tried(event, plan, obstacles[event]) for event in events],
        total_pc_before=plan.total_pc_before if is_whole else None,
        total_pc_after=plan.total_pc_after if is_whole else None,
        other_passes=other_pass_results(plan),
        breaches=[*plan.implementation.breaches, *_too_short(burns, thruster.min_burn_s)],
        findings=list(plan.implementation.findings),
    )


def _burn(impulse: Impulse, satellite: Satellite, tca: Epoch) -> Burn:
    thruster, name = satellite.thruster, f"burn at {impulse.epoch.iso(0)}"
    assert thruster is not None
    size_m_s = math.hypot(*impulse.delta_v_rtn_m_s)
    largest_m_s = min(LARGEST_M_S, thruster.delta_v_for(math.inf, satellite.mass_kg))
    if not 1e-9 <= size_m_s <= largest_m_s:
        raise _invalid(f"{name}: {size_m_s:g} m/s is not from 1e-9 to {largest_m_s:.3g}")
    burn = Burn.by(thruster, satellite.mass_kg, impulse.epoch, np.array(impulse.delta_v_rtn_m_s))
    if abs(burn.epoch - tca) + burn.duration_s > _FURTHEST_DAYS * DAY_S:
        raise _invalid(f"{name}: it is not within {_FURTHEST_DAYS} days of TCA, {tca.iso(0)}")
    return burn


def _too_short(burns: Sequence[Burn], shortest_s: float) -> list[str]:
    brief = (burn for burn in burns if burn.duration_s < shortest_s * (1 - 1e-9))
    return [f"it lasts {burn.duration_s:.3g} s and min_burn_s is {shortest_s:g}" for burn in brief]


def _tried(event: Assessment, plan: Plan, obstacle: str | None) -> TriedEventResult:
    outcome = plan.outcomes.get(event)
    return TriedEventResult(
        **vars(effect_result(plan, event)),
        source=event.case.conjunction.source,
        method_after=outcome.riskier.method if outcome else None,
        hard_body_radius_m=event.hard_body.radius_m,
        meets_policy=outcome is not None and bool(outcome.meets_goal),
        not_checked=obstacle,
        findings=[*event.findings, *(remarks_on_passes(event, outcome) if outcome else ())],
    )


def _invalid(message: str) -> InputError:
    return InputError(ErrorCode.INVALID_VALUE, message)
