"""Which messages count for an event, and what a plan's answers mean.

A screener sends several messages for one conjunction, one for each orbit that it holds, so "the
newest counts" is right only within a thread: one originator, and one basis for each orbit.
`weigh` is the whole rule. The commands, the planner, the lists and the pages take their answer
from it, and it depends on the set of messages and burns, never on their order.
"""

from wideberth.events.answers import Standing, answers_to, standing_of
from wideberth.events.basis import Basis, EphemerisName, read_name
from wideberth.events.grouping import SAME_EVENT_S, by_event, tca_tolerance_s
from wideberth.events.message import SCAN_ORIGINATOR, Message, Orbit, is_misdated
from wideberth.events.proposal_state import Execution, ProposalState
from wideberth.events.rule import Event, weigh
from wideberth.events.threads import Thread, ThreadRole, remarks_on

__all__ = [
    "SAME_EVENT_S",
    "SCAN_ORIGINATOR",
    "Basis",
    "EphemerisName",
    "Event",
    "Execution",
    "Message",
    "Orbit",
    "ProposalState",
    "Standing",
    "Thread",
    "ThreadRole",
    "answers_to",
    "by_event",
    "is_misdated",
    "read_name",
    "remarks_on",
    "standing_of",
    "tca_tolerance_s",
    "weigh",
]
