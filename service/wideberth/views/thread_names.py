"""What a thread and its role are called, on pages, on charts and in the printed report."""

from wideberth.events import Thread, ThreadRole
from wideberth.results.assessment import AssessmentResult
from wideberth.results.event import HistoryResult
from wideberth.results.screening import ScreeningResult

_ROLES = {
    ThreadRole.DECIDES: "Decides",
    ThreadRole.COUNTS: "Counts",
    ThreadRole.ANSWER: "Answer to a plan",
    ThreadRole.CANDIDATE: "Candidate",
    ThreadRole.BEFORE_BURN: "Before the burn",
    ThreadRole.LAPSED: "Lapsed",
    ThreadRole.SUPERSEDED: "Superseded",
}


def thread_of(message: AssessmentResult) -> Thread | None:
    """Return a message's part in its event, if it was weighed against the others."""
    return message.thread if isinstance(message, ScreeningResult | HistoryResult) else None


def role_name(thread: Thread) -> str:
    return _ROLES[thread.role]


def bases(thread: Thread) -> str:
    """Name our satellite's orbit, and then the other object's."""
    return f"{thread.primary_basis} against {thread.secondary_basis}"


def what_if_name(thread: Thread) -> str | None:
    """Return None for an update: a message about orbits that are meant to be flown."""
    if not thread.is_candidate:
        return None
    return _ROLES[ThreadRole.ANSWER if thread.label else ThreadRole.CANDIDATE]
