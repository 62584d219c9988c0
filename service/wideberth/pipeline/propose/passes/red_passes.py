"""A later pass of a message's two objects that is red, though the message is not.

This runs for every message, so the cheapest test goes first. The prefilter bounds how far ahead a
J2 flight must look, and that flight bounds how far the full force model must.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from wideberth.avoidance.threat import Outcome, Threat
from wideberth.errors import CalculationError
from wideberth.findings import Code, Finding, warning
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.propagation.two_body import period_s
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.propose.passes.finder import ORBITS_AFTER, PassFinder
from wideberth.pipeline.propose.passes.prefilter import (
    j2_error_rates,
    largest_red_miss_m,
    last_near_s,
    perigee_time_s,
)
from wideberth.pipeline.propose.threats import not_red_goal, obstacle_to_planning

_DRIFT = 7.0  # the fastest drift that a burn causes, over its delta-v


def red_pass_findings(assessment: Assessment) -> tuple[Finding, ...]:
    """Warn of the first red pass in the ten orbits after TCA, with the scheduled burns flown."""
    case = assessment.case
    if obstacle_to_planning(assessment, assessment.tca - 1.0):
        return ()
    try:
        red = [
            each
            for on_orbit in assessment.on_each_orbit
            for each in _find_red_passes(on_orbit, assessment)
        ]
    except CalculationError as problem:
        text = f"The later passes of {case.secondary.name} could not be checked: {problem}."
        return (warning(Code.EVENT_NOT_CHECKED, text),)
    if not red:
        return ()
    first, worst = min(red, key=lambda each: each.tca), max(red, key=lambda each: each.pc or 0.0)
    more = f" The worst is {_describe_pass(worst)}." if worst.tca - first.tca > 60 else ""
    text = (
        f"This pass is not red, but {case.secondary.name} passes again "
        f"{_describe_pass(first if more else worst)}.{more} These figures are from our own "
        "flight of both objects. Ask for a screening of that time."
    )
    return (warning(Code.OTHER_PASS_RED, text),)


def _find_red_passes(on_orbit: Assessment, assessment: Assessment) -> Iterator[Outcome]:
    case = on_orbit.case
    on_orbit_file = on_orbit is assessment.on_own_orbit and bool(case.orbit)
    if until_s := math.inf if on_orbit_file else _prefilter_until_s(on_orbit):
        ours, theirs = case.schedule.maneuvers, case.secondary_schedule.maneuvers
        on_orbit = replace(on_orbit, case=replace(case, burns=ours, secondary_burns=theirs))
        finder, goal = PassFinder(on_orbit, on_orbit_file=on_orbit_file), not_red_goal(on_orbit)
        for epoch, encounter in finder.later_encounters(until_s):
            outcome = Threat(epoch, encounter, goal).after_thrust(NO_THRUST, epoch)
            if outcome.pc is not None and not outcome.meets_goal and outcome.tca > case.now:
                yield outcome


def _prefilter_until_s(on_orbit: Assessment) -> float:
    """Return how long after TCA the two objects may still meet, or zero if they cannot."""
    case, probability = on_orbit.case, on_orbit.risk.probability
    assert probability is not None
    first, second = (each.state for each in probability.encounter[:2])
    span_s = ORBITS_AFTER * period_s(first)
    ours, theirs = j2_error_rates(case.primary), j2_error_rates(case.secondary)
    burns_m_s = sum(
        each.delta_v_m_s
        for each in (*case.schedule.maneuvers, *case.secondary_schedule.maneuvers)
        if each.end > on_orbit.epoch and each.start < on_orbit.epoch + span_s
    )
    reach = (
        largest_red_miss_m(on_orbit.hard_body.radius_m, case.policy.threshold),
        ours[0] + theirs[0] + _DRIFT * burns_m_s,
        ours[1] + theirs[1],
    )
    return last_near_s(first, second, span_s, min(map(perigee_time_s, (first, second))), reach)


def _describe_pass(outcome: Outcome) -> str:
    miss = f"{outcome.miss_distance_m:,.0f} m"
    return f"at {outcome.tca.iso(0)}, with a miss of {miss} and Pc {outcome.pc:.1e}"
