"""An operator's own burns as a plan. It gets every check that a planner's does, and may miss."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.avoidance.strategy import MANUAL
from wideberth.avoidance.thruster.search import LARGEST_M_S
from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.satellite import Satellite
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement import implement
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.catalog_planner import Scanner, clear_of_catalog
from wideberth.pipeline.propose.demands import Demands
from wideberth.pipeline.propose.outcomes import Passes, outcome_of
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.propose.remarks import findings_with
from wideberth.pipeline.propose.shortfalls import remarks_on_shortfalls, shortfall_of
from wideberth.pipeline.propose.threats import obstacle_to_planning, threat_of, threats_of

_FURTHEST_DAYS = 30


class Impulse(NamedTuple):
    epoch: Epoch
    delta_v_rtn_m_s: tuple[float, float, float]


def manual_maneuver(impulses: Sequence[Impulse], satellite: Satellite, tca: Epoch) -> Maneuver:
    """Burns after the last TCA to clear count as return burns.

    Raises `InputError` if they cannot be flown even on paper.
    """
    if satellite.thruster is None:
        raise _invalid(f"the profile of {satellite.name} has no thruster")
    if not impulses:
        raise _invalid("burn: give at least one")
    first, *rest = (_burn(impulse, satellite, tca) for impulse in sorted(impulses))
    return Maneuver(MANUAL, (first, *(replace(each, restores=each.start > tca) for each in rest)))


def adopt(
    impulses: Sequence[Impulse],
    aimed_at: Collection[Assessment],
    events: Sequence[Assessment],
    demands: Demands,
    scanner: Scanner | None,
    passes: Passes,
) -> Solution:
    """Judge some burns against one satellite's events, as a plan for those that they are aimed at.

    One of those must be fit to judge by. The caller looks at the plan's breaches.
    """
    now = max(event.case.now for event in events)
    judged = sorted((e for e in events if not obstacle_to_planning(e, now)), key=lambda e: e.tca)
    reds = {e for e in judged if e.needs_maneuver and e not in demands.no_worse}
    aims = {*aimed_at, *reds, *demands.to_target}
    last = max({*aimed_at, *reds}, key=lambda e: e.tca)
    maneuver = manual_maneuver(impulses, last.case.satellite, last.tca)
    outcomes = {
        event: effect
        for event in judged
        if (effect := outcome_of(maneuver, event, to_clear=event in aims, passes=passes))
    }
    cleared = [e for e in outcomes if e in aimed_at or (e in reds and outcomes[e].meets_goal)]
    shortfalls = {
        event: shortfall_of(event, effect, does_harm=_does_harm(maneuver, event, passes))
        for event, effect in outcomes.items()
        if not effect.meets_goal
    }
    platform = Platform.of(last.case, threat_of(last, to_clear=False), now)
    plan = Plan(maneuver, None, implement(maneuver, platform), outcomes, tuple(cleared))
    plan = replace(plan, shortfalls=shortfalls).remarked(*remarks_on_shortfalls(shortfalls))
    threats = {event: threats_of(event, to_clear=event in aims) for event in judged}
    scanned = clear_of_catalog(Solution(plan, {}), threats, lambda _: Solution(None, {}), scanner)
    assert scanned.plan is not None
    unjudged = [event for event in events if event not in judged and event.tca > now]
    return Solution(scanned.plan, findings_with(scanned.plan, events, unjudged))


def _does_harm(maneuver: Maneuver, event: Assessment, passes: Passes) -> bool:
    effect = outcome_of(maneuver, event, to_clear=False, passes=passes)
    return effect is None or not effect.meets_goal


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


def _invalid(message: str) -> InputError:
    return InputError(ErrorCode.INVALID_VALUE, message)
