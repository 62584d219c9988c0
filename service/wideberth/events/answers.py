"""What the messages that were screened against a plan's ephemeris say of the plan."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from enum import StrEnum, auto
from typing import TypeVar

from wideberth.events.basis import Basis
from wideberth.events.message import Message, Orbit
from wideberth.events.rule import Event
from wideberth.risk.level import Level

EventKey = TypeVar("EventKey", bound=Hashable)


class Standing(StrEnum):
    NONE = auto()
    INCOMPLETE = auto()  # a risk is unknown, or an event that the plan clears has no answer
    CLEAN = auto()
    FAILED = auto()


def answers_to(label: str, messages: Iterable[Message]) -> list[Message]:
    """Return the newest answer in each thread of one event.

    A candidate that has come out red stays so until it is screened as the operational orbit.
    Our own scan can fail a plan, but cannot pass it.
    """
    answers = [each for each in messages if _sides(label, each) and not each.recomputed]
    answers = [each for each in answers if each.level is Level.RED or not each.is_from_scan]
    return [old for old in answers if not any(_replaces(label, new, old) for new in answers)]


def is_red_anyway(answer: Message, label: str, event: Event) -> bool:
    """Tell whether the event is red without the plan too, at half the answer's Pc or more."""
    return any(
        each.level is Level.RED
        and 2 * (each.pc or 0.0) >= (answer.pc or 0.0)
        and not _has_plan(each, label, event)
        for each in event.counting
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
    """Judge a plan by its answers. `found_nothing` is a person's word for the screener's silence.

    A red event that the plan neither clears nor worsens says nothing against it. Nor does a low
    risk against the other operator's candidate say anything for it.
    """
    heard = [
        (key, answer)
        for key, each in answers.items()
        for answer in each
        if key in cleared or not is_red_anyway(answer, label, events[key])
        if answer.level is Level.RED or not _is_against_candidate(label, answer)
    ]
    levels = {answer.level for _, answer in heard}
    if Level.RED in levels:
        return Standing.FAILED
    if not (found_nothing or any(answers.values())):
        return Standing.NONE
    is_unknown = Level.UNKNOWN in levels and not unknown_passes
    unanswered = not found_nothing and set(cleared) - {key for key, _ in heard}
    return Standing.INCOMPLETE if unanswered or is_unknown else Standing.CLEAN


def _sides(label: str, message: Message) -> tuple[Orbit, Orbit] | None:
    """Return the plan's orbit and the other object's."""
    first, second = message.orbits
    if first.name.label == label:
        return first, second
    return (second, first) if second.name.label == label else None


def _is_against_candidate(label: str, answer: Message) -> bool:
    sides = _sides(label, answer)
    return sides is not None and sides[1].name.basis is Basis.CANDIDATE


def _replaces(label: str, new: Message, old: Message) -> bool:
    new_sides, old_sides = _sides(label, new), _sides(label, old)
    if new.misdated or not (new.created and old.created and new_sides and old_sides):
        return False
    is_what_if = any(orbit.name.basis is Basis.CANDIDATE for orbit in new_sides)
    return (
        new.created > old.created
        and new.originator.upper() == old.originator.upper()
        and new_sides[1].name.basis is old_sides[1].name.basis
        and not (is_what_if and old.level is Level.RED and new.level is not Level.RED)
    )


def _has_plan(message: Message, label: str, event: Event) -> bool:
    if not message.recomputed:
        return _sides(label, message) is not None
    return any(
        burn.key in (orbit.burns or ())
        for orbit in message.orbits
        if (schedule := event.schedules.get(orbit.object_key))
        if (publication := schedule.publications.get(label))
        for burn in schedule.of_proposal(publication.proposal_id)
    )
