"""Steps 3 and 4 for a satellite that maneuvers by its thruster."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.thruster.search import LARGEST_M_S
from wideberth.findings import Code, Finding, info
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.burns.candidates import Candidate
from wideberth.pipeline.propose.burns.planner import Attempt, BurnPlanner
from wideberth.pipeline.propose.effect import Effect
from wideberth.pipeline.propose.plan import Alternative, Plan, Solution
from wideberth.pipeline.propose.reasons import conflict, impossible
from wideberth.pipeline.propose.threats import EventThreats


def burn_solution(
    reds: Sequence[Assessment], threats: Mapping[Assessment, EventThreats], platform: Platform
) -> Solution:
    """Return a plan for all the red events, or findings for those that stand in its way."""
    thruster = platform.satellite.thruster
    assert thruster is not None
    bystanders = [one for event, each in threats.items() if event not in reds for one in each]
    planner = BurnPlanner(platform, thruster, reds[0].case.options, bystanders)
    attempt = planner.clear([threats[event] for event in reds])
    if (chosen := attempt.chosen) is None:
        failures = _failures(planner, reds, threats, attempt)
        return Solution(None, {event: (finding,) for event, finding in failures.items()})
    outcomes = {
        event: Effect.of([one.after(chosen.maneuver.burns, thruster) for one in each.orbits])
        for event, each in threats.items()
    }
    plan = Plan(chosen.maneuver, chosen.shape.orbits, chosen.implementation, outcomes, tuple(reds))
    return Solution(plan, {}, _alternatives(attempt))


def burn_remarks(plan: Plan) -> Iterator[Finding]:
    thruster = plan.satellite.thruster
    assert thruster is not None
    if not any(thruster.errors):
        yield info(Code.NO_EXECUTION_ERROR, "The profile states no execution error; none is added.")
    if any(math.isclose(burn.duration_s, thruster.min_burn_s) for burn in plan.maneuver.burns):
        text = f"The burn is lengthened to the thruster's shortest, {thruster.min_burn_s:g} s."
        yield info(Code.BURN_LENGTHENED, text)


def _failures(
    planner: BurnPlanner,
    reds: Sequence[Assessment],
    threats: Mapping[Assessment, EventThreats],
    failed: Attempt,
) -> dict[Assessment, Finding]:
    """Name the events that cannot be cleared even alone; if there are none, those that conflict."""
    lonely = replace(planner, bystanders=())
    alone = {e: lonely.clear([threats[e]]) if len(threats) > 1 else failed for e in reds}
    hopeless = {e: why_not(e, alone[e], planner.platform.now) for e in reds if not alone[e].chosen}
    if hopeless:
        return hopeless
    conflicts = {}
    for event, attempt in alone.items():
        assert attempt.chosen is not None
        burns = attempt.chosen.maneuver.burns
        left = [
            other
            for other, each in threats.items()
            if not all(one.after(burns, planner.thruster).meets_goal for one in each)
        ]
        conflicts[event] = conflict(event, left)
    return conflicts


def _alternatives(attempt: Attempt) -> tuple[Alternative, ...]:
    """Return the best candidate at each time, the latest first."""
    best: dict[Epoch, Candidate] = {}
    for each in sorted(attempt.weighed, key=lambda e: (e is not attempt.chosen, e.price)):
        best.setdefault(each.shape.burns(each.size_m_s)[0].epoch, each)
    return tuple(
        Alternative(each.maneuver, each.shape.orbits, each.implementation, each.confirmed)
        for _, each in sorted(best.items(), key=lambda item: item[0], reverse=True)
    )


def why_not(event: Assessment, attempt: Attempt, now: Epoch) -> Finding:
    case, left_s = event.case, event.tca - now
    if barred := [each for each in attempt.weighed if each.implementation.breaches]:
        least = min(barred, key=lambda each: each.maneuver.delta_v_m_s)
        return impossible(
            "every burn that reaches the target breaks a limit. The least is "
            f"{least.maneuver.delta_v_m_s:.3g} m/s at {least.maneuver.start.iso(0)}, but "
            + " and ".join(least.implementation.breaches)
        )
    orbits = (case.options.orbits or 0) + 0.5
    timed = case.options.orbits is not None or case.options.strategy is Strategy.TANGENTIAL
    if timed and left_s < orbits * period_s(case.primary.state_eme2000):
        return impossible(f"TCA is {left_s / 60:.0f} minutes away, less than {orbits} orbits")
    return impossible(
        f"no burn that the thruster can give in the {left_s / 60:,.0f} minutes to TCA, up to "
        f"{LARGEST_M_S:g} m/s, brings Pc to {case.policy.target:g}"
    )
