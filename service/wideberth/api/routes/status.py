"""The route that counts the service's work."""

from dataclasses import asdict

from fastapi import APIRouter

from wideberth.api.access import Database, Viewer
from wideberth.api.rendering import ModelRoute
from wideberth.api.schemas.status import Status
from wideberth.store.reports.status import read_status

router = APIRouter(route_class=ModelRoute)


@router.get("/status")
def get_status(engine: Database, _: Viewer) -> Status:
    """Count the messages, the backlog and the open proposals."""
    with engine.connect() as connection:
        return Status(**asdict(read_status(connection)))
