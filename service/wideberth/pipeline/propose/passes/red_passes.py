"""A later pass of a message's two objects that is red, though the message is not.

This runs for every message, so it goes from cheap to dear: the prefilter, a J2 flight as far as
that leaves any doubt, and a full flight as far as that one does.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from wideberth.avoidance.threat import Outcome, Threat
from wideberth.errors import CalculationError
from wideberth.findings import Code, Finding, warning
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.propose.passes.finder import ORBITS_AFTER, PassFinder
from wideberth.pipeline.propose.passes.prefilter import last_near_s
from wideberth.pipeline.propose.passes.reach import j2_error_rates, perigee_time_s, red_within_m
from wideberth.pipeline.propose.threats import goal_of, obstacle_to_planning

_DRIFT = 7.0  # the most that a burn moves a satellite in a second, for each m/s


def red_pass_findings(assessment: Assessment) -> tuple[Finding, ...]:
    """Warn of the first red pass in the ten orbits after TCA, with the scheduled burns flown."""
    case = assessment.case
    if obstacle_to_planning(assessment, assessment.tca - 1.0):
        return ()
    try:
        red = [each for view in assessment.views for each in _red_passes(view, assessment)]
    except CalculationError as problem:
        text = f"The later passes of {case.secondary.name} could not be checked: {problem}."
        return (warning(Code.EVENT_NOT_CHECKED, text),)
    if not red:
        return ()
    first, worst = min(red, key=lambda e: e.tca), max(red, key=lambda e: e.pc or 0.0)
    more = f" The worst is {_in_words(worst)}." if worst.tca - first.tca > 60 else ""
    text = (
        f"This pass is not red, but {case.secondary.name} passes again "
        f"{_in_words(first if more else worst)}.{more} These figures are from our own flight of "
        "both objects. Ask for a screening of that time."
    )
    return (warning(Code.OTHER_PASS_RED, text),)


def _red_passes(view: Assessment, whole: Assessment) -> Iterator[Outcome]:
    case = view.case
    on_orbit_file = view is whole.on_own_orbit and bool(case.orbit)
    if until_s := math.inf if on_orbit_file else _last_near_s(view):
        ours, theirs = case.schedule.maneuvers, case.secondary_schedule.maneuvers
        view = replace(view, case=replace(case, burns=ours, secondary_burns=theirs))
        finder, goal = PassFinder(view, on_orbit_file=on_orbit_file), goal_of(view)
        for epoch, encounter in finder.later_encounters(until_s):
            outcome = Threat(epoch, encounter, goal).after_thrust(NO_THRUST, epoch)
            if outcome.pc is not None and not outcome.meets_goal and outcome.tca > case.now:
                yield outcome


def _last_near_s(view: Assessment) -> float:
    case, probability = view.case, view.risk.probability
    assert probability is not None
    first, second = (each.state for each in probability.encounter[:2])
    span_s = ORBITS_AFTER * period_s(first)
    ours, theirs = j2_error_rates(case.primary), j2_error_rates(case.secondary)
    burns_m_s = sum(
        each.delta_v_m_s
        for each in (*case.schedule.maneuvers, *case.secondary_schedule.maneuvers)
        if each.end > view.epoch and each.start < view.epoch + span_s
    )
    reach = (
        red_within_m(view.hard_body.radius_m, case.policy.threshold),
        ours[0] + theirs[0] + _DRIFT * burns_m_s,
        ours[1] + theirs[1],
    )
    return last_near_s(first, second, span_s, min(map(perigee_time_s, (first, second))), reach)


def _in_words(outcome: Outcome) -> str:
    miss = f"{outcome.miss_distance_m:,.0f} m"
    return f"at {outcome.tca.iso(0)}, with a miss of {miss} and Pc {outcome.pc:.1e}"
