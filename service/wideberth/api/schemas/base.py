"""What the replies share: keys that may be absent, times, and RFC 9457 problem details."""

from datetime import datetime

from pydantic import BaseModel, ConfigDict

from wideberth.errors import ErrorCode
from wideberth.model import Time
from wideberth.orbits.time import iso
from wideberth.results.assessment import RefusalResult

MEDIA_TYPE = "application/problem+json"


class Sparse(BaseModel):
    """A reply with only the keys that it was given. A `@model` has every key, if only as null."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


class Problem(Sparse):
    """Why a request failed, as RFC 9457 problem details."""

    type: str
    """Always `about:blank`: the status tells the kinds apart"""
    title: str
    """The status in words"""
    status: int
    """The HTTP status"""
    detail: str
    """The cause, for a person to read"""
    code: ErrorCode | None = None
    """The stable name of the cause. Only where a file or a value was refused"""
    proposal_id: int | None = None
    """The proposal to look at now. Only where the one that was shown is out of date"""


class UploadProblem(Problem):
    """An upload in which nothing is usable, with its receipt."""

    stored: int
    """New messages: none"""
    duplicates: int
    """Messages that were known already: none"""
    rejected: int
    """Messages or files that could not be read"""
    refusals: list[RefusalResult]
    """The first 100 of those"""


def iso_or_none(moment: datetime | None) -> Time | None:
    return None if moment is None else iso(moment)
