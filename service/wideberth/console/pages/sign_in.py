"""Trading a token for a cookie, and giving the cookie up."""

import re
import secrets
from datetime import timedelta

from fastapi import APIRouter, Request, Response

from wideberth.api.access import Database
from wideberth.console.guard import COOKIE, Form, csrf_token
from wideberth.console.responses import page, see_other
from wideberth.store.access.tables import Role
from wideberth.store.access.tokens import end_sign_in, save_sign_in, valid_token

_LASTS = timedelta(days=7)
_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")

router = APIRouter()


async def ask_to_sign_in(request: Request, _: Exception) -> Response:
    """Show the form in place of the page that was asked for, which then follows."""
    if request.method != "GET":
        return _form(request, 403, "/", "You were signed out, so nothing was done.")
    return _form(request, 200, f"{request.url.path}?{request.url.query}".rstrip("?"))


@router.get("/sign-in")
def get_sign_in() -> Response:
    return see_other("/")


@router.post("/sign-in")
def post_sign_in(request: Request, engine: Database, form: Form) -> Response:
    secret, wanted = str(form.get("token", "")).strip(), str(form.get("next"))
    then = wanted if _OWN_PATH.fullmatch(wanted) else "/"
    cookie = secrets.token_urlsafe(32)  # never the one that the browser came with
    with engine.begin() as connection:
        token = valid_token(connection, secret)
        if token is None:
            return _form(
                request, 403, then, "That token is not known, has expired, or has been revoked."
            )
        save_sign_in(connection, cookie, secret, _LASTS)
    return _with_cookie(request, see_other("/upload" if token.role is Role.FEED else then), cookie)


@router.post("/sign-out")
def post_sign_out(request: Request, engine: Database, _: Form) -> Response:
    with engine.begin() as connection:
        end_sign_in(connection, request.cookies[COOKIE])
    answer = see_other("/")
    answer.delete_cookie(COOKIE)
    return answer


def _form(request: Request, status: int, then: str, problem: str | None = None) -> Response:
    """A cookie that stands for nothing yet ties the form to this browser."""
    cookie = request.cookies.get(COOKIE) or secrets.token_urlsafe(32)
    answer = page(request, "sign_in", status, csrf=csrf_token(cookie), then=then, problem=problem)
    return answer if request.cookies.get(COOKIE) else _with_cookie(request, answer, cookie)


def _with_cookie(request: Request, answer: Response, cookie: str) -> Response:
    schemes = (
        request.url.scheme,
        request.headers.get("x-forwarded-proto", ""),
        request.headers.get("origin", ""),
    )
    secure = any(scheme.startswith("https") for scheme in schemes)
    max_age = int(_LASTS.total_seconds())
    # Lax, so that a link in a notification opens its page.
    answer.set_cookie(COOKIE, cookie, max_age, secure=secure, httponly=True, samesite="lax")
    return answer
