"""How replies become JSON: what a route returns, and errors as RFC 9457 problem details."""

import logging
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from http import HTTPStatus
from inspect import iscoroutinefunction
from types import NoneType
from typing import Any, get_args, get_type_hints

import orjson
import psycopg
from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute
from procrastinate.exceptions import ConnectorException
from sqlalchemy import exc
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from wideberth.api.openapi import content_of
from wideberth.api.schemas.base import MEDIA_TYPE, Problem, Sparse
from wideberth.errors import InputError
from wideberth.operations.errors import ChangedError, ConflictError, NotFoundError
from wideberth.store.monitoring.self_checks import remember_write_failure

_DATABASE_OUTAGES = (
    exc.OperationalError,
    exc.InterfaceError,
    exc.TimeoutError,
    psycopg.OperationalError,
    ConnectorException,
)

log = logging.getLogger(__name__)


class ModelRoute(APIRoute):
    """A route that returns a model, which is rendered in the route's own thread.

    FastAPI is not told of the model. It would build a validator for each route at the start, which
    takes a second. It would also render on the event loop, where a large reply such as a trade
    space holds up every other request.
    """

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        if iscoroutinefunction(endpoint):
            raise TypeError(f"{path} is async, so it has no thread to be rendered in")
        status = options.get("status_code") or 200

        @wraps(endpoint)
        def render(**arguments: Any) -> Response | None:
            body = endpoint(**arguments)
            return body if body is None or isinstance(body, Response) else json_reply(body, status)

        self.model = _model_of(endpoint)
        if self.model:
            reply = {"responses": {str(status): {"content": content_of(self.model)}}}
            options["openapi_extra"] = (options.get("openapi_extra") or {}) | reply
        options["response_model"] = None
        super().__init__(path, render, **options)


def json_reply(
    body: object,
    status: int = 200,
    headers: Mapping[str, str] | None = None,
    media_type: str = JSONResponse.media_type,
) -> Response:
    content = orjson.dumps(body, _dump_sparse, orjson.OPT_SERIALIZE_NUMPY)
    return Response(content, status, headers, media_type)


def models_of(routers: Iterable[APIRouter]) -> set[type]:
    routes = (route for router in routers for route in router.routes)
    return {route.model for route in routes if isinstance(route, ModelRoute) and route.model}


def problem_reply(
    status: int,
    detail: str,
    headers: Mapping[str, str] | None = None,
    kind: type[Problem] = Problem,
    **members: Any,
) -> Response:
    title, detail = HTTPStatus(status).phrase, detail.encode(errors="backslashreplace").decode()
    body = kind(type="about:blank", title=title, status=status, detail=detail, **members)
    return json_reply(body, status, headers, MEDIA_TYPE)


def answer_errors_with_problems(app: FastAPI) -> None:
    for error_type in (
        HTTPException,
        RequestValidationError,
        NotFoundError,
        ConflictError,
        ClientDisconnect,
        InputError,
        *_DATABASE_OUTAGES,
        Exception,
    ):
        app.add_exception_handler(error_type, problem_from_error)


async def problem_from_error(request: Request, error: Exception) -> Response:
    match error:
        case HTTPException():
            return problem_reply(error.status_code, error.detail, error.headers)
        case RequestValidationError():
            return _validation_problem(error)
        case NotFoundError():
            return problem_reply(404, str(error))
        case ChangedError():
            route = f"/api/v1/proposals/{error.proposal_id}"
            link = {"Link": f'<{route}>; rel="successor-version"'}
            return problem_reply(409, f"{error} See {route}.", link, proposal_id=error.proposal_id)
        case ConflictError():
            return problem_reply(409, str(error))
        case ClientDisconnect():
            return problem_reply(400, "The request broke off.")
        case InputError():
            return problem_reply(422, error.message, code=error.code)
        case _ if isinstance(error, _DATABASE_OUTAGES):
            remember_write_failure(request.app.state.engine, error)
            log.error("The database is not available: %s", str(error).partition("\n")[0])
            detail = "The database is not available. Try again."
            return problem_reply(503, detail, {"Retry-After": "5"})
    return problem_reply(500, "The service failed on this request. Its log has the cause.")


def _model_of(endpoint: Callable[..., Any]) -> type | None:
    """Read an annotation such as `FleetTable`, `FleetTable | Response` or `None`."""
    returned = get_type_hints(endpoint)["return"]
    kinds = get_args(returned) or (returned,)
    return next((kind for kind in kinds if kind not in (Response, NoneType)), None)


def _dump_sparse(value: object) -> object:
    if isinstance(value, Sparse):
        return value.model_dump(exclude_unset=True)
    raise TypeError(f"{type(value).__name__} is not a model")


def _validation_problem(error: RequestValidationError) -> Response:
    faults = error.errors()
    if any(fault["loc"][0] == "path" for fault in faults):
        return problem_reply(404, "Nothing has that id.")
    causes = (f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in faults)
    return problem_reply(422, "; ".join(causes))
