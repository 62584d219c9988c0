"""Planning again and again, until the maneuver leaves no other pass with the same objects red.

Which passes matter depends on the maneuver, and most pairs have none. So a plan is made without
them, and each pass that it comes too near is a threat to the next try.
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
from wideberth.pipeline.propose.burns.solution import burn_solution
from wideberth.pipeline.propose.effect import Effect, OtherPass
from wideberth.pipeline.propose.outcomes import Flying, Passes
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.propose.reasons import impossible
from wideberth.pipeline.propose.sail_plan import sail_solution, sail_strategy
from wideberth.pipeline.propose.threats import EventThreats, with_goal

_MOST_TRIES = 8
# Where try after try meets the passes of this many events, hardly one in twenty would meet none.
_CROWD, _MOST_CROWDS = 3, 3
_NEAR_ENOUGH, _WORTH_WATCHING = 2.0, 1e-3  # of the aim, and of the threshold
_SAME_PASS_S = 300.0
_DEAR, _SMALL_M_S = 10.0, 0.05  # times the least delta-v; and a burn that is never dear


class _Aim(NamedTuple):
    share: float  # of the threshold, for a pass that is red
    with_earlier: bool  # whether red passes before a try's ignition are to be cleared too


# No screener has seen these passes, and our flight of the other object may be off, so a plan keeps
# well under the threshold if it can.
_AIMS = (_Aim(0.25, True), _Aim(0.25, False), _Aim(0.95, False))


@dataclass(frozen=True, slots=True, eq=False)
class _Search:
    solution: Solution
    watched: Mapping[Assessment, EventThreats]
    risky: Mapping[Assessment, OtherPass]  # the last pass of each event that called for another try
    is_crowded: bool = False  # each try met more passes


def clear_of_passes(
    reds: Sequence[Assessment],
    threats: Mapping[Assessment, EventThreats],
    platform: Platform,
    passes: Passes | None,
) -> Solution:
    """Return a plan for all the red events, or findings for those that stand in its way."""
    planner = sail_solution if sail_strategy(reds[0].case) else burn_solution
    if passes is None:
        return planner(reds, threats, platform)
    first = _with_passes(planner(reds, threats, platform), passes)
    if (heedless := first.plan) is None:
        return first
    for aim in _AIMS:
        search = _search(
            first, threats, aim, lambda more: _with_passes(planner(reds, more, platform), passes)
        )
        if plan := search.solution.plan:
            return replace(search.solution, plan=plan.remarked(*_on_cost(plan, heedless)))
        if search.is_crowded:  # a laxer aim helps only where there was no maneuver for this one
            break
    if early := _red_before_tca(search.watched, reds):
        # A pass that is too near to be cleared must not cost the plan for the event itself.
        until = Blackout(platform.now - 1.0, early.tca + 1.0, "until a pass that stays red")
        if (found := clear_of_passes(reds, threats, platform.barred_in([until]), passes)).plan:
            return found
    blamed = [event for event in reds if event in search.risky] or reds
    findings = {event: (_no_plan(event, search.risky),) for event in blamed}
    return Solution(None, findings, is_crowded=search.is_crowded)


def cost_of_other_events(
    plan: Plan, threats: Mapping[Assessment, EventThreats], platform: Platform
) -> Iterator[Finding]:
    """Warn of a burn that is far larger than its red events need, so that a person can weigh it."""
    needed_m_s, said = plan.maneuver.delta_v_m_s, {each.code for each in plan.remarks}
    is_bound = len(threats) > len(plan.cleared) and Code.OTHER_PASSES_COST not in said
    if not is_bound or plan.maneuver.sailing or needed_m_s < _SMALL_M_S:
        return
    alone = burn_solution(plan.cleared, {e: threats[e] for e in plan.cleared}, platform).plan
    if alone and needed_m_s > _DEAR * alone.maneuver.delta_v_m_s:
        yield warning(
            Code.OTHER_EVENTS_COST,
            f"Not to raise the risk of other events takes {needed_m_s:.3g} m/s. What the plan "
            f"clears would take {alone.maneuver.delta_v_m_s:.3g} m/s alone, from "
            f"{alone.maneuver.start.iso(0)}. Try that burn to see what it would raise.",
        )


def remarks_on_passes(event: Assessment, effect: Effect) -> Iterator[Finding]:
    name = event.case.secondary.name
    later = [each.outcome for each in effect.passes if not each.precedes_maneuver]
    if known := [each for each in later if each.pc is not None]:
        worst = max(known, key=lambda each: each.pc or 0.0)
        yield info(
            Code.OTHER_PASSES,
            f"{name} comes close on other orbits too. With the maneuver, the riskiest of those "
            f"passes is at {worst.tca.iso(0)}, with Pc {worst.pc:.1e}.",
        )
    if unknown := [each.tca.iso(0) for each in later if each.pc is None]:
        text = f"The Pc of the pass with {name} at {', '.join(unknown)} could not be computed."
        yield warning(Code.EVENT_NOT_CHECKED, text)
    if early := [e.outcome for e in effect.passes if e.precedes_maneuver and e.is_red]:
        worst = max(early, key=lambda each: each.pc or 0.0)
        yield warning(
            Code.PASS_BEFORE_MANEUVER,
            f"{name} also passes before the maneuver, which cannot help there: at "
            f"{worst.tca.iso(0)} Pc is {worst.pc:.1e}.",
        )


def _search(
    found: Solution,
    watched: Mapping[Assessment, EventThreats],
    aim: _Aim,
    solve: Callable[[Mapping[Assessment, EventThreats]], Solution],
) -> _Search:
    """If the aim is out of reach, the last try that harmed no pass will do."""
    best, risky, crowds = Solution(None, {}), dict[Assessment, OtherPass](), 0
    for tries_left in reversed(range(_MOST_TRIES)):
        if (plan := found.plan) is None:
            return _Search(best, watched, risky)
        if not (near := _too_near(plan, watched, aim)):
            return _Search(found, watched, risky)
        if not any(_is_harmed(effect, watched[e]) for e, effect in plan.outcomes.items()):
            best = found
        risky |= near
        crowds = crowds + 1 if len(near) >= _CROWD else 0
        if crowds == _MOST_CROWDS and not all(each.passes_may_rise for each in watched.values()):
            break  # the tries that are left are better spent on a compromise
        watched = {
            event: _watching(event, each, plan.outcomes[event], _aim_for(event, plan, aim))
            for event, each in watched.items()
        }
        if tries_left:
            found = solve(watched)
    return _Search(best, watched, risky, is_crowded=True)


def _with_passes(found: Solution, passes: Passes) -> Solution:
    if (plan := found.plan) is None:
        return found
    outcomes = {
        event: passes.added_to(
            effect, Flying(plan.maneuver, event), to_clear=event in plan.cleared, only_risky=True
        )
        for event, effect in plan.outcomes.items()
    }
    return replace(found, plan=replace(plan, outcomes=outcomes))


def _aim_for(event: Assessment, plan: Plan, aim: _Aim) -> _Aim:
    return aim if event in plan.cleared else _Aim(1.0, False)


def _is_harmed(effect: Effect, threats: EventThreats) -> bool:
    return any(
        e.is_too_risky or (e.is_raised and not threats.passes_may_rise) for e in effect.passes
    )


def _too_near(
    plan: Plan, watched: Mapping[Assessment, EventThreats], aim: _Aim
) -> dict[Assessment, OtherPass]:
    """Return the riskiest pass of each event that calls for another try."""
    found = {}
    for event, effect in plan.outcomes.items():
        own = _aim_for(event, plan, aim)
        share = min(_NEAR_ENOUGH * own.share, 1.0)
        near = [
            each
            for each in _in_reach(effect, own)
            if each.is_red or (each.outcome.pc or 0.0) > _limit(each, watched[event], share)
        ]
        if near:
            found[event] = max(near, key=_share)
    return found


def _in_reach(effect: Effect, aim: _Aim) -> list[OtherPass]:
    return [each for each in effect.passes if aim.with_earlier or not each.precedes_maneuver]


def _limit(other: OtherPass, threats: EventThreats, share: float, spare: float = 0.0) -> float:
    """Return the Pc to keep a pass under. One that is not red is worth no propellant as it is."""
    line = other.threat.goal.pc
    if other.most_pc > line:
        return share * line
    held = max(other.most_pc - spare, other.pc_before or 0.0)
    return max(held, share * line) if threats.passes_may_rise else held


def _share(other: OtherPass) -> float:
    return (other.outcome.pc or 0.0) / other.threat.goal.pc


def _watching(event: Assessment, threats: EventThreats, effect: Effect, aim: _Aim) -> EventThreats:
    """A pass that is found again takes the place of its earlier self."""
    passes, spare = dict(threats.passes), event.case.policy.target / 2
    for each in (e for e in _in_reach(effect, aim) if e.is_red or _share(e) > _WORTH_WATCHING):
        old = each.threat
        same = (key for key in passes if key[0] is each.on_own_orbit)
        key = next(
            (e for e in same if abs(e[1] - old.tca) < _SAME_PASS_S), (each.on_own_orbit, old.tca)
        )
        passes[key] = with_goal(old, _limit(each, threats, aim.share, spare))
    return replace(threats, passes=passes)


def _red_before_tca(
    watched: Mapping[Assessment, EventThreats], reds: Collection[Assessment]
) -> Threat | None:
    """Return the first watched pass that is too risky as it is, if it comes before every TCA."""
    first = min(event.tca for event in reds)
    early = (one for event in reds for one in watched[event].passes.values() if one.tca < first)
    red = [each for each in early if not each.after_thrust(NO_THRUST, each.tca).meets_goal]
    return min(red, key=lambda each: each.tca, default=None)


def _on_cost(plan: Plan, heedless: Plan) -> Iterator[Finding]:
    least_m_s, needed_m_s = heedless.maneuver.delta_v_m_s, plan.maneuver.delta_v_m_s
    if needed_m_s > 1.005 * least_m_s:
        yield (warning if needed_m_s > _DEAR * least_m_s else info)(
            Code.OTHER_PASSES_COST,
            f"To keep clear of the other passes takes {needed_m_s:.3g} m/s. The pass that the "
            f"message names would take {least_m_s:.3g} m/s alone.",
        )


def _no_plan(event: Assessment, risky: Mapping[Assessment, OtherPass]) -> Finding:
    whose = event if event in risky else next(iter(risky))
    outcome = risky[whose].outcome
    return impossible(
        f"each one that clears this pass leaves another red, or raises it. The last one tried "
        f"meets {whose.case.secondary.name} again at {outcome.tca.iso(0)}, with Pc {outcome.pc:.1e}"
    )
