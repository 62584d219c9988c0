"""An event's threads as people read them, side by side."""

from collections.abc import Iterator, Sequence
from enum import StrEnum, auto

from wideberth.events.basis import Basis
from wideberth.findings import Code, Finding, warning
from wideberth.model import Time, model
from wideberth.risk.level import Level


class ThreadRole(StrEnum):
    """The part that a message plays in its event."""

    DECIDES = auto()  # the worst of those that count
    COUNTS = auto()
    ANSWER = auto()  # to one of our plans, which it belongs to
    CANDIDATE = auto()  # anyone's "what if", and not red
    BEFORE_BURN = auto()  # its orbit lacks a burn that is confirmed
    LAPSED = auto()  # its thread has fallen silent, and others have not
    SUPERSEDED = auto()


@model
class Thread:
    """The newest message from one originator, for one basis of each object's orbit."""

    originator: str
    """Who sent it"""
    primary_basis: Basis
    """Of our satellite's orbit"""
    secondary_basis: Basis
    """Of the other object's"""
    role: ThreadRole
    """Its part in the event"""
    level: Level
    """Its own"""
    pc: float | None
    """Its probability of collision"""
    miss_distance_m: float | None
    """In m"""
    created: Time | None
    """Its creation date"""
    misdated: bool
    """Whether that is absent or in the future, so that it displaces no other"""
    message_id: str
    """The sender's name for it"""
    source: str
    """The file that it came in"""
    label: str | None
    """Of our ephemeris, if it was screened against one with a maneuver"""
    recomputed: bool
    """Whether the figures are ours, with a scheduled burn put in or a failed one taken out"""

    @property
    def counts(self) -> bool:
        return self.role in (ThreadRole.DECIDES, ThreadRole.COUNTS)

    @property
    def is_candidate(self) -> bool:
        return Basis.CANDIDATE in (self.primary_basis, self.secondary_basis)

    def __str__(self) -> str:
        return (
            f"message {self.message_id or self.source} from {self.originator or 'no one named'} "
            f"(our {self.primary_basis} orbit against their {self.secondary_basis} one)"
        )


def remarks_on(threads: Sequence[Thread]) -> Iterator[Finding]:
    """Say what a reader of the event's level alone would miss."""
    for thread in threads:
        if thread.role is ThreadRole.LAPSED and thread.level is Level.RED:
            yield warning(
                Code.RED_THREAD_LAPSED,
                f"The red {thread} no longer counts: it dates from {thread.created}, and "
                "only other threads have been updated since.",
            )
        elif thread.counts and thread.is_candidate:
            text = f"The {thread.level} {thread} counts, though it is about a candidate."
            yield warning(Code.CANDIDATE_COUNTS, text)
        if thread.counts and thread.misdated and thread.created and len(threads) > 1:
            yield warning(
                Code.MESSAGE_FUTURE_DATED,
                f"The {thread} is dated {thread.created}, in the future or after TCA, so "
                "it takes no other's place.",
            )
