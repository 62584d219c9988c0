"""The states of a proposal, and what its answers show.

An answer is a message that was screened against the plan's ephemeris. A proposal's state is that of
the whole plan; each of its burns also has a `BurnState`.
"""

from collections.abc import Collection, Hashable, Iterable, Mapping
from enum import StrEnum, auto
from typing import TypeVar

from wideberth.events.message import Basis, Message, ScreenedOrbit
from wideberth.events.rule import Event
from wideberth.risk.level import Level

EventKey = TypeVar("EventKey", bound=Hashable)


class ProposalState(StrEnum):
    PROPOSED = auto()
    APPROVED = auto()
    REJECTED = auto()
    SUPERSEDED = auto()
    WITHDRAWN = auto()
    EXPIRED = auto()
    EXECUTED = auto()
    CANCELLED = auto()


class Execution(StrEnum):
    """What is known of the real burn. A proposal's state says only what the clock has passed."""

    UPLINKED = auto()
    CONFIRMED = auto()
    NOT_FLOWN = auto()


class Standing(StrEnum):
    NONE = auto()
    INCOMPLETE = auto()  # a risk is unknown, or an event that the plan clears has no answer
    CLEAN = auto()
    FAILED = auto()


def answers_to(label: str, messages: Iterable[Message]) -> list[Message]:
    """Return the newest answer to a plan in each thread of one event.

    A red answer on a candidate orbit is kept until that orbit is screened as the operational one.
    Our own scan can fail a plan, but cannot pass it.
    """
    sent = (each for each in messages if not each.recomputed)
    answers = [each for each in sent if _plan_and_other_orbit(label, each)]
    answers = [each for each in answers if each.level is Level.RED or not each.is_from_scan]
    return [old for old in answers if not any(_replaces(label, new, old) for new in answers)]


def is_red_anyway(answer: Message, label: str, event: Event) -> bool:
    """Tell whether the event is red without the plan too, at half the answer's Pc or more."""
    return any(
        message.level is Level.RED
        and 2 * (message.pc or 0.0) >= (answer.pc or 0.0)
        and not _has_plan(message, label, event)
        for message in event.counting
    )


def standing_of(
    label: str,
    answers: Mapping[EventKey, Collection[Message]],
    events: Mapping[EventKey, Event],
    cleared: Collection[EventKey],
    *,
    found_nothing: bool = False,
    unknown_passes: bool = False,
) -> Standing:
    """Judge a plan by its answers.

    `found_nothing` means that a person has recorded that the screener found no conjunction. A red
    event that the plan neither clears nor worsens does not fail the plan, and a low risk against
    the other operator's candidate orbit does not pass it.
    """
    relevant = [
        (key, answer)
        for key, event_answers in answers.items()
        for answer in event_answers
        if key in cleared or not is_red_anyway(answer, label, events[key])
        if answer.level is Level.RED or not _is_against_candidate(label, answer)
    ]
    levels = {answer.level for _, answer in relevant}
    if Level.RED in levels:
        return Standing.FAILED
    if not (found_nothing or any(answers.values())):
        return Standing.NONE
    is_unknown = Level.UNKNOWN in levels and not unknown_passes
    unanswered = not found_nothing and set(cleared) - {key for key, _ in relevant}
    return Standing.INCOMPLETE if unanswered or is_unknown else Standing.CLEAN


def _plan_and_other_orbit(
    label: str, message: Message
) -> tuple[ScreenedOrbit, ScreenedOrbit] | None:
    """Return None if the message was not screened against this plan."""
    first, second = message.orbits
    if first.name.label == label:
        return first, second
    return (second, first) if second.name.label == label else None


def _is_against_candidate(label: str, answer: Message) -> bool:
    orbits = _plan_and_other_orbit(label, answer)
    return orbits is not None and orbits[1].name.basis is Basis.CANDIDATE


def _replaces(label: str, new: Message, old: Message) -> bool:
    new_orbits, old_orbits = _plan_and_other_orbit(label, new), _plan_and_other_orbit(label, old)
    if new.misdated or not (new.created and old.created and new_orbits and old_orbits):
        return False
    is_what_if = any(orbit.name.basis is Basis.CANDIDATE for orbit in new_orbits)
    return (
        new.created > old.created
        and new.originator.upper() == old.originator.upper()
        and new_orbits[1].name.basis is old_orbits[1].name.basis
        and not (is_what_if and old.level is Level.RED and new.level is not Level.RED)
    )


def _has_plan(message: Message, label: str, event: Event) -> bool:
    """Tell whether a message's orbits include the plan's burns."""
    if not message.recomputed:
        return _plan_and_other_orbit(label, message) is not None
    return any(
        burn.key in (orbit.burns or ())
        for orbit in message.orbits
        if (schedule := event.schedules.get(orbit.object_key))
        if (publication := schedule.publications.get(label))
        for burn in schedule.of_proposal(publication.proposal_id)
    )
