"""Adding the console to the web application."""

import json

from fastapi import Depends, FastAPI, Request, Response

from wideberth.api.problems import problem_of
from wideberth.api.routes import files
from wideberth.console import assets
from wideberth.console.guard import SignedOutError, signed_in
from wideberth.console.pages import (
    api_reference,
    approaches,
    burns,
    event,
    event_actions,
    fleet,
    front,
    messages,
    profile_form,
    proposal,
    sign_in,
    tokens,
)
from wideberth.console.responses import error_page

_FOR_PROGRAMS = ("/api/", "/healthz", "/readyz", "/metrics", "/openapi.json")
_PAGES = (
    *(front, event, event_actions, proposal, profile_form, fleet, burns),
    *(approaches, messages, tokens),
)
GUARDED = (
    *(("", module.router) for module in _PAGES),
    ("/files", files.router),
)


def add_console(app: FastAPI, *, is_demo: bool = False) -> None:
    """Serve the pages beside the API. They take its roles, and stay out of its schema."""
    app.state.is_demo = is_demo
    for router in (assets.router, sign_in.router, api_reference.router):
        app.include_router(router, include_in_schema=False)
    for prefix, router in GUARDED:
        app.include_router(
            router, prefix=prefix, dependencies=[Depends(signed_in)], include_in_schema=False
        )
    for kind in [*app.exception_handlers]:
        if app.exception_handlers[kind] is problem_of:
            app.add_exception_handler(kind, _answer)
    app.add_exception_handler(SignedOutError, sign_in.ask_to_sign_in)


async def _answer(request: Request, error: Exception) -> Response:
    """Give a program the problem details, and a person the same words as a page."""
    problem = await problem_of(request, error)
    if request.url.path.startswith(_FOR_PROGRAMS):
        return problem
    return error_page(request, problem.status_code, json.loads(bytes(problem.body))["detail"])
