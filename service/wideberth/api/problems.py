"""Every error as RFC 9457 problem details."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

import psycopg
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from procrastinate.exceptions import ConnectorException
from sqlalchemy import exc
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from wideberth.api.rendering import json_reply
from wideberth.api.schemas.problems import MEDIA_TYPE, Problem
from wideberth.errors import InputError
from wideberth.operations.errors import ChangedError, ConflictError, NotFoundError
from wideberth.store.monitoring.writing import note_failure

_DATABASE_AWAY = (
    exc.OperationalError,
    exc.InterfaceError,
    exc.TimeoutError,
    psycopg.OperationalError,
    ConnectorException,
)

log = logging.getLogger(__name__)


def problem(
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
    for kind in (
        HTTPException,
        RequestValidationError,
        NotFoundError,
        ConflictError,
        ClientDisconnect,
        InputError,
        *_DATABASE_AWAY,
        Exception,
    ):
        app.add_exception_handler(kind, problem_of)


async def problem_of(request: Request, error: Exception) -> Response:
    match error:
        case HTTPException():
            return problem(error.status_code, error.detail, error.headers)
        case RequestValidationError():
            return _invalid(error)
        case NotFoundError():
            return problem(404, str(error))
        case ChangedError():
            route = f"/api/v1/proposals/{error.proposal_id}"
            link = {"Link": f'<{route}>; rel="successor-version"'}
            return problem(409, f"{error} See {route}.", link, proposal_id=error.proposal_id)
        case ConflictError():
            return problem(409, str(error))
        case ClientDisconnect():
            return problem(400, "The request broke off.")
        case InputError():
            return problem(422, error.message, code=error.code)
        case _ if isinstance(error, _DATABASE_AWAY):
            note_failure(request.app.state.engine, error)
            log.error("The database is not available: %s", str(error).partition("\n")[0])
            return problem(503, "The database is not available. Try again.", {"Retry-After": "5"})
    return problem(500, "The service failed on this request. Its log has the cause.")


def _invalid(error: RequestValidationError) -> Response:
    faults = error.errors()
    if any(fault["loc"][0] == "path" for fault in faults):
        return problem(404, "Nothing has that id.")
    causes = (f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in faults)
    return problem(422, "; ".join(causes))
