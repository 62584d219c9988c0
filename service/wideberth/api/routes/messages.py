"""The route that takes messages in."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Response

from wideberth.api.access import Database, Feeder
from wideberth.api.openapi import content_of, file_body, problems
from wideberth.api.problems import problem
from wideberth.api.rendering import ModelRoute, json_reply
from wideberth.api.request_files import uploaded_files
from wideberth.api.schemas.messages import ReceiptResult, receipt_result
from wideberth.api.schemas.problems import UploadProblem
from wideberth.operations.intake.uploads import configured_csm_names, receive
from wideberth.store.fleet.versions import RawFile

router = APIRouter(route_class=ModelRoute)

_NOTHING_NEW = {
    "description": "Every usable message was known, or the body is a feed's empty answer",
    "content": content_of(ReceiptResult),
}


@router.post(
    "/cdms",
    status_code=202,
    response_description="At least one message is new",
    responses={200: _NOTHING_NEW, **problems(413, 415), **problems(422, kind=UploadProblem)},
    openapi_extra=file_body("Messages in any supported format, whatever the content type"),
)
def post_cdms(
    engine: Database, sender: Feeder, files: Annotated[list[RawFile], Depends(uploaded_files)]
) -> ReceiptResult | Response:
    """Store one or many messages, sent as the raw body or as a multipart upload."""
    receipt = receive(engine, files, sender, datetime.now(UTC), csm_names=configured_csm_names())
    result = receipt_result(receipt)
    if result.stored or result.duplicates or (files and not result.rejected):
        return result if result.stored else json_reply(result, 200)
    cause = result.refusals[0].error.message if result.refusals else "the upload has no parts"
    detail = f"Nothing in the body is usable: {cause}"
    return problem(422, detail, kind=UploadProblem, **vars(result))
