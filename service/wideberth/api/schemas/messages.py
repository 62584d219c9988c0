"""The answer to an upload of messages, and the refusals that the service keeps."""

from wideberth.api.paging import Page
from wideberth.api.schemas.base import iso_or_none
from wideberth.errors import ErrorCode
from wideberth.model import Time, model
from wideberth.operations.intake.uploads import Receipt
from wideberth.orbits.time import iso
from wideberth.pipeline.assess.result import refusal_result
from wideberth.results.assessment import ErrorResult, RefusalResult
from wideberth.store.messages.refusals import RefusalReport


@model
class ReceiptResult:
    """What became of an upload's messages."""

    stored: int
    """New messages, which are now queued for assessment"""
    duplicates: int
    """Messages that were known already"""
    rejected: int
    """Messages or files that could not be read"""
    refusals: list[RefusalResult]
    """The first 100 of those"""


@model
class KeptRefusalResult(RefusalResult):
    """A message or file that could not be read, and is kept for another try."""

    id: int
    """Its number"""
    sender: str
    """The name of the token or the feed that brought it"""
    received_at: Time
    """When it first came"""
    upload_sha256: str
    """The digest of the upload that held it, in hexadecimal"""
    software_version: str
    """The release of Wideberth that last tried it"""
    resolved_at: Time | None
    """When a retry read it. Null while the refusal stands"""


@model
class RefusalPage(Page):
    """A page of refusals."""

    items: list[KeptRefusalResult]
    """The newest first"""


@model
class Queued:
    """What the workers will try again."""

    uploads: int
    """Uploads in which a refusal stands"""
    messages_set_aside: int
    """Messages that were read, but whose assessment failed"""


def receipt_result(receipt: Receipt) -> ReceiptResult:
    return ReceiptResult(
        stored=receipt.stored,
        duplicates=receipt.duplicates,
        rejected=receipt.rejected,
        refusals=[refusal_result(refusal) for refusal in receipt.first_refusals],
    )


def kept_refusal_result(refusal: RefusalReport) -> KeptRefusalResult:
    return KeptRefusalResult(
        id=refusal.id,
        source=refusal.source,
        error=ErrorResult(code=ErrorCode(refusal.code), message=refusal.cause),
        sender=refusal.sender,
        received_at=iso(refusal.received_at),
        upload_sha256=refusal.upload_sha256.hex(),
        software_version=refusal.software_version,
        resolved_at=iso_or_none(refusal.resolved_at),
    )
