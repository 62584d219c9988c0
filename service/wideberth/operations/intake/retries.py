"""Giving refused and set-aside messages another try, on request or after an upgrade."""

import logging
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, Engine

from wideberth.operations.errors import NotFoundError
from wideberth.operations.intake.assessments import MAX_FAILURES
from wideberth.operations.intake.uploads import read_again
from wideberth.store.access.audit import record
from wideberth.store.jobs.tasks import queue_retries
from wideberth.store.messages.records import set_aside_ids
from wideberth.store.messages.refusals import (
    RefusalReport,
    find_refusal,
    mark_tried,
    refused_uploads,
)

_REQUESTED = "retry_requested"

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Queued:
    uploads: int
    messages_set_aside: int


def require_refusal(connection: Connection, refusal_id: int) -> RefusalReport:
    if refusal := find_refusal(connection, refusal_id):
        return refusal
    raise NotFoundError(f"There is no refusal {refusal_id}.")


def retry_refusal(engine: Engine, refusal_id: int, by: str, now: datetime) -> RefusalReport:
    """Read the refusal's whole upload again, and return what has become of the refusal."""
    with engine.begin() as connection:
        refusal = require_refusal(connection, refusal_id)
        record(connection, by, _REQUESTED, details={"refusal_id": refusal_id})
    if refusal.resolved_at is None:
        read_again(engine, refusal.upload_sha256, now)
    with engine.connect() as connection:
        return require_refusal(connection, refusal_id)


def request_retries(engine: Engine, by: str) -> Queued:
    with engine.begin() as connection:
        record(connection, by, _REQUESTED, details={})
    return retry_all(engine)


def retry_all(engine: Engine, *, untried_only: bool = False) -> Queued:
    """Queue all that is refused or set aside, or only what this release has not tried."""
    with engine.begin() as connection:
        uploads = refused_uploads(connection, untried_only=untried_only)
        message_ids = set_aside_ids(connection, untried_only=untried_only)
        queue_retries(connection, uploads, message_ids)
    if uploads or message_ids:
        log.info("Retrying %d uploads and %d set-aside messages", len(uploads), len(message_ids))
    return Queued(len(uploads), len(message_ids))


def retry_upload(engine: Engine, sha256: bytes, now: datetime, failures: int = 0) -> None:
    """The job for one upload. If it keeps failing, the refusals stand as they were."""
    if failures < MAX_FAILURES:
        read_again(engine, sha256, now)
        return
    log.error("Upload %s is not read again: its job failed %d times", sha256.hex(), failures)
    with engine.begin() as connection:
        mark_tried(connection, sha256)
