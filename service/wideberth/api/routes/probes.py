"""The routes that need no token: the probes and the metrics."""

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import PlainTextResponse

from wideberth.api.access import Database
from wideberth.api.openapi import problems
from wideberth.api.schemas.status import HealthResult
from wideberth.store.fleet.versions import FLEET_IN_FORCE
from wideberth.store.monitoring.writing import write_fault

_PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8"

router = APIRouter()


@router.get("/healthz")
async def get_health() -> HealthResult:
    """Answer as long as the process runs."""
    return HealthResult(status="ok")


@router.get("/readyz", responses=problems(503))
def get_readiness(engine: Database) -> HealthResult:
    """Answer 200 when the database answers and takes writes, and 503 otherwise."""
    with engine.connect() as connection:
        connection.execute(FLEET_IN_FORCE)
    if cause := write_fault(engine):
        raise HTTPException(503, f"The database stores nothing: {cause}.")
    return HealthResult(status="ready")


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request) -> Response:
    """Give the metrics, as Prometheus reads them."""
    return Response(await request.app.state.exposition.text(), media_type=_PROMETHEUS_TEXT)
