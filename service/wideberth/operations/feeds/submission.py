"""Sending an ephemeris to a screener, with its record in the audit trail."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Protocol

from sqlalchemy import Engine

from wideberth.events import Basis, read_name
from wideberth.formats.ephemeris.ephemeris import EphemerisFile, EphemerisFormat, Purpose
from wideberth.operations.ephemerides import record_handover
from wideberth.operations.errors import ConflictError
from wideberth.operations.feeds.feed import FeedError
from wideberth.pipeline.publish.files import file_findings
from wideberth.store.access.audit import add_audit_entry
from wideberth.store.feeds.state import FeedName, UploadStep, operational_files_elsewhere


class Screener(Protocol):
    """An account that takes ephemerides."""

    name: FeedName
    formats: Sequence[EphemerisFormat]  # the first is the one that it prefers
    folder_id: int | None
    missing_setting: str | None  # an unset setting that uploads need

    def file_name(self, our_name: str) -> str: ...

    def send(self, file: EphemerisFile, purpose: Purpose) -> None:
        """Raise FeedError unless the screener confirms that it has taken the file."""


@dataclass(frozen=True, slots=True)
class Upload:
    """An ephemeris file as it was sent to a screener."""

    screener: FeedName
    file_name: str
    sha256: str
    purpose: Purpose
    folder_id: int | None


def choose_screener(screeners: Sequence[Screener], name: str | None) -> Screener:
    """Return the screener that is named, or else the only one that can upload."""
    named = [each for each in screeners if name in (None, each.name)]
    ready = [each for each in named if not each.missing_setting]
    if not named:
        labels = FeedName(name).label if name else "Space-Track or TraCSS"
        raise ConflictError(f"No {labels} account is configured.")
    if not ready:
        raise ConflictError(f"An upload needs {named[0].missing_setting}.")
    if len(ready) > 1:
        choices = " or ".join(f"screener={each.name}" for each in ready)
        raise ConflictError(f"Say where the file goes, with {choices}.")
    return ready[0]


def choose_format(screener: Screener, asked: EphemerisFormat | None) -> EphemerisFormat:
    if asked and asked not in screener.formats:
        taken = " or ".join(screener.formats)
        raise ConflictError(f"{screener.name.label} takes the format {taken}, and not {asked}.")
    return asked or screener.formats[0]


def submit_and_record(
    engine: Engine,
    screener: Screener,
    file: EphemerisFile,
    satellite: str,
    proposal_id: int | None,
    actor: str,
) -> Upload:
    """Send an ephemeris, with no retry. The request is audited before the file goes out."""
    if faults := file_findings(file):
        raise ConflictError(" ".join(f"{each.message} ({each.code})" for each in faults))
    file = EphemerisFile(screener.file_name(file.name), file.text)
    upload = _describe_upload(screener, file)

    def audit(step: UploadStep, **more: str) -> None:
        details = _audit_details(upload) | more
        with engine.begin() as connection:
            add_audit_entry(
                connection,
                actor,
                step,
                satellite=satellite,
                proposal_id=proposal_id,
                details=details,
            )

    audit(UploadStep.REQUESTED)
    record_handover(engine, satellite, file, actor, datetime.now(UTC), sure=False)
    try:
        screener.send(file, upload.purpose)
    except FeedError as problem:
        audit(UploadStep.FAILED, cause=str(problem))
        raise
    audit(UploadStep.CONFIRMED)
    with engine.connect() as connection:
        elsewhere = operational_files_elsewhere(connection, satellite, screener.name)
    record_handover(engine, satellite, file, actor, datetime.now(UTC), still_held=elsewhere)
    return upload


def _describe_upload(screener: Screener, file: EphemerisFile) -> Upload:
    is_operational = read_name(file.name).basis is Basis.OPERATIONAL
    purpose = Purpose.OPERATIONAL if is_operational else Purpose.SPECIAL
    digest = hashlib.sha256(file.text.encode()).hexdigest()
    return Upload(screener.name, file.name, digest, purpose, screener.folder_id)


def _audit_details(upload: Upload) -> dict[str, object]:
    return {
        "screener": upload.screener,
        "file": upload.file_name,
        "sha256": upload.sha256,
        "purpose": upload.purpose,
        "folder": upload.folder_id,
    }
