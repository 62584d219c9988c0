"""Planning again and again, until the maneuver leaves no other pass with the same objects red.

Which passes matter depends on the maneuver, and most pairs have none. So a plan is made without
them, and each pass that it comes too near is a threat to the next try.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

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
from wideberth.pipeline.propose.threats import EventThreats

_MOST_TRIES = 8
# No screener has seen these passes, and our flight of the other object may be off, so a plan aims
# at a quarter of the threshold if it can. It is not made again for being a little short of that.
_AIMS, _NEAR_ENOUGH, _WORTH_WATCHING = (0.25, 0.95), 2.0, 1e-3


@dataclass(frozen=True, slots=True, eq=False)
class _Search:
    solution: Solution
    watched: Mapping[Assessment, EventThreats]
    risky: Mapping[Assessment, OtherPass]  # the last pass of each event that called for another try


def clear_of_passes(
    reds: Sequence[Assessment],
    threats: Mapping[Assessment, EventThreats],
    platform: Platform,
    passes: Passes,
) -> Solution:
    """Return a plan for all the red events, or findings for those that stand in its way."""
    for aim in _AIMS:
        search = _search(reds, threats, platform, passes, aim)
        if search.solution.plan or not search.risky:
            return search.solution
    if early := _red_before_tca(search.watched, reds):
        # A pass that is too near to be cleared must not cost the plan for the event itself.
        until = Blackout(platform.now - 1.0, early.tca + 1.0, "until a pass that stays red")
        found = clear_of_passes(reds, threats, platform.barred_in([until]), passes)
        if plan := found.plan:
            return replace(found, plan=replace(plan, remarks=(_too_soon(early), *plan.remarks)))
    blamed = [event for event in reds if event in search.risky] or reds
    return Solution(None, {event: (_no_plan(event, search.risky),) for event in blamed})


def _search(
    reds: Sequence[Assessment],
    watched: Mapping[Assessment, EventThreats],
    platform: Platform,
    passes: Passes,
    aim: float,
) -> _Search:
    planner = sail_solution if sail_strategy(reds[0].case) else burn_solution
    best, risky = Solution(None, {}), dict[Assessment, OtherPass]()
    for _ in range(_MOST_TRIES):
        found = planner(reds, watched, platform)
        if found.plan is None:
            return _Search(best if risky else found, watched, risky)
        plan = _with_passes(found.plan, passes)
        if not any(e.is_too_risky for effect in plan.outcomes.values() for e in effect.passes):
            best = replace(found, plan=plan)
        if not (near := _too_near(plan, min(_NEAR_ENOUGH * aim, 1.0))):
            return _Search(replace(found, plan=plan), watched, risky)
        risky |= near
        watched = {
            event: _watching(each, plan.outcomes[event], aim if event in reds else 1.0)
            for event, each in watched.items()
        }
    return _Search(best, watched, risky)


def remarks_on_passes(event: Assessment, effect: Effect) -> Iterator[Finding]:
    name, known = event.case.secondary.name, [e for e in effect.passes if e.outcome.pc is not None]
    if known:
        worst = max(known, key=lambda each: each.outcome.pc or 0.0).outcome
        yield info(
            Code.OTHER_PASSES,
            f"{name} comes close on other orbits too. With the maneuver, the riskiest of those "
            f"passes is at {worst.tca.iso(0)}, with Pc {worst.pc:.1e}.",
        )
    if unknown := [each.outcome.tca.iso(0) for each in effect.passes if each not in known]:
        text = f"The Pc of the pass with {name} at {', '.join(unknown)} could not be computed."
        yield warning(Code.EVENT_NOT_CHECKED, text)


def _with_passes(plan: Plan, passes: Passes) -> Plan:
    outcomes = {
        event: passes.added_to(effect, Flying(plan.maneuver, event), to_clear=event in plan.cleared)
        for event, effect in plan.outcomes.items()
    }
    return replace(plan, outcomes=outcomes)


def _too_near(plan: Plan, share: float) -> dict[Assessment, OtherPass]:
    """Return the riskiest pass of each event that calls for another try."""
    return {
        event: max(near, key=_share)
        for event, effect in plan.outcomes.items()
        for most in [share if event in plan.cleared else 1.0]
        if (near := [e for e in effect.passes if e.is_too_risky or _share(e) > most])
    }


def _share(other: OtherPass) -> float:
    return (other.outcome.pc or 0.0) / other.threat.goal.pc


def _watching(threats: EventThreats, effect: Effect, aim: float) -> EventThreats:
    near = [e.threat for e in effect.passes if e.is_too_risky or _share(e) > _WORTH_WATCHING]
    goals = [each.goal._replace(pc=aim * each.goal.pc) for each in near]
    added = (Threat(e.tca, e.encounter, goal) for e, goal in zip(near, goals, strict=True))
    return replace(threats, passes=(*threats.passes, *added))


def _red_before_tca(
    watched: Mapping[Assessment, EventThreats], reds: Collection[Assessment]
) -> Threat | None:
    """Return the first watched pass that is too risky as it is, if it comes before every TCA."""
    first = min(event.tca for event in reds)
    early = (one for event in reds for one in watched[event].passes if one.tca < first)
    red = [each for each in early if not each.after_thrust(NO_THRUST, each.tca).meets_goal]
    return min(red, key=lambda each: each.tca, default=None)


def _too_soon(early: Threat) -> Finding:
    pc = early.after_thrust(NO_THRUST, early.tca).pc or math.nan
    text = f"No maneuver is in time for an earlier pass at {early.tca.iso(0)}, with Pc {pc:.1e}."
    return warning(Code.PASS_BEFORE_MANEUVER, text)


def _no_plan(event: Assessment, risky: Mapping[Assessment, OtherPass]) -> Finding:
    whose = event if event in risky else next(iter(risky))
    outcome = risky[whose].outcome
    return impossible(
        f"each one that clears this pass leaves another red. The last one tried meets "
        f"{whose.case.secondary.name} again at {outcome.tca.iso(0)}, with Pc {outcome.pc:.1e}"
    )
