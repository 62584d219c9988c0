"""How messages are grouped: into events by their pair and TCA, and an event's into threads."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from enum import StrEnum, auto
from typing import TypeVar

from wideberth.events.message import Basis
from wideberth.findings import Code, Finding, warning
from wideberth.model import Time, model
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.time import Epoch
from wideberth.risk.encounter import SLOW_M_S
from wideberth.risk.level import Level

SAME_EVENT_S = 300.0  # updates move the TCA of a fast encounter by seconds
_SAME_EVENT_ORBITS = 0.2  # the pair's next pass is about half an orbit later, at the soonest

Item = TypeVar("Item")


class ThreadRole(StrEnum):
    """The part that a message plays in its event."""

    DECIDES = auto()  # the worst of those that count
    COUNTS = auto()
    ANSWER = auto()  # screened against one of our plans, and judges only that plan
    CANDIDATE = auto()  # anyone's "what if", and not red
    BEFORE_BURN = auto()  # its orbit lacks a burn that is confirmed
    LAPSED = auto()  # other threads have been updated, and this one has not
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


def tca_tolerance_s(first: Array, second: Array) -> float:
    """Return how far an update may move the TCA of an encounter between these two states.

    At a relative speed of 3 m/s, a correction of a kilometre moves TCA by over five minutes.
    """
    own, other = first.tolist(), second.tolist()
    if not math.dist(own[3:], other[3:]) < SLOW_M_S or not (radius_m := math.hypot(*own[:3])):
        return SAME_EVENT_S
    # Near the perigee of an eccentric orbit, passes follow as fast as on a circle at that height.
    inverse_axis = max(2 / radius_m - math.hypot(*own[3:]) ** 2 / EARTH_MU, 1 / radius_m)
    orbit_s = 2 * math.pi / math.sqrt(EARTH_MU * inverse_axis**3)
    return max(SAME_EVENT_S, _SAME_EVENT_ORBITS * orbit_s)


def group_by_event(
    items: Iterable[Item], pair_tca_and_tolerance: Callable[[Item], tuple[Hashable, Epoch, float]]
) -> Iterator[list[Item]]:
    """Yield the items of each event, given each item's pair, TCA and `tca_tolerance_s`.

    An event continues while each TCA is within the tolerance of the next, so its TCA may drift.
    """
    by_pair = defaultdict(list)
    for item in items:
        pair, tca, tolerance_s = pair_tca_and_tolerance(item)
        by_pair[pair].append((tca, tolerance_s, item))
    for entries in by_pair.values():
        entries.sort(key=lambda each: each[0])
        event, (last_tca, last_tolerance_s, _) = list[Item](), entries[0]
        for tca, tolerance_s, item in entries:
            if tca - last_tca > max(tolerance_s, last_tolerance_s):
                yield event
                event = []
            event.append(item)
            last_tca, last_tolerance_s = tca, tolerance_s
        yield event


def thread_findings(threads: Sequence[Thread]) -> Iterator[Finding]:
    """Yield warnings about the threads that the event's level alone would hide."""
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
