"""The answer to an upload of messages."""

from itertools import chain, islice

from wideberth.model import model
from wideberth.operations.intake.uploads import Receipt
from wideberth.pipeline.assess.result import refusal_result
from wideberth.results.assessment import RefusalResult

_REFUSALS_SHOWN = 100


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
    shown = islice(chain.from_iterable(receipt.refusals.values()), _REFUSALS_SHOWN)
    return ReceiptResult(
        stored=receipt.stored,
        duplicates=receipt.duplicates,
        rejected=receipt.rejected,
        refusals=[refusal_result(refusal) for refusal in shown],
    )
