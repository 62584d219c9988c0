"""The job that takes a batch of messages through steps 1 and 2 and into their events."""

import hashlib
import logging
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta
from itertools import islice
from typing import NamedTuple, TypeVar

from sqlalchemy import Engine
from sqlalchemy.exc import OperationalError

from wideberth.events import Basis, Message
from wideberth.findings import Code, error
from wideberth.operations.alerts.triggers import alert_of_rescreenings
from wideberth.operations.circumstances import Circumstances
from wideberth.operations.proposals.transitions import call_planner, report_changes, tell_planner
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.result import assessment_result
from wideberth.pipeline.assess.risk_result import UNKNOWN_RISK
from wideberth.pipeline.assess.threads import labels_in, message_of, place_of, rescreening_remark
from wideberth.pipeline.forecast.result import with_forecast
from wideberth.pipeline.propose.passes.red_passes import red_pass_findings
from wideberth.results.assessment import AssessmentResult
from wideberth.risk.level import Level
from wideberth.store.events.filing import StoredAssessment, file_assessments
from wideberth.store.events.places import Place
from wideberth.store.events.threads import facts_json
from wideberth.store.messages.records import (
    StoredMessage,
    load_messages,
    times_of_receipt,
    unassessed,
)
from wideberth.version import __version__

MAX_FAILURES = 4  # of one job, before the item that it keeps stopping at is set aside
_AT_A_TIME = 64

_In = TypeVar("_In")
_Out = TypeVar("_Out")

log = logging.getLogger(__name__)


class _Outcome(NamedTuple):
    assessment: StoredAssessment
    place: Place  # a profile may have given an object its number, and the states another TCA


def assess_batch(
    engine: Engine,
    message_ids: Sequence[int],
    now: datetime,
    failures: int = 0,
    *,
    again: bool = False,
    on_progress: Callable[[], None] = lambda: None,
) -> None:
    """Assess the messages that still need it, so that running a job twice does no harm.

    A job that has failed before commits its messages one by one. If one of them takes the
    whole process down, it is then the first one left, and in the end it is set aside.
    With `again`, a message that is set aside gets another try.
    """
    given = Circumstances.at(engine, now)
    with engine.connect() as connection:
        left = unassessed(connection, message_ids, given.fleet_id, or_set_aside=again)
        messages, received = load_messages(connection, left), times_of_receipt(connection, left)
    if not failures:
        _file(engine, _assessed(messages, received, given, on_progress), messages, now)
        return
    for place, (key, message) in enumerate(messages.items()):
        if place == 0 and failures >= MAX_FAILURES:
            outcomes = [_set_aside(key, message, given, f"its job failed {failures} times")]
        else:
            outcomes = _assessed({key: message}, received, given, on_progress)
        _file(engine, outcomes, messages, now)


def _file(
    engine: Engine,
    outcomes: list[_Outcome],
    messages: dict[int, StoredMessage],
    now: datetime,
) -> None:
    if assessed := [each.assessment for each in outcomes]:
        places = {each.assessment.message_id: each.place for each in outcomes}
        with engine.begin() as connection:
            changes, left = file_assessments(connection, assessed, messages, places)
            report_changes(connection, changes, now)
            if labels := {
                key for each in assessed for key in (each.label, each.partner_label) if key
            }:
                alert_of_rescreenings(connection, labels)
            tell_planner(connection, changes, now, _with_red_pass(assessed))
            if left:
                call_planner(connection, left, now)


def _with_red_pass(assessed: Sequence[StoredAssessment]) -> set[str]:
    warned = (e for e in assessed for f in e.result.findings if f.code is Code.OTHER_PASS_RED)
    return {each.satellite for each in warned}


def to_store(
    message_id: int, assessment: Assessment, message: Message, given: Circumstances
) -> StoredAssessment:
    """Return the row for a message's assessment, or for one that we have recomputed."""
    case, ours = assessment.case, message.orbits[0]
    result = assessment_result(assessment)
    if assessment.level is not Level.GREEN:
        result = with_forecast(result, assessment)
    if not assessment.needs_maneuver:
        result.findings.extend(red_pass_findings(assessment))
    labels = [] if message.recomputed else labels_in(case)
    result.findings.extend(map(rescreening_remark, labels))
    first = next((orbit.name for orbit in message.orbits if labels and orbit.name.label), None)
    keys = " ".join(sorted(key for orbit in message.orbits for key in orbit.burns or ()))
    burns = hashlib.sha256(keys.encode()).hexdigest()[:16] if message.recomputed else ""
    return StoredAssessment(
        message_id,
        given.fleet_id,
        __version__,
        given.now,
        ours.object_key,
        message.level,
        message.pc,
        message.needs_maneuver,
        set_aside=False,
        result=result,
        partner=given.partner(case),
        label=labels[0] if labels else None,
        partner_label=labels[1] if labels[1:] else None,
        operational=first is not None and first.basis is Basis.OPERATIONAL,
        facts=facts_json(message),
        recast=burns,
    )


def _assessed(
    messages: Mapping[int, StoredMessage],
    received: Mapping[int, datetime],
    given: Circumstances,
    on_progress: Callable[[], None],
) -> list[_Outcome]:
    """Finish each stage for a few messages before the next, so that its code stays in the cache."""
    outcomes: dict[int, _Outcome] = {}

    def stage(work: Callable[[int, _In], _Out], items: Mapping[int, _In]) -> dict[int, _Out]:
        done = {}
        for key, item in items.items():
            on_progress()
            try:
                done[key] = work(key, item)
            except OperationalError:
                raise  # the database is away, and the job is tried again
            except Exception as crash:
                log.exception("Message %d crashed its assessment", key)
                outcomes[key] = _set_aside(key, messages[key], given, repr(crash))
        return done

    rest = iter(messages.items())
    while few := dict(islice(rest, _AT_A_TIME)):
        cases = stage(lambda _, stored: given.case(stored), few)
        found = stage(lambda _, case: assess(case), cases)
        done = stage(lambda key, it: _outcome(key, messages[key], received[key], it, given), found)
        outcomes.update(done)
    return [outcomes[key] for key in messages]


def _outcome(
    message_id: int,
    stored: StoredMessage,
    received_at: datetime,
    assessment: Assessment,
    given: Circumstances,
) -> _Outcome:
    partner = given.partner(assessment.case)
    is_red = partner is not None and given.assess(stored, partner).needs_maneuver
    received = Epoch.from_datetime(received_at)
    message = message_of(assessment, received, stored.fingerprint, red_for_partner=is_red)
    pair, tca, tolerance_s = place_of(assessment)
    place = Place(pair, tca.to_datetime(), timedelta(seconds=tolerance_s))
    return _Outcome(to_store(message_id, assessment, message, given), place)


def _set_aside(
    message_id: int, message: StoredMessage, given: Circumstances, cause: str
) -> _Outcome:
    """Stand in for an assessment, so that the event shows an unknown risk and its cause."""
    log.error("Message %d is set aside: %s", message_id, cause)
    finding = error(Code.PC_UNKNOWN, f"The message was set aside unassessed: {cause}.")
    result = AssessmentResult(
        **vars(message.heading),
        miss_distance_m=None,
        relative_speed_m_s=None,
        risk=UNKNOWN_RISK,
        actionable=False,
        findings=[finding],
    )
    keys = message.pair.split(" ")
    ours = {str(number) for number in given.fleet.satellites}
    satellite = max(keys, key=ours.__contains__)
    stand_in = StoredAssessment(
        message_id,
        given.fleet_id,
        __version__,
        given.now,
        satellite=satellite,
        partner=next((key for key in keys if key in ours and key != satellite), None),
        level=Level.UNKNOWN,
        pc=None,
        needs_maneuver=False,
        set_aside=True,
        result=result,
    )
    return _Outcome(stand_in, Place(message.pair, message.tca))
