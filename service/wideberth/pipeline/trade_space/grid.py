"""The trade space: Pc over the time and size of one tangential burn, and the limits on it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from wideberth.avoidance.linear_encounter import Goal, LinearEncounter, risk_after
from wideberth.avoidance.maneuver import Burn, thrust_of
from wideberth.avoidance.threat import Threat
from wideberth.avoidance.thruster.search import LARGEST_M_S
from wideberth.fleet.satellite import Satellite
from wideberth.orbits.arrays import Array
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment, group_assessments_by_event
from wideberth.pipeline.assess.result import finite_or_none, object_result
from wideberth.pipeline.implement.limits import barred_spans_between
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.plan import Plan
from wideberth.pipeline.propose.result import checked_event_result
from wideberth.pipeline.propose.threats import obstacle_to_planning, threats_of
from wideberth.results.plan import ImpulseResult
from wideberth.results.trade_space import (
    BarredSpanResult,
    EventGridResult,
    Grid,
    MarkedPlanResult,
    SizeLimitsResult,
    TradeSpaceResult,
)

_ORBITS_SHOWN = 12  # more would leave too few columns to an orbit
_HEADROOM = 2.5  # the largest size shown, over the size that is needed


def trade_space(
    assessments: Sequence[Assessment], plan: Plan | None = None, times: int = 100, sizes: int = 100
) -> TradeSpaceResult | None:
    """Return the trade space, or None if no burn can be judged against any assessment.

    A grid has a row for each size and a column for each time.
    """
    now = max(assessment.case.now for assessment in assessments)
    ahead = sorted((each for each in assessments if each.tca > now), key=lambda each: each.tca)
    judged = [assessment for assessment in ahead if not obstacle_to_planning(assessment, now)]
    if not judged or judged[0].case.satellite.thruster is None:
        return None
    reds = [assessment for assessment in judged if assessment.needs_maneuver] or judged
    satellite = reds[0].case.satellite
    threats = [threats_of(each, to_clear=False) for each in judged]
    platform = Platform.of(reds[0].case, threats[judged.index(reds[-1])].riskier, now)
    start, stop = _time_span(platform, reds[0].tca, plan)
    offsets_s = np.linspace(0.0, stop - start, times)
    epochs = [(start + offset_s).rounded(1e-3) for offset_s in offsets_s]
    needed_m_s = plan.maneuver.delta_v_m_s if plan else _needed_m_s(platform, epochs)
    largest_m_s = min(_HEADROOM * needed_m_s, _largest_burn_m_s(satellite))
    sizes_m_s = largest_m_s * np.linspace(-1, 1, sizes)
    grids = [
        np.max(
            [_pc_grid(threat, satellite, epochs, sizes_m_s) for threat in each.on_each_orbit],
            axis=0,
        )
        for each in threats
    ]
    return TradeSpaceResult(
        satellite=object_result(reds[0].case.primary),
        now=now.iso(),
        threshold=satellite.policy.threshold,
        target=satellite.policy.target,
        times=[epoch.iso() for epoch in epochs],
        delta_v_m_s=sizes_m_s.tolist(),
        total_pc=_grid_result(_total_pc_grid(dict(zip(judged, grids, strict=True)))),
        events=[
            EventGridResult(**vars(checked_event_result(assessment)), pc=_grid_result(grid))
            for assessment, grid in zip(judged, grids, strict=True)
        ],
        not_checked=[
            checked_event_result(assessment) for assessment in ahead if assessment not in judged
        ],
        barred=list(barred_spans(platform, start, stop)),
        limits_m_s=_size_limits_result(satellite),
        plan=_marked_plan_result(plan) if plan else None,
    )


def barred_spans(platform: Platform, start: Epoch, stop: Epoch) -> Iterator[BarredSpanResult]:
    """Yield the spans in which no burn may fall, and the one in which commanding is rushed."""
    for first, last, kind, reason in barred_spans_between(platform, start, stop):
        yield BarredSpanResult(kind=kind, start=first.iso(), end=last.iso(), reason=reason)
    first, last = max(platform.first_chance(), start), min(platform.unrushed_start() or stop, stop)
    if platform.contacts and first < last:
        reason = "the pass before it is less than commanding_s away"
        yield BarredSpanResult(kind="no uplink", start=first.iso(), end=last.iso(), reason=reason)


def _size_limits_result(satellite: Satellite) -> SizeLimitsResult:
    """Return the smallest and the largest single burn. Each is None where nothing limits it."""
    thruster, mass_kg = satellite.thruster, satellite.mass_kg
    assert thruster is not None
    limits = [thruster.max_delta_v_m_s or math.inf]
    if thruster.max_burn_s is not None:
        limits.append(thruster.delta_v_for(thruster.max_burn_s, mass_kg))
    if thruster.propellant_kg is not None and thruster.propellant_kg < mass_kg:
        limits.append(-thruster.exhaust_speed_m_s * math.log1p(-thruster.propellant_kg / mass_kg))
    smallest = thruster.delta_v_for(thruster.min_burn_s, mass_kg) or math.inf
    return SizeLimitsResult(smallest=finite_or_none(smallest), largest=finite_or_none(min(limits)))


def _time_span(platform: Platform, first_tca: Epoch, plan: Plan | None) -> tuple[Epoch, Epoch]:
    period_s = platform.threat.linear.orbit.period_s
    start = first_tca - _ORBITS_SHOWN * period_s
    if plan:
        start = min(start, plan.maneuver.start - period_s)
    return max(start, platform.now), platform.threat.tca


def _largest_burn_m_s(satellite: Satellite) -> float:
    """Return the largest burn to show. Thrust that decays with the tank has a finite total."""
    assert satellite.thruster is not None
    return min(LARGEST_M_S, satellite.thruster.delta_v_for(np.inf, satellite.mass_kg))


def _needed_m_s(platform: Platform, epochs: Sequence[Epoch]) -> float:
    """Return about the least size that brings the last red to the target at some time.

    If nothing is red, Pc may be at the target already, so it must also fall a hundredfold.
    """
    satellite = platform.satellite
    sizes_m_s = _largest_burn_m_s(satellite) * np.geomspace(1e-5, 1.0, 24)
    grids = [
        _pc_grid(platform.threat, satellite, epochs[::5], sign * sizes_m_s) for sign in (1, -1)
    ]
    pcs, policy = np.hstack(grids), satellite.policy
    present_pc = pcs[0].max()  # the smallest size changes nothing
    goal = min(policy.target, present_pc / 100) if present_pc <= policy.threshold else policy.target
    is_enough = (pcs <= goal).any(axis=1)
    return float(sizes_m_s[is_enough.argmax() if is_enough.any() else -1])


def _pc_grid(
    threat: Threat, satellite: Satellite, epochs: Sequence[Epoch], sizes_m_s: Array
) -> Array:
    thruster, tca = satellite.thruster, threat.tca
    assert thruster is not None
    delta_vs_rtn = np.outer(np.where(sizes_m_s == 0, 1e-12, sizes_m_s), (0.0, 1.0, 0.0))
    thrusts = [
        thrust_of([Burn.by(thruster, satellite.mass_kg, tca, each)], tca) for each in delta_vs_rtn
    ]
    times_s = np.array([epoch - tca for epoch in epochs])
    goal = threat.goal._replace(on_maximum=False)
    return _risks_over_times(threat.linear, goal, np.array(thrusts), times_s, thruster.errors)


@kernel
def _risks_over_times(
    linear: LinearEncounter, goal: Goal, thrusts: Array, times_s: Array, errors: tuple[float, float]
) -> Array:
    """Return the risk after each thrust table, when it is moved from time zero to each time."""
    risks = np.empty((len(thrusts), len(times_s)))
    for row in range(len(thrusts)):
        moved = thrusts[row].copy()
        for column in range(len(times_s)):
            for piece in range(len(moved)):
                for edge in range(2):
                    moved[piece, edge] = thrusts[row, piece, edge] + times_s[column]
            risks[row, column] = risk_after(linear, goal, moved, errors)
    return risks


def _total_pc_grid(grids: dict[Assessment, Array]) -> Array:
    """Combine the events' grids. Of several assessments of one event, the worst counts."""
    total: Array = np.zeros(())
    for of_one_event in group_assessments_by_event([*grids]):
        total = total + (1 - total) * np.max([grids[each] for each in of_one_event], axis=0)
    return total


def _grid_result(grid: Array) -> Grid:
    """Return the grid as lists, with None for NaN."""
    return [[None if pc != pc else pc for pc in row] for row in grid.tolist()]


def _marked_plan_result(plan: Plan) -> MarkedPlanResult:
    return MarkedPlanResult(
        strategy=plan.maneuver.strategy,
        total_pc_after=plan.total_pc_after,
        burns=[
            ImpulseResult(epoch=burn.epoch.iso(), delta_v_rtn_m_s=list(burn.delta_v_rtn_m_s))
            for burn in plan.maneuver.burns
            if not burn.restores
        ],
    )
