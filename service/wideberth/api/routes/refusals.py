"""The routes that list refusals and try them again."""

from dataclasses import asdict
from datetime import UTC, datetime

from fastapi import APIRouter, Depends

from wideberth.api.access import Database, Id, Operator, Viewer, turn_at
from wideberth.api.paging import Paging
from wideberth.api.rendering import ModelRoute
from wideberth.api.schemas.refusals import (
    KeptRefusalResult,
    Queued,
    RefusalPage,
    kept_refusal_result,
)
from wideberth.operations.intake.retries import request_retries, require_refusal, retry_refusal
from wideberth.store.messages.refusals import list_refusals

router = APIRouter(prefix="/refusals", route_class=ModelRoute)


@router.get("")
def get_refusals(engine: Database, _: Viewer, page: Paging, resolved: bool = False) -> RefusalPage:
    """List the refusals that stand, or else the resolved ones, the newest first."""
    with engine.connect() as connection:
        found = list_refusals(connection, page.to_fetch, page.last_shown, resolved=resolved)
    items = [kept_refusal_result(refusal) for refusal in page.shown(found)]
    return RefusalPage(items=items, next=page.cursor([refusal.id for refusal in found]))


@router.get("/{refusal_id}")
def get_refusal(engine: Database, _: Viewer, refusal_id: Id) -> KeptRefusalResult:
    """Show a refusal with its cause."""
    with engine.connect() as connection:
        return kept_refusal_result(require_refusal(connection, refusal_id))


@router.post("/retry", status_code=202)
def post_retry_of_all(engine: Database, by: Operator) -> Queued:
    """Queue every refused and every set-aside message for another try."""
    return Queued(**asdict(request_retries(engine, by)))


@router.post("/{refusal_id}/retry", dependencies=[Depends(turn_at("large uploads"))])
def post_retry(engine: Database, by: Operator, refusal_id: Id) -> KeptRefusalResult:
    """Read the refusal's upload again now."""
    return kept_refusal_result(retry_refusal(engine, refusal_id, by, datetime.now(UTC)))
