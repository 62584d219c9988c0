"""The web application, with the routes that need no token."""

from asyncio import Semaphore

from fastapi import APIRouter, Depends, FastAPI, Request, Response
from sqlalchemy import Engine

from wideberth.api.access import Database, authenticate
from wideberth.api.problems import answer_errors_with_problems
from wideberth.api.routes import audit, feeds, messages, proposals, refusals
from wideberth.operations.runtime.metrics import Exposition
from wideberth.store.fleet.versions import FLEET_IN_FORCE
from wideberth.version import __version__

_PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8"

_public = APIRouter()


def create_app(engine: Engine, max_upload_bytes: int) -> FastAPI:
    # FastAPI's documentation pages load their scripts from outside, and control rooms are offline.
    app = FastAPI(title="Wideberth", version=__version__, docs_url=None, redoc_url=None)
    app.state.engine = engine
    app.state.exposition = Exposition(engine)
    app.state.max_upload_bytes = max_upload_bytes
    app.state.turns = {"large uploads": Semaphore(1), "downloads": Semaphore(4)}
    app.include_router(_public)
    for router in (
        messages.router,
        *proposals.routers,
        refusals.router,
        feeds.router,
        audit.router,
    ):
        app.include_router(router, prefix="/api/v1", dependencies=[Depends(authenticate)])
    answer_errors_with_problems(app)
    return app


@_public.get("/healthz")
async def get_health() -> dict[str, str]:
    """Answer as long as the process runs."""
    return {"status": "ok"}


@_public.get("/readyz")
def get_readiness(engine: Database) -> dict[str, str]:
    """Answer 200 when the database does, and 503 otherwise."""
    with engine.connect() as connection:
        connection.execute(FLEET_IN_FORCE)
    return {"status": "ready"}


@_public.get("/metrics", response_class=Response)
async def get_metrics(request: Request) -> Response:
    return Response(await request.app.state.exposition.text(), media_type=_PROMETHEUS_TEXT)
