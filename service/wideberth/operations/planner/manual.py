"""A proposal of an operator's own burns: making it, and letting it stand as news comes."""

from collections.abc import Collection, Sequence

from sqlalchemy import Engine

from wideberth.errors import CalculationError, InputError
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

    If they fall short in other ways than the person was shown, they need a new approval.
    """
    impulses = [Impulse(b.epoch, b.delta_v_rtn_m_s) for b in maneuver_of(old.maneuver).burns]
    try:
        solution = _adopted(engine, outlook, impulses, old.cleared, given)
    except (ConflictError, InputError):
        return None
    plan = solution.plan
    assert plan is not None
    shown, found = _kinds(old.maneuver.shortfalls), _kinds(plan.shortfalls.values())
    if given.now > old.deadline or any(k is not Shortfall.ABOVE_TARGET for _, k in found - shown):
        return None
    _note(outlook, solution)
    if found == shown and not old.profile_changed:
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


def _kinds(shortfalls: Collection[ShortfallResult]) -> set[tuple[str, Shortfall]]:
    return {(each.secondary.known_as, each.kind) for each in shortfalls}


def _note(outlook: Outlook, solution: Solution) -> None:
    for message, findings in solution.findings.items():
        outlook.note(outlook.source(message).event_id, findings)
