"""Planning again until the maneuver leaves no other pass of the same two objects red.

Which passes matter depends on the maneuver, and most pairs of objects have none. So the first try
ignores them, and each pass that a try comes too near becomes a threat for the next try.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from wideberth.avoidance.threat import Threat
from wideberth.findings import Code, Finding, info, warning
from wideberth.fleet.satellite import Blackout
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.burn_planner import plan_with_thruster
from wideberth.pipeline.propose.effect import Effect, OtherPass
from wideberth.pipeline.propose.explanations import no_maneuver
from wideberth.pipeline.propose.maneuver_flight import ManeuverFlight, PassChecker
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.propose.sail_planner import plan_with_sail
from wideberth.pipeline.propose.threats import (
    ConjunctionThreats,
    ThreatsByAssessment,
    sail_strategy,
    with_pc_limit,
)

_MOST_TRIES = 8
# If try after try meets the passes of this many conjunctions, hardly one in twenty would meet none.
_CROWD_SIZE, _MOST_CROWDED_TRIES = 3, 3
_NEAR_ENOUGH = 2.0  # times the aim: a pass under this calls for no further try
_WORTH_WATCHING = 1e-3  # of the threshold: a pass over this becomes a threat for the next try
_SAME_PASS_S = 300.0
COSTLY_RATIO = 10.0  # times the least delta-v: a plan that takes more gets a warning


class _PassAim(NamedTuple):
    """How far a plan tries to lower the passes that are red."""

    share: float  # of the threshold
    with_earlier: bool  # whether red passes before a try's ignition are to be cleared too


# No screener has seen these passes, and our flight of the other object may be off, so a plan keeps
# well under the threshold if it can. The aims are tried in order.
_AIMS = (_PassAim(0.25, True), _PassAim(0.25, False), _PassAim(0.95, False))


@dataclass(frozen=True, slots=True, eq=False)
class _Replanning:
    """Where the tries for one aim ended."""

    solution: Solution
    watched: ThreatsByAssessment  # with the passes that the tries met
    risky: Mapping[Assessment, OtherPass]  # each conjunction's last pass to cause another try
    is_crowded: bool = False  # each try met more passes


def plan_clear_of_passes(
    reds: Sequence[Assessment],
    threats: ThreatsByAssessment,
    platform: Platform,
    pass_checker: PassChecker | None,
) -> Solution:
    """Return a plan for all the reds, or findings for the reds that stand in its way.

    With no `pass_checker`, the other passes are ignored.
    """
    planner = plan_with_sail if sail_strategy(reds[0].case) else plan_with_thruster
    if pass_checker is None:
        return planner(reds, threats, platform)

    def solve(watched: ThreatsByAssessment) -> Solution:
        return _add_other_passes(planner(reds, watched, platform), pass_checker)

    first = solve(threats)
    if first.plan is None:
        return first
    for aim in _AIMS:
        tries = _replan_until_clear(first, threats, aim, solve)
        if plan := tries.solution.plan:
            remarks = _remarks_on_cost(plan, first.plan)
            return replace(tries.solution, plan=plan.with_remarks(*remarks))
        if tries.is_crowded:  # a laxer aim helps only if no maneuver could meet the stricter
            break
    if early := _first_red_pass_before_tca(tries.watched, reds):
        # A pass that is too soon to be cleared must not prevent a plan for the named pass.
        until = Blackout(platform.now - 1.0, early.tca + 1.0, "until a pass that stays red")
        solution = plan_clear_of_passes(
            reds, threats, platform.with_blackouts([until]), pass_checker
        )
        if solution.plan:
            return solution
    blamed = [red for red in reds if red in tries.risky] or reds
    findings = {red: (_explain_no_plan(red, tries.risky),) for red in blamed}
    return Solution(None, findings, is_crowded=tries.is_crowded)


def _replan_until_clear(
    solution: Solution,
    watched: ThreatsByAssessment,
    aim: _PassAim,
    solve: Callable[[ThreatsByAssessment], Solution],
) -> _Replanning:
    """Plan until no pass is too risky, or else return the last try that harmed no pass."""
    best, risky, crowded_tries = Solution(None, {}), dict[Assessment, OtherPass](), 0
    for tries_left in reversed(range(_MOST_TRIES)):
        if (plan := solution.plan) is None:
            return _Replanning(best, watched, risky)
        if not (near := _find_risky_passes(plan, watched, aim)):
            return _Replanning(solution, watched, risky)
        if not any(_has_harmed_pass(plan.effects[each], watched[each]) for each in plan.effects):
            best = solution
        risky |= near
        crowded_tries = crowded_tries + 1 if len(near) >= _CROWD_SIZE else 0
        may_all_rise = all(each.passes_may_rise for each in watched.values())
        if crowded_tries == _MOST_CROWDED_TRIES and not may_all_rise:
            break  # the tries that are left are better spent on a compromise
        watched = {
            assessment: _add_pass_threats(
                assessment, each, plan.effects[assessment], _aim_for(assessment, plan, aim)
            )
            for assessment, each in watched.items()
        }
        if tries_left:
            solution = solve(watched)
    return _Replanning(best, watched, risky, is_crowded=True)


def _add_other_passes(solution: Solution, pass_checker: PassChecker) -> Solution:
    if (plan := solution.plan) is None:
        return solution
    effects = {
        assessment: pass_checker.add_passes(
            effect,
            ManeuverFlight(plan.maneuver, assessment),
            to_clear=assessment in plan.cleared,
            only_risky=True,
        )
        for assessment, effect in plan.effects.items()
    }
    return replace(solution, plan=replace(plan, effects=effects))


def _aim_for(assessment: Assessment, plan: Plan, aim: _PassAim) -> _PassAim:
    """The passes of a conjunction that the plan is not for need only stay under the threshold."""
    return aim if assessment in plan.cleared else _PassAim(1.0, False)


def _has_harmed_pass(effect: Effect, threats: ConjunctionThreats) -> bool:
    may_rise = threats.passes_may_rise
    return any(each.is_too_risky or (each.is_raised and not may_rise) for each in effect.passes)


def _find_risky_passes(
    plan: Plan, watched: ThreatsByAssessment, aim: _PassAim
) -> dict[Assessment, OtherPass]:
    """Return each assessment's riskiest pass, among the passes that call for another try."""
    riskiest = {}
    for assessment, effect in plan.effects.items():
        own_aim = _aim_for(assessment, plan, aim)
        share = min(_NEAR_ENOUGH * own_aim.share, 1.0)
        near = [
            other
            for other in _passes_to_consider(effect, own_aim)
            if other.is_red
            or (other.outcome.pc or 0.0) > _pc_limit(other, watched[assessment], share)
        ]
        if near:
            riskiest[assessment] = max(near, key=_share_of_goal)
    return riskiest


def _passes_to_consider(effect: Effect, aim: _PassAim) -> list[OtherPass]:
    return [each for each in effect.passes if aim.with_earlier or not each.precedes_maneuver]


def _pc_limit(
    other: OtherPass, threats: ConjunctionThreats, share: float, spare: float = 0.0
) -> float:
    """Return the Pc to keep a pass under, less `spare` if it need only not get worse.

    A red pass must fall to `share` of the threshold. No propellant is spent to lower any other.
    """
    threshold = other.threat.goal.pc
    if other.most_pc > threshold:
        return share * threshold
    no_worse = max(other.most_pc - spare, other.pc_before or 0.0)
    return max(no_worse, share * threshold) if threats.passes_may_rise else no_worse


def _share_of_goal(other: OtherPass) -> float:
    return (other.outcome.pc or 0.0) / other.threat.goal.pc


def _add_pass_threats(
    assessment: Assessment, threats: ConjunctionThreats, effect: Effect, aim: _PassAim
) -> ConjunctionThreats:
    """Add a threat for each risky pass. A pass that is found again replaces its earlier threat."""
    passes, spare = dict(threats.passes), assessment.case.policy.target / 2
    for other in _passes_to_consider(effect, aim):
        if other.is_red or _share_of_goal(other) > _WORTH_WATCHING:
            same_pass = (
                (on_own_orbit, tca)
                for on_own_orbit, tca in passes
                if on_own_orbit is other.on_own_orbit and abs(tca - other.threat.tca) < _SAME_PASS_S
            )
            key = next(same_pass, (other.on_own_orbit, other.threat.tca))
            passes[key] = with_pc_limit(other.threat, _pc_limit(other, threats, aim.share, spare))
    return replace(threats, passes=passes)


def _first_red_pass_before_tca(
    watched: ThreatsByAssessment, reds: Collection[Assessment]
) -> Threat | None:
    """Return the first watched pass that is too risky with no maneuver, and precedes every TCA."""
    first_tca = min(assessment.tca for assessment in reds)
    early = (each for red in reds for each in watched[red].passes.values() if each.tca < first_tca)
    risky = [each for each in early if not each.after_thrust(NO_THRUST, each.tca).meets_goal]
    return min(risky, key=lambda each: each.tca, default=None)


def _remarks_on_cost(plan: Plan, ignoring_passes: Plan) -> Iterator[Finding]:
    least_m_s, needed_m_s = ignoring_passes.maneuver.delta_v_m_s, plan.maneuver.delta_v_m_s
    if needed_m_s > 1.005 * least_m_s:
        yield (warning if needed_m_s > COSTLY_RATIO * least_m_s else info)(
            Code.OTHER_PASSES_COST,
            f"To keep clear of the other passes takes {needed_m_s:.3g} m/s. The pass that the "
            f"message names would take {least_m_s:.3g} m/s alone.",
        )


def _explain_no_plan(assessment: Assessment, risky: Mapping[Assessment, OtherPass]) -> Finding:
    whose = assessment if assessment in risky else next(iter(risky))
    outcome = risky[whose].outcome
    return no_maneuver(
        f"each one that clears this pass leaves another red, or raises it. The last one tried "
        f"meets {whose.case.secondary.name} again at {outcome.tca.iso(0)}, with Pc {outcome.pc:.1e}"
    )
