"""Taking messages in. Nothing is acknowledged before it is committed with its job."""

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
from wideberth.formats.cdm.syntax.csm_names import CsmNames, read_csm_names
from wideberth.model import value
from wideberth.operations.timings import timed
from wideberth.pipeline.assess.result import object_result
from wideberth.pipeline.assess.threads import pair_key
from wideberth.pipeline.identity import object_key
from wideberth.results.assessment import Heading
from wideberth.store.fleet.versions import RawFile
from wideberth.store.jobs.tasks import BATCH_SIZE, queue_assessments
from wideberth.store.messages.records import StoredMessage, add_messages, add_uploads, load_upload
from wideberth.store.messages.refusals import add_refusals, revise_refusals

NAMED_IN_A_RECEIPT = 50
_LONGEST_TEXT = 1000  # of a refusal's source or cause, since an archive may name a file at length
_MAX_REFUSALS = 10_000  # in one upload; those after it are counted, and kept as one
# These set only the order of work, so they are wide of any usual red threshold.
_URGENT_PC = 1e-5
_URGENT_MISS_M = 200.0
_URGENT_MISS_WITHOUT_PC_M = 1000.0

log = logging.getLogger(__name__)


@dataclass(slots=True)
class Receipt:
    stored: int = 0
    duplicates: int = 0
    rejected: int = 0
    refusals: dict[RawFile, list[Refusal]] = field(default_factory=dict)
    fingerprints: list[str] = field(default_factory=list)  # of the first messages

    @property
    def first_refusals(self) -> list[Refusal]:
        """As many as a sender is shown."""
        return [*islice(chain.from_iterable(self.refusals.values()), 100)]


@value()
class _Arrival:
    message: StoredMessage
    urgent: bool


def receive(
    engine: Engine,
    files: Sequence[RawFile],
    sender: str,
    now: datetime,
    *,
    csm_names: CsmNames | None = None,
) -> Receipt:
    """Keep the files, store each new message in them, and queue its assessment."""
    with timed("intake"):
        receipt = _take_in(engine, files, sender, now, csm_names)
    for file, refused in receipt.refusals.items():
        with engine.begin() as connection:
            add_refusals(connection, file.sha256, refused)
    return receipt


def read_again(engine: Engine, sha256: bytes, now: datetime) -> None:
    """Take a stored upload in as of its arrival, so that it cannot pass for newer than it is."""
    with engine.connect() as connection:
        file, received_at = load_upload(connection, sha256)
    receipt = _take_in(engine, [file], None, received_at, configured_csm_names())
    with engine.begin() as connection:
        revise_refusals(connection, sha256, receipt.refusals.get(file, []), now)


def configured_csm_names() -> CsmNames | None:
    """Return the names in the file WIDEBERTH_CSM_NAMES, which is read once."""
    path = os.environ.get("WIDEBERTH_CSM_NAMES")
    return _names_in(Path(path)) if path else None


@cache
def _names_in(path: Path) -> CsmNames | None:
    """A fault in the file must not stop CDMs. A CSM that it would have read is kept as refused."""
    try:
        return read_csm_names(path)
    except InputError as problem:
        log.error("WIDEBERTH_CSM_NAMES is not used: %s", problem)
        return None


def _take_in(
    engine: Engine,
    files: Sequence[RawFile],
    sender: str | None,
    received_at: datetime,
    csm_names: CsmNames | None,
) -> Receipt:
    """Commit a batch at a time: memory stays bounded, and the workers need not wait for the end.

    Files that have just come from a sender are kept with the first batch.
    """
    receipt = Receipt()
    arrivals = (each for file in files for each in _read(file, received_at, csm_names, receipt))
    unkept = files
    while (batch := list(islice(arrivals, BATCH_SIZE))) or unkept:
        with engine.begin() as connection:
            if sender is not None:
                add_uploads(connection, unkept, sender, received_at)
            stored = _store(connection, batch)
        unkept = ()
        named = batch[: NAMED_IN_A_RECEIPT - len(receipt.fingerprints)]
        receipt.fingerprints += [arrival.message.fingerprint for arrival in named]
        receipt.stored += stored
        receipt.duplicates += len(batch) - stored
    return receipt


def _store(connection: Connection, batch: Sequence[_Arrival]) -> int:
    """Store and queue the messages that are new, and return their number."""
    is_urgent = {arrival.message.fingerprint: arrival.urgent for arrival in batch}
    new = add_messages(connection, [arrival.message for arrival in batch])
    for urgent in (True, False):
        ids = [key for fingerprint, key in new.items() if is_urgent[fingerprint] is urgent]
        queue_assessments(connection, ids, urgent=urgent)
    return len(new)


def _read(
    file: RawFile, received_at: datetime, csm_names: CsmNames | None, receipt: Receipt
) -> Iterator[_Arrival]:
    """Yield a file's messages, and note its refusals in the receipt."""
    refused: list[Refusal] = []
    unlisted = 0
    for item in _outcomes(file, received_at, csm_names):
        if isinstance(item, _Arrival):
            yield item
            continue
        receipt.rejected += 1
        if receipt.rejected <= _MAX_REFUSALS:
            refused.append(replace(item, source=_cut(item.source), message=_cut(item.message)))
        else:
            unlisted += 1
    if unlisted:
        cause = f"{file.name}: {unlisted:,} more messages are refused, too many to list"
        refused.append(Refusal(_cut(file.name), ErrorCode.LIMIT_EXCEEDED, _cut(cause)))
    if refused:
        receipt.refusals.setdefault(file, refused)


def _outcomes(
    file: RawFile, received_at: datetime, csm_names: CsmNames | None
) -> Iterator[_Arrival | Refusal]:
    """A file that crashes the reader is refused from there on, and stops no other file."""
    try:
        for item in read_messages(file.content, file.name, csm_names):
            if isinstance(item, Refusal):
                yield item
            else:
                yield _Arrival(stored_form(item, file, received_at), _may_be_red(item))
    except Exception as crash:
        log.exception("Upload %s crashed the reader", file.sha256.hex())
        cause = f"{file.name}: the reader broke down, and the rest is not read: {crash!r}"
        yield Refusal(file.name, ErrorCode.MALFORMED, cause)


def _may_be_red(conjunction: Conjunction) -> bool:
    """Guess from the sender's Pc and the distance between the states, at no cost."""
    first, second = conjunction.object1, conjunction.object2
    miss_m = math.dist(first.state_eme2000.tolist()[:3], second.state_eme2000.tolist()[:3])
    if (pc := conjunction.summary.pc) is None:
        return miss_m <= _URGENT_MISS_WITHOUT_PC_M
    return bool(pc >= _URGENT_PC or miss_m <= _URGENT_MISS_M)


def _cut(text: str) -> str:
    """Shorten a text in the middle, since a cause starts with its file and ends with its point."""
    half = _LONGEST_TEXT // 2
    return text if len(text) <= _LONGEST_TEXT else f"{text[:half]}...{text[-half:]}"


def stored_form(conjunction: Conjunction, file: RawFile, received_at: datetime) -> StoredMessage:
    first, second = conjunction.object1, conjunction.object2
    return StoredMessage(
        fingerprint=conjunction.fingerprint,
        upload_sha256=file.sha256,
        source=_cut(conjunction.source),
        originator=conjunction.originator.upper(),
        created=conjunction.created.to_datetime() if conjunction.created else received_at,
        tca=conjunction.tca.to_datetime(),
        pair=pair_key(map(object_key, (first, second))),
        heading=Heading(
            source=_cut(conjunction.source),
            message_id=conjunction.message_id,
            originator=conjunction.originator,
            created=conjunction.created.iso() if conjunction.created else None,
            tca=conjunction.tca.iso(),
            primary=object_result(first),
            secondary=object_result(second),
        ),
        record=sent if isinstance(sent := conjunction.sent, bytes) else sent.dumps().encode(),
    )
