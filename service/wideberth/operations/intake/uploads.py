"""Storing uploaded messages. Nothing is acknowledged before it is committed with its job."""

import logging
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from itertools import chain, islice
from pathlib import Path

from sqlalchemy import Connection, Engine

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.conjunction import Conjunction, Refusal
from wideberth.formats.cdm.reader import read_messages
from wideberth.formats.cdm.redating import redate_messages
from wideberth.formats.cdm.syntax.csm import CsmNames, read_csm_names
from wideberth.model import value
from wideberth.operations.timings import timed
from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import pair_key
from wideberth.pipeline.assess.result import object_result
from wideberth.pipeline.identity import object_key
from wideberth.results.assessment import Heading
from wideberth.store.fleet.versions import RawFile
from wideberth.store.jobs.tasks import BATCH_SIZE, queue_assessments
from wideberth.store.messages.records import StoredMessage, add_messages, add_uploads, load_upload
from wideberth.store.messages.refusals import add_refusals, update_refusals

MAX_FINGERPRINTS_IN_RECEIPT = 50
_LONGEST_TEXT = 1000  # of a refusal's source or cause: a file's name in an archive can be long
_MAX_REFUSALS = 10_000  # in one upload; any more are counted, and stored as a single refusal
# These set only the order of work, so they leave a wide margin around any usual red threshold.
_URGENT_PC = 1e-5
_URGENT_MISS_M = 200.0
_URGENT_MISS_WITHOUT_PC_M = 1000.0

log = logging.getLogger(__name__)


@dataclass(slots=True)
class Receipt:
    """What became of the messages in an upload."""

    stored: int = 0
    duplicates: int = 0
    rejected: int = 0
    refusals: dict[RawFile, list[Refusal]] = field(default_factory=dict)
    fingerprints: list[str] = field(default_factory=list)  # of the first messages

    @property
    def first_refusals(self) -> list[Refusal]:
        """The refusals that the sender is shown."""
        return [*islice(chain.from_iterable(self.refusals.values()), 100)]


@value()
class _IncomingMessage:
    message: StoredMessage
    urgent: bool


def store_uploads(
    engine: Engine,
    files: Sequence[RawFile],
    sender: str,
    now: datetime,
    *,
    csm_names: CsmNames | None = None,
) -> Receipt:
    """Store the files and each new message in them, and queue the assessments."""
    with timed("intake"):
        receipt = _store_in_batches(engine, files, sender, now, csm_names)
    for file, refused in receipt.refusals.items():
        with engine.begin() as connection:
            add_refusals(connection, file.sha256, refused)
    return receipt


def reread_and_store(engine: Engine, sha256: bytes, now: datetime) -> None:
    """Reread a stored upload as of its first arrival, so it cannot pass for newer than it is."""
    with engine.connect() as connection:
        file, received_at = load_upload(connection, sha256)
    receipt = _store_in_batches(engine, [file], None, received_at, configured_csm_names())
    with engine.begin() as connection:
        update_refusals(connection, sha256, receipt.refusals.get(file, []), now)


def move_past_messages_to_now(
    files: Sequence[RawFile], now: datetime, names: CsmNames | None
) -> list[RawFile]:
    """For the demo only: replace each message whose TCA has passed by a copy moved to the present.

    The copy is dated from the start of the hour, so sending the file again within the hour changes
    nothing.
    """
    present, old, kept = Epoch.from_datetime(now), list[Conjunction](), []
    for file in files:
        items = [*read_messages(file.content, file.name, names)]
        past = [each for each in items if isinstance(each, Conjunction) and each.tca < present]
        old += past
        kept += [file] if len(past) < len(items) else []
    moved = redate_messages(present.rounded(HOUR_S), old)
    return kept + [RawFile(f"{each.source}, moved to today", kvn.encode()) for each, kvn in moved]


def configured_csm_names() -> CsmNames | None:
    """Return the names in the file WIDEBERTH_CSM_NAMES, which is read once."""
    path = os.environ.get("WIDEBERTH_CSM_NAMES")
    return _read_csm_names_once(Path(path)) if path else None


@cache
def _read_csm_names_once(path: Path) -> CsmNames | None:
    """Return None for a faulty file, so that CDMs still come in. CSMs are then refused."""
    try:
        return read_csm_names(path)
    except InputError as problem:
        log.error("WIDEBERTH_CSM_NAMES is not used: %s", problem)
        return None


def _store_in_batches(
    engine: Engine,
    files: Sequence[RawFile],
    sender: str | None,
    received_at: datetime,
    csm_names: CsmNames | None,
) -> Receipt:
    """Commit a batch at a time: memory stays bounded, and the workers need not wait for the end.

    The files are stored with the first batch. `sender` is None for files that are stored already.
    """
    receipt = Receipt()
    incoming = (
        each
        for file in files
        for each in _read_and_note_refusals(file, received_at, csm_names, receipt)
    )
    unstored_files = files
    while (batch := list(islice(incoming, BATCH_SIZE))) or unstored_files:
        with engine.begin() as connection:
            if sender is not None:
                add_uploads(connection, unstored_files, sender, received_at)
            stored = _store_batch(connection, batch)
        unstored_files = ()
        listed = batch[: MAX_FINGERPRINTS_IN_RECEIPT - len(receipt.fingerprints)]
        receipt.fingerprints += [each.message.fingerprint for each in listed]
        receipt.stored += stored
        receipt.duplicates += len(batch) - stored
    return receipt


def _store_batch(connection: Connection, batch: Sequence[_IncomingMessage]) -> int:
    """Store and queue the messages that are new, and return their number."""
    is_urgent = {each.message.fingerprint: each.urgent for each in batch}
    new = add_messages(connection, [each.message for each in batch])
    for urgent in (True, False):
        ids = [key for fingerprint, key in new.items() if is_urgent[fingerprint] is urgent]
        queue_assessments(connection, ids, urgent=urgent)
    return len(new)


def _read_and_note_refusals(
    file: RawFile, received_at: datetime, csm_names: CsmNames | None, receipt: Receipt
) -> Iterator[_IncomingMessage]:
    """Yield a file's messages, and note its refusals in the receipt."""
    refused: list[Refusal] = []
    unlisted = 0
    for item in _read_file(file, received_at, csm_names):
        if isinstance(item, _IncomingMessage):
            yield item
            continue
        receipt.rejected += 1
        if receipt.rejected <= _MAX_REFUSALS:
            refused.append(
                replace(item, source=_shorten(item.source), message=_shorten(item.message))
            )
        else:
            unlisted += 1
    if unlisted:
        cause = f"{file.name}: {unlisted:,} more messages are refused, too many to list"
        refused.append(Refusal(_shorten(file.name), ErrorCode.LIMIT_EXCEEDED, _shorten(cause)))
    if refused:
        receipt.refusals.setdefault(file, refused)


def _read_file(
    file: RawFile, received_at: datetime, csm_names: CsmNames | None
) -> Iterator[_IncomingMessage | Refusal]:
    """Yield a file's messages and refusals. If the reader crashes, the rest of it is refused."""
    try:
        for item in read_messages(file.content, file.name, csm_names):
            if isinstance(item, Refusal):
                yield item
            else:
                yield _IncomingMessage(
                    as_stored_message(item, file, received_at), _may_be_red(item)
                )
    except Exception as crash:
        log.exception("Upload %s crashed the reader", file.sha256.hex())
        cause = f"{file.name}: the reader broke down, and the rest is not read: {crash!r}"
        yield Refusal(file.name, ErrorCode.MALFORMED, cause)


def _may_be_red(conjunction: Conjunction) -> bool:
    """Guess from the sender's Pc and the distance between the states, without computing a Pc."""
    first, second = conjunction.object1, conjunction.object2
    miss_m = math.dist(first.state_eme2000.tolist()[:3], second.state_eme2000.tolist()[:3])
    if (pc := conjunction.summary.pc) is None:
        return miss_m <= _URGENT_MISS_WITHOUT_PC_M
    return bool(pc >= _URGENT_PC or miss_m <= _URGENT_MISS_M)


def _shorten(text: str) -> str:
    """Cut out the middle of a long text: a cause starts with its file and ends with the reason."""
    half = _LONGEST_TEXT // 2
    return text if len(text) <= _LONGEST_TEXT else f"{text[:half]}...{text[-half:]}"


def as_stored_message(
    conjunction: Conjunction, file: RawFile, received_at: datetime
) -> StoredMessage:
    first, second, sent = conjunction.object1, conjunction.object2, conjunction.sent
    return StoredMessage(
        fingerprint=conjunction.fingerprint,
        upload_sha256=file.sha256,
        source=_shorten(conjunction.source),
        originator=conjunction.originator.upper(),
        created=conjunction.created.to_datetime() if conjunction.created else received_at,
        tca=conjunction.tca.to_datetime(),
        pair=pair_key(map(object_key, (first, second))),
        heading=Heading(
            source=_shorten(conjunction.source),
            message_id=conjunction.message_id,
            originator=conjunction.originator,
            created=conjunction.created.iso() if conjunction.created else None,
            tca=conjunction.tca.iso(),
            primary=object_result(first),
            secondary=object_result(second),
        ),
        record=sent if isinstance(sent, bytes) else sent.dumps().encode(),
    )
