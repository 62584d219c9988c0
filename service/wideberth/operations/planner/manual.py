"""A proposal of an operator's own burns: making it, and letting it stand as news comes."""

from collections.abc import Collection, Sequence

from sqlalchemy import Engine

from wideberth.errors import CalculationError, InputError
from wideberth.events import SAME_EVENT_S
from wideberth.operations.circumstances import Circumstances
from wideberth.operations.errors import ConflictError
from wideberth.operations.planner.outlook import Outlook
from wideberth.operations.planner.revision import Revision, links_of, new_revision, scanner_for
from wideberth.orbits.time import Epoch
from wideberth.pipeline.constraints.constraint import Duty, demands_of
from wideberth.pipeline.propose.manual import Impulse, adopt
from wideberth.pipeline.propose.plan import Solution
from wideberth.pipeline.propose.result import maneuver_of
from wideberth.pipeline.propose.threats import obstacle_to_planning
from wideberth.results.plan import Shortfall, ShortfallResult
from wideberth.store.proposals.records import LatestProposal

_MARKEDLY = 1.1


def manual_revision(
    engine: Engine,
    outlook: Outlook,
    impulses: Sequence[Impulse],
    event_id: int,
    given: Circumstances,
) -> Revision:
    """Raises ConflictError if the satellite cannot fly the burns, or they come too late."""
    solution = _adopted(engine, outlook, impulses, [event_id], given)
    _note(outlook, solution)
    return new_revision(outlook, solution, given)


def manual_review(
    engine: Engine, outlook: Outlook, old: LatestProposal, given: Circumstances
) -> Revision | None:
    """Keep the burns. Return None, for the planner to take over, if news makes them dangerous.

    If they fall short further than the person was shown, they need a new approval.
    """
    impulses = [Impulse(b.epoch, b.delta_v_rtn_m_s) for b in maneuver_of(old.maneuver).burns]
    try:
        solution = _adopted(engine, outlook, impulses, old.cleared, given)
    except (ConflictError, InputError):
        return None
    plan = solution.plan
    assert plan is not None
    shown, found = old.maneuver.shortfalls, plan.shortfalls.values()
    untold = [each for each in found if not any(_is_same(each, told) for told in shown)]
    if given.now > old.deadline or any(each.kind is not Shortfall.ABOVE_TARGET for each in untold):
        return None
    _note(outlook, solution)
    has_grown = any(_is_same(e, told) and _has_grown(e, told) for e in found for told in shown)
    if len(found) == len(shown) and not (untold or has_grown or old.profile_changed):
        return Revision(links=links_of(outlook, plan))
    return new_revision(outlook, solution, given).requested_by(old.requested_by)


def _adopted(
    engine: Engine,
    outlook: Outlook,
    impulses: Sequence[Impulse],
    event_ids: Collection[int],
    given: Circumstances,
) -> Solution:
    now = Epoch.from_datetime(given.now)
    aimed_at = [
        message
        for message, each in outlook.constraints.items()
        if outlook.source(message).event_id in event_ids and each.duty in (Duty.REAL, Duty.WHAT_IF)
        if not obstacle_to_planning(message, now)
    ]
    if not aimed_at:
        raise ConflictError("The event has passed, or its Pc is unknown: no burn can be judged.")
    demands = demands_of([*outlook.constraints.values()], outlook.not_ours_to_clear)
    scanner = scanner_for(engine, outlook, given)
    try:
        found = adopt(impulses, aimed_at, [*outlook.constraints], demands, scanner, outlook.passes)
    except CalculationError as problem:
        raise ConflictError(f"The burns could not be flown: {problem}.") from None
    assert found.plan is not None
    if breaches := found.plan.implementation.breaches:
        raise ConflictError(f"The satellite cannot fly this: {'; '.join(breaches)}.")
    if found.plan.maneuver.start >= max(each.tca for each in aimed_at):
        raise ConflictError("The first burn comes after the event's TCA, and does nothing for it.")
    return found


def _is_same(one: ShortfallResult, other: ShortfallResult) -> bool:
    is_near = abs(Epoch.parse(one.tca) - Epoch.parse(other.tca)) <= SAME_EVENT_S
    return is_near and (one.kind, one.secondary.known_as) == (other.kind, other.secondary.known_as)


def _has_grown(found: ShortfallResult, told: ShortfallResult) -> bool:
    """Only a red one counts: below the threshold, a Pc swings from message to message."""
    if found.kind is Shortfall.ABOVE_TARGET or told.pc_after is None:
        return False
    return found.pc_after is None or found.pc_after > _MARKEDLY * told.pc_after


def _note(outlook: Outlook, solution: Solution) -> None:
    for message, findings in solution.findings.items():
        outlook.note(outlook.source(message).event_id, findings)
