"""Adding the console to the web application."""

import json

from fastapi import Depends, FastAPI, Request, Response

from wideberth.api.rendering import problem_from_error
from wideberth.api.routes import files
from wideberth.console import responses
from wideberth.console.guard import SignedOutError, require_sign_in
from wideberth.console.pages import (
    api_reference,
    approaches,
    burns,
    event,
    fixes,
    fleet,
    front,
    messages,
    proposal,
    sign_in,
    tokens,
)
from wideberth.console.responses import error_page

_API_PATHS = ("/api/", "/healthz", "/readyz", "/metrics", "/openapi.json")
_PAGES = (front, event, proposal, fleet, burns, fixes, approaches, messages, tokens)
GUARDED = (*(("", module.router) for module in _PAGES), ("/files", files.router))


def add_console(app: FastAPI, *, is_demo: bool = False) -> None:
    """Serve the pages beside the API. They use its roles, and stay out of its OpenAPI document."""
    app.state.is_demo = is_demo
    for router in (responses.router, sign_in.router, api_reference.router):
        app.include_router(router, include_in_schema=False)
    for prefix, router in GUARDED:
        app.include_router(
            router, prefix=prefix, dependencies=[Depends(require_sign_in)], include_in_schema=False
        )
    for error_type in [*app.exception_handlers]:
        if app.exception_handlers[error_type] is problem_from_error:
            app.add_exception_handler(error_type, _handle_error)
    app.add_exception_handler(SignedOutError, sign_in.ask_to_sign_in)


async def _handle_error(request: Request, error: Exception) -> Response:
    """Give a program the problem details, and a person the same words as a page."""
    problem = await problem_from_error(request, error)
    if request.url.path.startswith(_API_PATHS):
        return problem
    return error_page(request, problem.status_code, json.loads(bytes(problem.body))["detail"])
