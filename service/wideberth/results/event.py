"""An event in the service: all the messages about one conjunction."""

from wideberth.events import Thread
from wideberth.model import model
from wideberth.results.assessment import AssessmentResult
from wideberth.results.proposal import ProposalResult, ProvenanceResult


@model
class StoredResult(AssessmentResult):
    """An assessment that the service keeps."""

    provenance: ProvenanceResult
    """What made it"""


@model
class HistoryResult(StoredResult):
    """One of an event's assessments."""

    thread: Thread | None
    """The message's part in the event. Null if it has been assessed again since"""


@model
class EventResult(StoredResult):
    """A conjunction, with the figures of the message that decides it."""

    id: int
    """Its number"""
    threads: list[Thread]
    """The newest message of each, the deciding one first"""
    proposal: ProposalResult | None
    """The newest that clears it, unless that was withdrawn or superseded"""


@model
class EventDetailResult(EventResult):
    """An event with its history."""

    messages: list[HistoryResult]
    """Every assessment of its messages, the newest first"""
    proposals: list[ProposalResult]
    """Every one that has cleared it, the newest first"""
