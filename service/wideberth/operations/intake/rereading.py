"""Reading an earlier release's uploads again, and correcting the messages that it misread."""

import logging
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from sqlalchemy import Connection, Engine

from wideberth.errors import InputError
from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.cdm.reader import read_messages
from wideberth.operations.intake.uploads import configured_csm_names, stored_form
from wideberth.store.fleet.versions import RawFile
from wideberth.store.jobs.tasks import queue_assessments
from wideberth.store.messages.corrections import (
    claim_stale_upload,
    correct_message,
    stale_upload_digests,
)
from wideberth.store.messages.records import (
    StoredMessage,
    conjunction_of,
    load_messages,
    load_upload,
)

_PAST_AT_ONCE = 2_000  # uploads

log = logging.getLogger(__name__)


def reread_uploads(engine: Engine, now: datetime) -> None:
    """Do all that bear on an event to come, and some of the past ones."""
    with engine.connect() as connection:
        digests = stale_upload_digests(connection, now, _PAST_AT_ONCE)
    for digest in digests:
        with engine.begin() as connection:
            if stored := load_messages(connection, claim_stale_upload(connection, digest)):
                _correct(connection, digest, stored, now)


def _correct(
    connection: Connection, digest: bytes, stored: Mapping[int, StoredMessage], now: datetime
) -> None:
    """The upload is read, since a stored record may have lost a comment's label."""
    file, received_at = load_upload(connection, digest)
    readings, changed = _readings(file), {}
    for key, old in stored.items():
        if (reading := _read_anew(old, readings)) is None:
            continue
        new = stored_form(replace(reading, source=old.source), file, received_at)
        if (new.fingerprint, new.pair) != (old.fingerprint, old.pair):
            correct_message(connection, key, new)
            changed[key] = new.tca > now
    for urgent in (True, False):
        ids = [key for key, is_to_come in changed.items() if is_to_come is urgent]
        queue_assessments(connection, ids, urgent=urgent)
    if changed:
        log.info("Corrected %d messages of upload %s", len(changed), digest.hex())


def _readings(file: RawFile) -> Mapping[Hashable, Sequence[Conjunction]]:
    readings = defaultdict(list)
    try:
        for item in read_messages(file.content, file.name, configured_csm_names()):
            if isinstance(item, Conjunction):
                readings[_likeness(item)].append(item)
    except Exception:  # the stored records serve for the rest, and the start goes on
        log.exception("Upload %s crashed the reader", file.sha256.hex())
    return readings


def _read_anew(
    stored: StoredMessage, readings: Mapping[Hashable, Sequence[Conjunction]]
) -> Conjunction | None:
    """Find a stored message among its upload's. Its times may have lacked their fractions."""
    try:
        old = conjunction_of(stored)
    except InputError as problem:
        log.warning("A stored message is no longer read, and keeps its assessment: %s", problem)
        return None

    def distance(new: Conjunction) -> tuple[bool, float]:
        created_s = new.created - old.created if new.created and old.created else 0.0
        return new.fingerprint != old.fingerprint, abs(new.tca - old.tca) + abs(created_s)

    return min(readings.get(_likeness(old), [old]), key=distance)


def _likeness(message: Conjunction) -> Hashable:
    """Return what every release reads alike."""
    bodies = message.object1, message.object2
    spreads = (b"" if b.covariance_rtn is None else b.covariance_rtn.tobytes() for b in bodies)
    return message.message_id, *((b.designator, *b.sent_state) for b in bodies), *spreads
