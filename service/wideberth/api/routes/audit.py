"""The route that lists the audit trail."""

from typing import Annotated

from fastapi import APIRouter, Query

from wideberth.api.access import Database, Viewer
from wideberth.api.paging import Paging
from wideberth.api.rendering import ModelRoute
from wideberth.api.schemas.audit import AuditPage, audit_entry_result
from wideberth.store.access.audit import list_entries

router = APIRouter(route_class=ModelRoute)

_SomeId = Annotated[int | None, Query(ge=1, lt=10**18)]


@router.get("/audit")
def get_audit_trail(
    engine: Database,
    _: Viewer,
    page: Paging,
    actor: str | None = None,
    event_id: _SomeId = None,
    proposal_id: _SomeId = None,
) -> AuditPage:
    """List who changed what, the newest first."""
    wanted = {"actor": actor, "event_id": event_id, "proposal_id": proposal_id}
    with engine.connect() as connection:
        found = list_entries(connection, page.to_fetch, page.last_shown, **wanted)
    items = [audit_entry_result(entry) for entry in page.shown(found)]
    return AuditPage(items=items, next=page.cursor([entry.id for entry in found]))
