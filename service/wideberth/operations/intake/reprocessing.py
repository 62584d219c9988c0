"""Working stored data again: retries of refused messages, and corrections after an upgrade."""

import logging
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import Connection, Engine

from wideberth.errors import InputError
from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.cdm.reader import read_messages
from wideberth.operations.errors import NotFoundError
from wideberth.operations.intake.assessments import MAX_FAILURES
from wideberth.operations.intake.uploads import (
    as_stored_message,
    configured_csm_names,
    reread_and_store,
)
from wideberth.operations.proposals.transitions import queue_planning, record_level_changes
from wideberth.store.access.audit import add_audit_entry
from wideberth.store.events.reviews import delete_reviews
from wideberth.store.events.updates import (
    event_ids_without_threads,
    labelled_message_ids,
    lock_events,
    update_events,
)
from wideberth.store.fleet.versions import RawFile
from wideberth.store.jobs.tasks import queue_assessments, queue_retries
from wideberth.store.messages.records import (
    StoredMessage,
    claim_stale_upload,
    conjunction_from_stored,
    load_messages,
    load_upload,
    set_aside_ids,
    stale_upload_digests,
    update_message,
)
from wideberth.store.messages.refusals import (
    RefusalReport,
    find_refusal,
    mark_refusals_tried,
    refused_uploads,
)

_REQUESTED = "retry_requested"


_PAST_UPLOADS_AT_ONCE = 2_000

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class QueuedRetries:
    uploads: int
    messages_set_aside: int


def require_refusal(connection: Connection, refusal_id: int) -> RefusalReport:
    if refusal := find_refusal(connection, refusal_id):
        return refusal
    raise NotFoundError(f"There is no refusal {refusal_id}.")


def retry_refusal(engine: Engine, refusal_id: int, by: str, now: datetime) -> RefusalReport:
    """Reread and store the refusal's whole upload, and return what has become of the refusal."""
    with engine.begin() as connection:
        refusal = require_refusal(connection, refusal_id)
        add_audit_entry(connection, by, _REQUESTED, details={"refusal_id": refusal_id})
    if refusal.resolved_at is None:
        reread_and_store(engine, refusal.upload_sha256, now)
    with engine.connect() as connection:
        return require_refusal(connection, refusal_id)


def request_retries(engine: Engine, by: str) -> QueuedRetries:
    with engine.begin() as connection:
        add_audit_entry(connection, by, _REQUESTED, details={})
    return queue_all_retries(engine)


def queue_all_retries(engine: Engine, *, untried_only: bool = False) -> QueuedRetries:
    """Queue all that is refused or set aside, or only what this release has not tried."""
    with engine.begin() as connection:
        uploads = refused_uploads(connection, untried_only=untried_only)
        message_ids = set_aside_ids(connection, untried_only=untried_only)
        queue_retries(connection, uploads, message_ids)
    if uploads or message_ids:
        log.info("Retrying %d uploads and %d set-aside messages", len(uploads), len(message_ids))
    return QueuedRetries(len(uploads), len(message_ids))


def retry_upload(engine: Engine, sha256: bytes, now: datetime, failures: int = 0) -> None:
    """Reread and store an upload. If this job keeps failing, its refusals stay as they were."""
    if failures < MAX_FAILURES:
        reread_and_store(engine, sha256, now)
        return
    log.error("Upload %s is not read again: its job failed %d times", sha256.hex(), failures)
    with engine.begin() as connection:
        mark_refusals_tried(connection, sha256)


def update_events_after_upgrade(engine: Engine, now: datetime, *, past: bool = False) -> None:
    """Recompute the events that an earlier release stored.

    The service waits at its start for the events still to come. A timer does the `past` ones.
    """
    _correct_stale_uploads(engine, now)
    while True:
        with engine.begin() as connection:
            if not (event_ids := event_ids_without_threads(connection, now, past=past)):
                return
            satellites = lock_events(connection, event_ids)
            event_changes = update_events(connection, event_ids)
            if not past:
                record_level_changes(connection, event_changes, now)
                # The earlier release compared these with an orbit that lacks their burn.
                queue_assessments(
                    connection, labelled_message_ids(connection, event_ids), urgent=True
                )
                delete_reviews(connection, satellites, but_rejected=True)
                queue_planning(connection, satellites, now)
        log.info("Worked out %d stored events afresh", len(event_ids))


def _correct_stale_uploads(engine: Engine, now: datetime) -> None:
    """Reread the uploads that an earlier release stored, and correct the messages it misread.

    This covers every upload for an event still to come, and a limited number of past ones.
    """
    with engine.connect() as connection:
        digests = stale_upload_digests(connection, now, _PAST_UPLOADS_AT_ONCE)
    for digest in digests:
        with engine.begin() as connection:
            if stored := load_messages(connection, claim_stale_upload(connection, digest)):
                _store_corrections(connection, digest, stored, now)


def _store_corrections(
    connection: Connection, digest: bytes, stored: Mapping[int, StoredMessage], now: datetime
) -> None:
    """Correct messages from their upload, since a stored record may have lost a comment's label."""
    file, received_at = load_upload(connection, digest)
    readings, corrected = _read_by_match_key(file), {}
    for message_id, old in stored.items():
        if (reading := _find_new_reading(old, readings)) is None:
            continue
        new = as_stored_message(replace(reading, source=old.source), file, received_at)
        if (new.fingerprint, new.pair) != (old.fingerprint, old.pair):
            update_message(connection, message_id, new)
            corrected[message_id] = new.tca > now
    for urgent in (True, False):
        ids = [message_id for message_id, is_to_come in corrected.items() if is_to_come is urgent]
        queue_assessments(connection, ids, urgent=urgent)
    if corrected:
        log.info("Corrected %d messages of upload %s", len(corrected), digest.hex())


def _read_by_match_key(file: RawFile) -> Mapping[Hashable, Sequence[Conjunction]]:
    readings = defaultdict(list)
    try:
        for item in read_messages(file.content, file.name, configured_csm_names()):
            if isinstance(item, Conjunction):
                readings[_match_key(item)].append(item)
    except Exception:  # the stored records serve for the rest, and the service still starts
        log.exception("Upload %s crashed the reader", file.sha256.hex())
    return readings


def _find_new_reading(
    stored: StoredMessage, readings: Mapping[Hashable, Sequence[Conjunction]]
) -> Conjunction | None:
    """Find a stored message among its upload's, allowing for times that lost their fractions."""
    try:
        old = conjunction_from_stored(stored)
    except InputError as problem:
        log.warning("A stored message is no longer read, and keeps its assessment: %s", problem)
        return None

    def distance(new: Conjunction) -> tuple[bool, float]:
        created_s = new.created - old.created if new.created and old.created else 0.0
        return new.fingerprint != old.fingerprint, abs(new.tca - old.tca) + abs(created_s)

    return min(readings.get(_match_key(old), [old]), key=distance)


def _match_key(conjunction: Conjunction) -> Hashable:
    """Return the parts of a message that every release reads alike."""
    bodies = conjunction.object1, conjunction.object2
    covariances = (b"" if b.covariance_rtn is None else b.covariance_rtn.tobytes() for b in bodies)
    return conjunction.message_id, *((b.designator, *b.sent_state) for b in bodies), *covariances
