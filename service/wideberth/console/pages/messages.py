"""Uploading messages, and the ones that were refused."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from starlette.datastructures import FormData, UploadFile

from wideberth.api.access import Database, Feeder, Id, Operator, Viewer, wait_for_turn
from wideberth.console.guard import Form, FormWithFiles
from wideberth.console.responses import PAGE_SIZE, render_page, see_other
from wideberth.operations.intake.reprocessing import request_retries, retry_refusal
from wideberth.operations.intake.uploads import (
    MAX_FINGERPRINTS_IN_RECEIPT,
    configured_csm_names,
    move_past_messages_to_now,
    store_uploads,
)
from wideberth.risk.level import Level
from wideberth.store.fleet.versions import RawFile
from wideberth.store.messages.refusals import list_refusals
from wideberth.store.reports.lists import event_rows, events_of_messages
from wideberth.store.reports.status import read_status

_UploadTurn = Annotated[None, Depends(wait_for_turn("large uploads"))]
_Fingerprints = Annotated[list[str], Query(alias="message", max_length=MAX_FINGERPRINTS_IN_RECEIPT)]

router = APIRouter()


def uploaded_files(form: FormData) -> list[RawFile]:
    parts = (part for part in form.getlist("file") if isinstance(part, UploadFile))
    return [RawFile(part.filename, part.file.read()) for part in parts if part.filename]


@router.get("/upload")
def get_upload(request: Request, _: Feeder) -> Response:
    return render_page(request, "upload", receipt=None)


@router.post("/upload")
def post_upload(
    request: Request, engine: Database, sender: Feeder, form: FormWithFiles, _: _UploadTurn
) -> Response:
    files = uploaded_files(form)
    if pasted := str(form.get("text", "")).strip():
        files.append(RawFile("pasted text", pasted.encode(errors="replace")))
    if not files:
        raise HTTPException(422, "Choose a file, or paste a message.")
    now, csm_names, originals = datetime.now(UTC), configured_csm_names(), files
    if request.app.state.is_demo and form.get("rehearse"):
        files = move_past_messages_to_now(originals, now, csm_names)
    receipt = store_uploads(engine, files, sender, now, csm_names=csm_names)
    values = {"receipt": receipt, "refusals": receipt.first_refusals, "moved": files != originals}
    return render_page(request, "upload", **values)


@router.get("/upload/events")
def get_uploaded_events(
    request: Request, engine: Database, _: Viewer, fingerprints: _Fingerprints
) -> Response:
    with engine.connect() as connection:
        event_ids = events_of_messages(connection, fingerprints)
        rows = event_rows(connection, sorted({*filter(None, event_ids)}))
        is_unplanned = any(
            row.result.risk.level is Level.RED and not row.plan_state for row in rows
        )
        is_pending = None in event_ids or (is_unplanned and read_status(connection).backlog > 0)
    return render_page(request, "uploaded", rows=rows, is_pending=is_pending)


@router.get("/refusals")
def get_refusals(
    request: Request,
    engine: Database,
    _: Viewer,
    resolved: bool = False,
    before: Annotated[int | None, Query(ge=1, lt=10**18)] = None,
    retry: str = "",
) -> Response:
    with engine.connect() as connection:
        refusals = list_refusals(connection, PAGE_SIZE + 1, before, resolved=resolved)
    shown, more = refusals[:PAGE_SIZE], len(refusals) > PAGE_SIZE
    return render_page(
        request, "refusals", refusals=shown, more=more, resolved=resolved, retry=retry
    )


@router.post("/refusals/retry")
def post_retry_of_all(engine: Database, by: Operator, _: Form) -> Response:
    request_retries(engine, by)
    return see_other("/refusals?retry=queued")


@router.post("/refusals/{refusal_id}/retry")
def post_retry(
    engine: Database, by: Operator, form: Form, _: _UploadTurn, refusal_id: Id
) -> Response:
    is_read = retry_refusal(engine, refusal_id, by, datetime.now(UTC)).resolved_at
    return see_other(f"/refusals?retry={'read' if is_read else 'refused'}")
