"""Pc over the time and the size of one tangential burn, for all of a satellite's events."""

from collections.abc import Sequence

import numpy as np

from wideberth.avoidance.goal import Goal
from wideberth.avoidance.maneuver import Burn, thrust_of
from wideberth.avoidance.sketch import Sketch, risk_after
from wideberth.avoidance.threat import Threat
from wideberth.avoidance.thruster.search import LARGEST_M_S
from wideberth.fleet.satellite import Satellite
from wideberth.orbits.arrays import Array
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.result import object_result
from wideberth.pipeline.assess.threads import events_among
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.plan import Plan
from wideberth.pipeline.propose.result import checked_event_result
from wideberth.pipeline.propose.threats import obstacle_to_planning, threats_of
from wideberth.pipeline.trade_space.barred import barred_spans, size_limits_m_s
from wideberth.results.plan import ImpulseResult
from wideberth.results.trade_space import EventGridResult, Grid, MarkedPlanResult, TradeSpaceResult

_ORBITS_SHOWN = 12  # more would leave too few columns to an orbit
_HEADROOM = 2.5  # the largest size shown, over the size that is needed


def trade_space(
    events: Sequence[Assessment], plan: Plan | None = None, times: int = 100, sizes: int = 100
) -> TradeSpaceResult | None:
    """Return None if no burn can be judged against any event.

    A grid has a row for each size and a column for each time.
    """
    now = max(event.case.now for event in events)
    ahead = sorted((event for event in events if event.tca > now), key=lambda event: event.tca)
    judged = [event for event in ahead if not obstacle_to_planning(event, now)]
    if not judged or judged[0].case.satellite.thruster is None:
        return None
    reds = [event for event in judged if event.needs_maneuver] or judged
    satellite, threats = reds[0].case.satellite, [threats_of(e, to_clear=False) for e in judged]
    platform = Platform.of(reds[0].case, threats[judged.index(reds[-1])].lead, now)
    start, stop = _span(platform, reds[0].tca, plan)
    epochs = [(start + s).rounded(1e-3) for s in np.linspace(0.0, stop - start, times)]
    needed_m_s = plan.maneuver.delta_v_m_s if plan else _needed_m_s(platform, epochs)
    sizes_m_s = min(_HEADROOM * needed_m_s, _reach_m_s(satellite)) * np.linspace(-1, 1, sizes)
    grids = [
        np.max([_grid(threat, satellite, epochs, sizes_m_s) for threat in each.orbits], axis=0)
        for each in threats
    ]
    return TradeSpaceResult(
        satellite=object_result(reds[0].case.primary),
        now=now.iso(),
        threshold=satellite.policy.threshold,
        target=satellite.policy.target,
        times=[epoch.iso() for epoch in epochs],
        delta_v_m_s=sizes_m_s.tolist(),
        total_pc=_rows(_total(dict(zip(judged, grids, strict=True)))),
        events=[
            EventGridResult(**vars(checked_event_result(event)), pc=_rows(grid))
            for event, grid in zip(judged, grids, strict=True)
        ],
        not_checked=[checked_event_result(event) for event in ahead if event not in judged],
        barred=list(barred_spans(platform, start, stop)),
        limits_m_s=size_limits_m_s(satellite),
        plan=_marked(plan) if plan else None,
    )


def _span(platform: Platform, first_tca: Epoch, plan: Plan | None) -> tuple[Epoch, Epoch]:
    period_s = platform.threat.sketch.orbit.period_s
    start = first_tca - _ORBITS_SHOWN * period_s
    if plan:
        start = min(start, plan.maneuver.start - period_s)
    return max(start, platform.now), platform.threat.tca


def _reach_m_s(satellite: Satellite) -> float:
    """Thrust that decays with the tank cannot give more than the tank holds, even on paper."""
    assert satellite.thruster is not None
    return min(LARGEST_M_S, satellite.thruster.delta_v_for(np.inf, satellite.mass_kg))


def _needed_m_s(platform: Platform, epochs: Sequence[Epoch]) -> float:
    """Return about the least size that brings the last event to the target at some time.

    One that is not red may be there already, so it is to fall a hundredfold.
    """
    satellite = platform.satellite
    sizes_m_s = _reach_m_s(satellite) * np.geomspace(1e-5, 1.0, 24)
    ways = [_grid(platform.threat, satellite, epochs[::5], way * sizes_m_s) for way in (1, -1)]
    pcs, policy = np.hstack(ways), satellite.policy
    present = pcs[0].max()  # the smallest size changes nothing
    goal = min(policy.target, present / 100) if present <= policy.threshold else policy.target
    enough = (pcs <= goal).any(axis=1)
    return float(sizes_m_s[enough.argmax() if enough.any() else -1])


def _grid(threat: Threat, satellite: Satellite, epochs: Sequence[Epoch], sizes_m_s: Array) -> Array:
    thruster, tca = satellite.thruster, threat.tca
    assert thruster is not None
    pushes = np.outer(np.where(sizes_m_s == 0, 1e-12, sizes_m_s), (0.0, 1.0, 0.0))
    thrusts = [thrust_of([Burn.by(thruster, satellite.mass_kg, tca, each)], tca) for each in pushes]
    times_s = np.array([epoch - tca for epoch in epochs])
    plain = threat.goal._replace(on_maximum=False)
    return _risks(threat.sketch, plain, np.array(thrusts), times_s, thruster.errors)


@kernel
def _risks(
    sketch: Sketch, goal: Goal, thrusts: Array, times_s: Array, errors: tuple[float, float]
) -> Array:
    """Return the risk after each thrust, given about time zero, when it is moved to each time."""
    risks = np.empty((len(thrusts), len(times_s)))
    for row in range(len(thrusts)):
        moved = thrusts[row].copy()
        for column in range(len(times_s)):
            for piece in range(len(moved)):
                for edge in range(2):
                    moved[piece, edge] = thrusts[row, piece, edge] + times_s[column]
            risks[row, column] = risk_after(sketch, goal, moved, errors)
    return risks


def _total(grids: dict[Assessment, Array]) -> Array:
    """Of several messages about one event, the worst counts."""
    total: Array = np.zeros(())
    for event in events_among([*grids]):
        total = total + (1 - total) * np.max([grids[message] for message in event], axis=0)
    return total


def _rows(grid: Array) -> Grid:
    return [[None if pc != pc else pc for pc in row] for row in grid.tolist()]


def _marked(plan: Plan) -> MarkedPlanResult:
    return MarkedPlanResult(
        strategy=plan.maneuver.strategy,
        total_pc_after=plan.total_pc_after,
        burns=[
            ImpulseResult(epoch=burn.epoch.iso(), delta_v_rtn_m_s=list(burn.delta_v_rtn_m_s))
            for burn in plan.maneuver.burns
            if not burn.restores
        ],
    )
