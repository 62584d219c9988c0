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
from wideberth.operations.access.tokens import expiries_for
from wideberth.store.access.tokens import signed_in_token

COOKIE = "wideberth"
_FORM_BYTES = 2**17
_MAX_FILES = 20_000
_Model = TypeVar("_Model", bound=BaseModel)


class SignedOutError(Exception):
    """The browser has no cookie that stands for a valid token."""


def signed_in(request: Request, engine: Database) -> None:
    """Find the browser's token, and leave it where the API's roles look for it."""
    if cookie := request.cookies.get(COOKIE):
        with engine.connect() as connection:
            if token := signed_in_token(connection, cookie):
                request.state.token = token
                request.state.expiring = expiries_for(connection, token, datetime.now(UTC))
                return
    raise SignedOutError


def csrf_token(cookie: str) -> str:
    """Return what a form must carry. Any replica can check it, and it does not give the cookie."""
    return hmac.new(cookie.encode(), b"form", "sha256").hexdigest()


def _form(*, with_files: bool) -> Callable[[Request], AsyncIterator[FormData]]:
    async def checked(request: Request) -> AsyncIterator[FormData]:
        _check_size(request, request.app.state.max_upload_bytes if with_files else _FORM_BYTES)
        async with request.form(max_files=_MAX_FILES if with_files else 0) as form:
            _check_origin(request, str(form.get("csrf")))
            yield form

    return checked


# Every POST takes one of these, after its role.
Form = Annotated[FormData, Depends(_form(with_files=False))]
FormWithFiles = Annotated[FormData, Depends(_form(with_files=True))]


def parsed(model: type[_Model], fields: object) -> _Model:
    try:
        return model.model_validate(fields)
    except ValidationError as problem:
        raise RequestValidationError(problem.errors()) from None


def _check_size(request: Request, limit: int) -> None:
    if "transfer-encoding" in request.headers:
        raise HTTPException(411, "A form must state its length.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise HTTPException(413, f"That is over the limit of {limit:,} bytes. Nothing was stored.")


def _check_origin(request: Request, sent: str) -> None:
    cookie = request.cookies.get(COOKIE)
    is_ours = request.headers.get("sec-fetch-site", "same-origin") in ("same-origin", "none")
    expected = csrf_token(cookie or "").encode()
    if not (cookie and is_ours and hmac.compare_digest(sent.encode(errors="replace"), expected)):
        raise HTTPException(
            403,
            "The form is out of date, or came from another site. Reload its page and try again.",
        )


def filled(fields: Iterable[tuple[str, object]]) -> dict[str, str]:
    """Return a form's texts, trimmed. A field that is left empty is not given."""
    return {name: text for name, value in fields if (text := str(value).strip())}
