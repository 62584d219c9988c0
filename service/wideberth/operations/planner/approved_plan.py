"""An approved plan against the latest messages. It is never changed: a person is told."""

from wideberth.avoidance.strategy import MANUAL
from wideberth.findings import Code, error, warning
from wideberth.operations.planner.outlook import Outlook
from wideberth.orbits.time import Epoch
from wideberth.pipeline.constraints.constraint import Constraint, Duty
from wideberth.pipeline.propose.shortfalls import leaves_red
from wideberth.risk.level import Level
from wideberth.store.proposals.records import LatestProposal


def reassess_approved(outlook: Outlook, approved: LatestProposal) -> None:
    """Note on each event whether the plan is unsafe for it, needless, or holds up its own."""
    reds = {message for message in outlook.constraints if outlook.must_clear(message)}
    outcomes = outlook.flown(approved.maneuver, reds)
    for message, constraint in outlook.constraints.items():
        if constraint.duty is Duty.SEEN:
            continue
        event_id, outcome = outlook.source(message).event_id, outcomes.get(message)
        if approved.id in constraint.has:  # the screener's figure is better than ours
            pc, is_unsafe = constraint.sent.pc, constraint.sent.needs_maneuver
        elif constraint.flown and _is_tracked_into(constraint, approved):
            pc, is_unsafe = constraint.flown.pc, constraint.flown.needs_maneuver
        else:
            pc = outcome.highest_pc if outcome else None
            is_unsafe = leaves_red(message, outcome) if outcome else message in reds
        shown = "unknown" if pc is None else f"{pc:.1e}"
        text = f"With the approved proposal {approved.id}, this event's Pc is {shown}."
        if is_unsafe:
            advice = "Cancel the plan to get another."
            outlook.note(event_id, [error(Code.APPROVED_PLAN_UNSAFE, f"{text} {advice}")])
        elif message in reds and event_id not in approved.cleared:
            wait = "No second plan is made until its maneuver has ended."
            outlook.note(event_id, [warning(Code.APPROVED_PLAN_PENDING, f"{text} {wait}")])
    for event_id in approved.cleared & outlook.unknown:
        text = f"A risk is unknown, so the approved proposal {approved.id} cannot be confirmed."
        outlook.note(event_id, [warning(Code.EVENT_NOT_CHECKED, text)])
    if not reds and _is_needless(outlook, approved):
        text = f"No event needs the approved proposal {approved.id} now. It stands until cancelled."
        for event_id in approved.cleared:
            outlook.note(event_id, [warning(Code.APPROVED_PLAN_NEEDLESS, text)])


def _is_tracked_into(constraint: Constraint, approved: LatestProposal) -> bool:
    """Such a message has part of the maneuver in it already, or shows that it failed."""
    tracked_until = constraint.sent.case.primary.fit.last_observation
    return tracked_until is not None and tracked_until.to_datetime() > approved.maneuver_start


def _is_needless(outlook: Outlook, approved: LatestProposal) -> bool:
    """Only a known, low risk without the maneuver shows that, and only before it starts."""
    theirs: list[Constraint] = [
        each
        for message, each in outlook.constraints.items()
        if outlook.source(message).event_id in approved.cleared and each.duty is Duty.REAL
    ]
    is_chosen = approved.maneuver.strategy == MANUAL  # perhaps for an event that was never red
    return (
        not (is_chosen and any(each.assessment.level is not Level.GREEN for each in theirs))
        and any(approved.id not in each.has for each in theirs)
        and not approved.cleared & outlook.unknown
        and theirs[0].sent.case.now < Epoch.parse(approved.maneuver.start)
    )
