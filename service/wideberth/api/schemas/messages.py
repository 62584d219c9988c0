"""The answer to an upload of messages."""

from wideberth.model import model
from wideberth.operations.intake.uploads import Receipt
from wideberth.pipeline.assess.result import refusal_result
from wideberth.results.assessment import RefusalResult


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


def receipt_result(receipt: Receipt) -> ReceiptResult:
    return ReceiptResult(
        stored=receipt.stored,
        duplicates=receipt.duplicates,
        rejected=receipt.rejected,
        refusals=[refusal_result(refusal) for refusal in receipt.first_refusals],
    )
