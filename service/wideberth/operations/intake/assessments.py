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
from wideberth.operations.alerts.triggers import queue_rescreening_alerts
from wideberth.operations.context import FleetContext
from wideberth.operations.proposals.transitions import (
    queue_planning,
    queue_planning_for_messages,
    record_level_changes,
)
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import (
    Assessment,
    labels_in,
    message_of,
    pair_tca_and_tolerance,
    rescreening_finding,
)
from wideberth.pipeline.assess.result import UNKNOWN_RISK, assessment_result
from wideberth.pipeline.forecast.pc_forecast import with_forecast
from wideberth.pipeline.propose.passes.red_passes import red_pass_findings
from wideberth.results.assessment import AssessmentResult
from wideberth.risk.level import Level
from wideberth.store.events.filing import StoredAssessment, add_assessments_to_events
from wideberth.store.events.matching import PairAndTca
from wideberth.store.events.threads import facts_json
from wideberth.store.messages.records import (
    StoredMessage,
    load_messages,
    load_received_times,
    message_ids_to_assess,
)
from wideberth.version import __version__

MAX_FAILURES = 4  # after this many, a job gives up the message or the review that it fails on
_MESSAGES_PER_STAGE = 64

_In = TypeVar("_In")
_Out = TypeVar("_Out")

log = logging.getLogger(__name__)


class _AssessmentToFile(NamedTuple):
    """An assessment, with the object pair and the TCA that decide which event it belongs to."""

    assessment: StoredAssessment
    # These may differ from the message's: we identify its objects, and find TCA from its states.
    pair_tca: PairAndTca


def assess_and_store(
    engine: Engine,
    message_ids: Sequence[int],
    now: datetime,
    failures: int = 0,
    *,
    again: bool = False,
    on_progress: Callable[[], None] = lambda: None,
) -> None:
    """Assess and store the messages that still need it, so that running a job twice does no harm.

    A message that crashes its assessment is set aside: stored with an unknown level and the cause.
    With `again`, such messages get another try.

    A job that has failed before commits its messages one by one. If a message kills the process, it
    is then first in the next try, and is set aside after `MAX_FAILURES`.
    """
    context = FleetContext.at(engine, now)
    with engine.connect() as connection:
        pending_ids = message_ids_to_assess(
            connection, message_ids, context.fleet_id, or_set_aside=again
        )
        messages = load_messages(connection, pending_ids)
        received = load_received_times(connection, pending_ids)
    if not failures:
        to_file = _assess_in_stages(messages, received, context, on_progress)
        _store_in_events(engine, to_file, messages, now)
        return
    for index, (message_id, message) in enumerate(messages.items()):
        if index == 0 and failures >= MAX_FAILURES:
            cause = f"its job failed {failures} times"
            to_file = [_set_aside_placeholder(message_id, message, context, cause)]
        else:
            to_file = _assess_in_stages({message_id: message}, received, context, on_progress)
        _store_in_events(engine, to_file, messages, now)


def _store_in_events(
    engine: Engine,
    to_file: list[_AssessmentToFile],
    messages: dict[int, StoredMessage],
    now: datetime,
) -> None:
    """Store assessments in their events, with the alerts and the planning jobs that follow."""
    if not to_file:
        return
    assessments = [each.assessment for each in to_file]
    pair_tcas = {each.assessment.message_id: each.pair_tca for each in to_file}
    labels = {label for each in assessments for label in (each.label, each.partner_label) if label}
    with engine.begin() as connection:
        event_changes, regrouped = add_assessments_to_events(
            connection, assessments, messages, pair_tcas
        )
        record_level_changes(connection, event_changes, now)
        if labels:
            queue_rescreening_alerts(connection, labels)
        queue_planning_for_messages(
            connection, event_changes, now, _satellites_with_red_pass(assessments)
        )
        if regrouped:
            queue_planning(connection, regrouped, now)


def _satellites_with_red_pass(assessments: Sequence[StoredAssessment]) -> set[str]:
    return {
        assessment.satellite
        for assessment in assessments
        if any(finding.code is Code.OTHER_PASS_RED for finding in assessment.result.findings)
    }


def as_stored_assessment(
    message_id: int, assessment: Assessment, message: Message, context: FleetContext
) -> StoredAssessment:
    """Return the row for a message's assessment, or for one that we have recomputed."""
    case, our_orbit = assessment.case, message.orbits[0]
    result = assessment_result(assessment)
    if assessment.level is not Level.GREEN:
        result = with_forecast(result, assessment)
    if not assessment.needs_maneuver:
        result.findings.extend(red_pass_findings(assessment))
    labels = [] if message.recomputed else labels_in(case)
    result.findings.extend(map(rescreening_finding, labels))
    labelled_name = next(
        (orbit.name for orbit in message.orbits if labels and orbit.name.label), None
    )
    burn_keys = " ".join(sorted(key for orbit in message.orbits for key in orbit.burns or ()))
    burns_digest = hashlib.sha256(burn_keys.encode()).hexdigest()[:16] if message.recomputed else ""
    return StoredAssessment(
        message_id,
        context.fleet_id,
        __version__,
        context.now,
        our_orbit.object_key,
        message.level,
        message.pc,
        message.needs_maneuver,
        set_aside=False,
        result=result,
        partner=context.partner_key(case),
        label=labels[0] if labels else None,
        partner_label=labels[1] if labels[1:] else None,
        operational=labelled_name is not None and labelled_name.basis is Basis.OPERATIONAL,
        facts=facts_json(message),
        recast=burns_digest,
    )


def _assess_in_stages(
    messages: Mapping[int, StoredMessage],
    received: Mapping[int, datetime],
    context: FleetContext,
    on_progress: Callable[[], None],
) -> list[_AssessmentToFile]:
    """Run each stage on many messages before the next, so its code stays in the CPU's cache."""
    to_file: dict[int, _AssessmentToFile] = {}

    def run_stage(work: Callable[[int, _In], _Out], items: Mapping[int, _In]) -> dict[int, _Out]:
        done = {}
        for key, item in items.items():
            on_progress()
            try:
                done[key] = work(key, item)
            except OperationalError:
                raise  # the database is unreachable, and the job is tried again
            except Exception as crash:
                log.exception("Message %d crashed its assessment", key)
                to_file[key] = _set_aside_placeholder(key, messages[key], context, repr(crash))
        return done

    def prepare(key: int, assessment: Assessment) -> _AssessmentToFile:
        return _prepare_for_filing(key, messages[key], received[key], assessment, context)

    rest = iter(messages.items())
    while batch := dict(islice(rest, _MESSAGES_PER_STAGE)):
        cases = run_stage(lambda _, stored: context.case(stored), batch)
        assessments = run_stage(lambda _, case: assess(case), cases)
        to_file.update(run_stage(prepare, assessments))
    return [to_file[key] for key in messages]


def _prepare_for_filing(
    message_id: int,
    stored: StoredMessage,
    received_at: datetime,
    assessment: Assessment,
    context: FleetContext,
) -> _AssessmentToFile:
    partner = context.partner_key(assessment.case)
    red_for_partner = partner is not None and context.assess(stored, partner).needs_maneuver
    received = Epoch.from_datetime(received_at)
    message = message_of(assessment, received, stored.fingerprint, red_for_partner=red_for_partner)
    pair, tca, tolerance_s = pair_tca_and_tolerance(assessment)
    pair_tca = PairAndTca(pair, tca.to_datetime(), timedelta(seconds=tolerance_s))
    return _AssessmentToFile(
        as_stored_assessment(message_id, assessment, message, context), pair_tca
    )


def _set_aside_placeholder(
    message_id: int, message: StoredMessage, context: FleetContext, cause: str
) -> _AssessmentToFile:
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
    ours = {str(number) for number in context.fleet.satellites}
    satellite = next((key for key in keys if key in ours), keys[0])
    placeholder = StoredAssessment(
        message_id,
        context.fleet_id,
        __version__,
        context.now,
        satellite=satellite,
        partner=next((key for key in keys if key in ours and key != satellite), None),
        level=Level.UNKNOWN,
        pc=None,
        needs_maneuver=False,
        set_aside=True,
        result=result,
    )
    return _AssessmentToFile(placeholder, PairAndTca(message.pair, message.tca))
