"""The route that takes messages in."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends
from fastapi.responses import JSONResponse

from wideberth.api.access import Database, Feeder
from wideberth.api.problems import problem
from wideberth.api.replies import receipt_json
from wideberth.api.request_files import uploaded_files
from wideberth.operations.intake.uploads import configured_csm_names, receive
from wideberth.store.fleet.versions import RawFile

router = APIRouter()

_ANY_BODY = {"content": {"*/*": {"schema": {"type": "string", "format": "binary"}}}}


@router.post("/cdms", status_code=202, openapi_extra={"requestBody": _ANY_BODY})
def post_cdms(
    engine: Database, sender: Feeder, files: Annotated[list[RawFile], Depends(uploaded_files)]
) -> JSONResponse:
    """Store one or many messages, sent as the raw body or as a multipart upload."""
    receipt = receive(engine, files, sender, datetime.now(UTC), csm_names=configured_csm_names())
    if receipt.stored or receipt.duplicates:
        return JSONResponse(receipt_json(receipt), 202 if receipt.stored else 200)
    causes = (refused[0].message for refused in receipt.refusals.values())
    cause = next(causes, "the upload has no parts")
    return problem(422, f"Nothing in the body is usable: {cause}", **receipt_json(receipt))
