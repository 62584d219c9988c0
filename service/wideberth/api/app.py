"""The web application."""

from asyncio import Semaphore

from fastapi import Depends, FastAPI
from sqlalchemy import Engine

from wideberth.api.access import authenticate
from wideberth.api.openapi import describe_replies
from wideberth.api.rendering import answer_errors_with_problems, models_of
from wideberth.api.routes import events, feeds, files, fixes, fleet, messages, monitoring, proposals
from wideberth.operations.runtime.metrics import MetricsExporter
from wideberth.version import __version__

# The OpenAPI document lists the routes in this order.
_AUTHENTICATED_ROUTERS = (
    messages.router,
    events.router,
    proposals.router,
    monitoring.status_router,
    files.router,
    proposals.planning_router,
    events.comments_router,
    fleet.router,
    fleet.burns_router,
    fixes.router,
    messages.refusals_router,
    feeds.router,
    feeds.uploads_router,
    monitoring.audit_router,
    monitoring.alerts_router,
    events.approaches_router,
)


def create_app(engine: Engine, max_upload_bytes: int) -> FastAPI:
    # FastAPI's documentation pages load their scripts from outside, and control rooms are offline.
    # The console has a /docs of its own.
    app = FastAPI(title="Wideberth", version=__version__, docs_url=None, redoc_url=None)
    app.state.engine = engine
    app.state.exposition = MetricsExporter(engine)
    app.state.max_upload_bytes = max_upload_bytes
    app.state.turns = {"large uploads": Semaphore(1), "downloads": Semaphore(4)}
    app.include_router(monitoring.probes_router)
    for router in _AUTHENTICATED_ROUTERS:
        app.include_router(router, prefix="/api/v1", dependencies=[Depends(authenticate)])
    answer_errors_with_problems(app)
    describe_replies(app, models_of(_AUTHENTICATED_ROUTERS))
    return app
