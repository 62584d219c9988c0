"""The web application."""

from asyncio import Semaphore

from fastapi import Depends, FastAPI
from sqlalchemy import Engine

from wideberth.api.access import authenticate
from wideberth.api.openapi import describe_replies
from wideberth.api.problems import answer_errors_with_problems
from wideberth.api.rendering import models_of
from wideberth.api.routes import (
    alerts,
    approaches,
    audit,
    burns,
    comments,
    events,
    feeds,
    files,
    fleet,
    messages,
    planning,
    probes,
    proposals,
    refusals,
    status,
    uploads,
)
from wideberth.operations.runtime.metrics import Exposition
from wideberth.version import __version__

_GUARDED = (
    messages.router,
    events.router,
    proposals.router,
    status.router,
    files.router,
    planning.router,
    comments.router,
    fleet.router,
    burns.router,
    refusals.router,
    feeds.router,
    uploads.router,
    audit.router,
    alerts.router,
    approaches.router,
)


def create_app(engine: Engine, max_upload_bytes: int) -> FastAPI:
    # FastAPI's documentation pages load their scripts from outside, and control rooms are offline.
    # The console has a /docs of its own.
    app = FastAPI(title="Wideberth", version=__version__, docs_url=None, redoc_url=None)
    app.state.engine = engine
    app.state.exposition = Exposition(engine)
    app.state.max_upload_bytes = max_upload_bytes
    app.state.turns = {"large uploads": Semaphore(1), "downloads": Semaphore(4)}
    app.include_router(probes.router)
    for router in _GUARDED:
        app.include_router(router, prefix="/api/v1", dependencies=[Depends(authenticate)])
    answer_errors_with_problems(app)
    describe_replies(app, models_of(_GUARDED))
    return app
