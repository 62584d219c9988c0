"""The routes that take messages in, list the refused ones, and try those again."""

from dataclasses import asdict
from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Response

from wideberth.api.access import Database, Feeder, Id, Operator, Viewer, wait_for_turn
from wideberth.api.openapi import content_of, file_body, problem_responses
from wideberth.api.paging import Paging
from wideberth.api.rendering import ModelRoute, json_reply, problem_reply
from wideberth.api.request_files import uploaded_files
from wideberth.api.schemas.base import UploadProblem
from wideberth.api.schemas.messages import (
    KeptRefusalResult,
    Queued,
    ReceiptResult,
    RefusalPage,
    kept_refusal_result,
    receipt_result,
)
from wideberth.operations.intake.reprocessing import request_retries, require_refusal, retry_refusal
from wideberth.operations.intake.uploads import configured_csm_names, store_uploads
from wideberth.store.fleet.versions import RawFile
from wideberth.store.messages.refusals import list_refusals

router = APIRouter(route_class=ModelRoute)

_NOTHING_NEW = {
    "description": "Every usable message was known, or the body is a feed's empty answer",
    "content": content_of(ReceiptResult),
}

refusals_router = APIRouter(prefix="/refusals", route_class=ModelRoute)


@router.post(
    "/cdms",
    status_code=202,
    response_description="At least one message is new",
    responses={
        200: _NOTHING_NEW,
        **problem_responses(413, 415),
        **problem_responses(422, kind=UploadProblem),
    },
    openapi_extra=file_body("Messages in any supported format, whatever the content type"),
)
def post_cdms(
    engine: Database, sender: Feeder, files: Annotated[list[RawFile], Depends(uploaded_files)]
) -> ReceiptResult | Response:
    """Store one or many messages, sent as the raw body or as a multipart upload."""
    receipt = store_uploads(
        engine, files, sender, datetime.now(UTC), csm_names=configured_csm_names()
    )
    result = receipt_result(receipt)
    if result.stored or result.duplicates or (files and not result.rejected):
        return result if result.stored else json_reply(result, 200)
    cause = result.refusals[0].error.message if result.refusals else "the upload has no parts"
    detail = f"Nothing in the body is usable: {cause}"
    return problem_reply(422, detail, kind=UploadProblem, **vars(result))


@refusals_router.get("")
def get_refusals(
    engine: Database, _: Viewer, paging: Paging, resolved: bool = False
) -> RefusalPage:
    """List the refusals that stand, or else the resolved ones, the newest first."""
    with engine.connect() as connection:
        refusals = list_refusals(connection, paging.to_fetch, paging.last_shown, resolved=resolved)
    items = [kept_refusal_result(refusal) for refusal in paging.shown(refusals)]
    return RefusalPage(items=items, next=paging.cursor([refusal.id for refusal in refusals]))


@refusals_router.get("/{refusal_id}")
def get_refusal(engine: Database, _: Viewer, refusal_id: Id) -> KeptRefusalResult:
    """Show a refusal with its cause."""
    with engine.connect() as connection:
        return kept_refusal_result(require_refusal(connection, refusal_id))


@refusals_router.post("/retry", status_code=202)
def post_retry_of_all(engine: Database, caller: Operator) -> Queued:
    """Queue every refused and every set-aside message for another try."""
    return Queued(**asdict(request_retries(engine, caller)))


@refusals_router.post("/{refusal_id}/retry", dependencies=[Depends(wait_for_turn("large uploads"))])
def post_retry(engine: Database, caller: Operator, refusal_id: Id) -> KeptRefusalResult:
    """Read the refusal's upload again now."""
    return kept_refusal_result(retry_refusal(engine, refusal_id, caller, datetime.now(UTC)))
