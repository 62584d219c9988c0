"""Which messages count for an event, and what the re-screening of a plan shows.

A screener sends several messages for one conjunction, one for each orbit that it holds. So "the
newest counts" is right only within a thread: one originator, and one basis for each orbit. `weigh`
is the whole rule, and the commands, the planner and the pages all use it. Its result depends on the
set of messages and burns, never on their order.
"""

from wideberth.events.message import (
    SCAN_ORIGINATOR,
    Basis,
    EphemerisName,
    Message,
    ScreenedOrbit,
    is_misdated,
    read_name,
)
from wideberth.events.proposals import Execution, ProposalState, Standing, answers_to, standing_of
from wideberth.events.rule import Event, weigh
from wideberth.events.threads import (
    SAME_EVENT_S,
    Thread,
    ThreadRole,
    group_by_event,
    tca_tolerance_s,
    thread_findings,
)

__all__ = [
    "SAME_EVENT_S",
    "SCAN_ORIGINATOR",
    "Basis",
    "EphemerisName",
    "Event",
    "Execution",
    "Message",
    "ProposalState",
    "ScreenedOrbit",
    "Standing",
    "Thread",
    "ThreadRole",
    "answers_to",
    "group_by_event",
    "is_misdated",
    "read_name",
    "standing_of",
    "tca_tolerance_s",
    "thread_findings",
    "weigh",
]
