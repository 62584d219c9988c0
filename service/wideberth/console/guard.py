"""Who is behind a browser's cookie, and whether a form came from one of our pages."""

import hmac
from collections.abc import AsyncIterator, Callable, Iterable
from datetime import UTC, datetime
from typing import Annotated, TypeVar

from fastapi import Depends, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError
from starlette.datastructures import FormData

from wideberth.api.access import Database
from wideberth.operations.tokens import expiring_tokens_for
from wideberth.store.access.tokens import find_signed_in_token

COOKIE = "wideberth"
_FORM_BYTES = 2**17
_MAX_FILES = 20_000
_Model = TypeVar("_Model", bound=BaseModel)


class SignedOutError(Exception):
    """The browser has no cookie that stands for a valid token."""


def require_sign_in(request: Request, engine: Database) -> None:
    """Put the cookie's token in `request.state`, where the API's role checks look for it."""
    if cookie := request.cookies.get(COOKIE):
        with engine.connect() as connection:
            if token := find_signed_in_token(connection, cookie):
                request.state.token = token
                request.state.expiring = expiring_tokens_for(connection, token, datetime.now(UTC))
                return
    raise SignedOutError


def csrf_token(cookie: str) -> str:
    """Return the token that a form must carry.

    Any replica can check it, and the cookie cannot be worked out from it.
    """
    return hmac.new(cookie.encode(), b"form", "sha256").hexdigest()


def _form_reader(*, with_files: bool) -> Callable[[Request], AsyncIterator[FormData]]:
    """Return a dependency that reads a form, and checks its size and its origin."""

    async def read_form(request: Request) -> AsyncIterator[FormData]:
        _check_size(request, request.app.state.max_upload_bytes if with_files else _FORM_BYTES)
        async with request.form(max_files=_MAX_FILES if with_files else 0) as form:
            _check_origin(request, str(form.get("csrf")))
            yield form

    return read_form


# Every POST route takes one of these two, as a parameter after its role.
Form = Annotated[FormData, Depends(_form_reader(with_files=False))]
FormWithFiles = Annotated[FormData, Depends(_form_reader(with_files=True))]


def validate_fields(model: type[_Model], fields: object) -> _Model:
    """Return a form's fields as a pydantic model. A bad field gives a 422 reply."""
    try:
        return model.model_validate(fields)
    except ValidationError as problem:
        raise RequestValidationError(problem.errors()) from None


def _check_size(request: Request, limit: int) -> None:
    if "transfer-encoding" in request.headers:
        raise HTTPException(411, "A form must state its length.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise HTTPException(413, f"That is over the limit of {limit:,} bytes. Nothing was stored.")


def _check_origin(request: Request, sent_csrf: str) -> None:
    cookie = request.cookies.get(COOKIE)
    is_same_origin = request.headers.get("sec-fetch-site", "same-origin") in ("same-origin", "none")
    expected = csrf_token(cookie or "").encode()
    if not (
        cookie
        and is_same_origin
        and hmac.compare_digest(sent_csrf.encode(errors="replace"), expected)
    ):
        raise HTTPException(
            403,
            "The form is out of date, or came from another site. Reload its page and try again.",
        )


def nonblank_fields(fields: Iterable[tuple[str, object]]) -> dict[str, str]:
    """Return a form's texts, trimmed, without the fields that were left empty."""
    return {name: text for name, value in fields if (text := str(value).strip())}
