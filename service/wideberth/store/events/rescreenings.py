"""Messages that were screened against the ephemeris of a plan, and what they say of it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import sqlalchemy as sa

from wideberth.events import SCAN_ORIGINATOR, Message, Standing, answers_to, standing_of
from wideberth.results.assessment import AssessmentResult
from wideberth.risk.level import Level
from wideberth.store.batches import is_among
from wideberth.store.events.tables import assessments
from wideberth.store.events.threads import WeighedEvent, weigh_events


@dataclass(frozen=True, slots=True)
class Rescreening:
    """The assessment of a message that was screened with a plan's ephemeris."""

    event_id: int
    level: Level
    result: AssessmentResult


class RescreeningAnswers:
    """The messages that screeners have sent in answer to the ephemerides with some labels."""

    def __init__(self, connection: sa.Connection, labels: Collection[str]) -> None:
        event_ids = answered_event_ids(connection, labels)
        self._events = weigh_events(connection, event_ids) if event_ids else {}
        self._newest = {
            label: {
                event_id: answers_to(label, weighed.filed)
                for event_id, weighed in self._events.items()
            }
            for label in labels
        }
        ids = [
            self._events[event_id].filed[message].id
            for by_event in self._newest.values()
            for event_id, messages in by_event.items()
            for message in messages
        ]
        query = sa.select(assessments.c.id, assessments.c.result).where(
            is_among(assessments.c.id, ids)
        )
        self._results = {row.id: row.result for row in connection.execute(query)} if ids else {}

    def listed(self, label: str | None, fleet_id: int = 0) -> list[Rescreening]:
        return [
            Rescreening(key, message.level, self._results[self._events[key].filed[message].id])
            for key, messages in sorted(self._answers_by_event(label, fleet_id).items())
            for message in messages
        ]

    def standing(
        self, label: str | None, fleet_id: int, cleared: Collection[int], **allowances: bool
    ) -> Standing:
        events = {event_id: weighed.event for event_id, weighed in self._events.items()}
        answers = self._answers_by_event(label, fleet_id)
        return standing_of(label or "", answers, events, cleared, **allowances)

    def _answers_by_event(self, label: str | None, fleet_id: int) -> Mapping[int, list[Message]]:
        return {
            key: [each for each in messages if _applies_to_plan(self._events[key], each, fleet_id)]
            for key, messages in (self._newest[label] if label else {}).items()
        }


def answered_event_ids(connection: sa.Connection, labels: Collection[str]) -> list[int]:
    if not labels:
        return []
    has_label = is_among(assessments.c.label, labels)
    has_label |= is_among(assessments.c.partner_label, labels)
    return [*connection.scalars(sa.select(assessments.c.event_id).where(has_label).distinct())]


def was_screened_as_operational(connection: sa.Connection, label: str) -> bool:
    originator = assessments.c.facts["names", 3].as_string()
    by_others = originator.is_distinct_from(SCAN_ORIGINATOR)
    conditions = assessments.c.label == label, assessments.c.operational, by_others
    return bool(connection.scalar(sa.select(sa.exists().where(*conditions))))


def _applies_to_plan(weighed: WeighedEvent, answer: Message, fleet_id: int) -> bool:
    """Tell whether an answer is red, or was first assessed under the plan's fleet or a later one.

    The same burn keeps its label when the profile changes. A clean answer from before the change
    must not confirm the new plan.
    """
    return weighed.filed[answer].since_fleet_id >= fleet_id or answer.level is Level.RED
