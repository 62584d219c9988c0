"""Trading a token for a cookie, and giving the cookie up."""

import re
import secrets
from datetime import timedelta

from fastapi import APIRouter, Request, Response

from wideberth.api.access import Database
from wideberth.console.guard import COOKIE, Form, csrf_token
from wideberth.console.responses import render_page, see_other
from wideberth.store.access.tables import Role
from wideberth.store.access.tokens import delete_sign_in, find_valid_token, save_sign_in

_SIGN_IN_LIFETIME = timedelta(days=7)
_LOCAL_PATH = re.compile(r"/(?![/\\])[!-~]*")

router = APIRouter()


async def ask_to_sign_in(request: Request, _: Exception) -> Response:
    """Show the sign-in form in place of a page. Signing in then leads to that page."""
    if request.method != "GET":
        return _render_sign_in_form(request, 403, "/", "You were signed out, so nothing was done.")
    return _render_sign_in_form(request, 200, f"{request.url.path}?{request.url.query}".rstrip("?"))


@router.get("/sign-in")
def get_sign_in() -> Response:
    return see_other("/")


@router.post("/sign-in")
def post_sign_in(request: Request, engine: Database, form: Form) -> Response:
    secret, wanted = str(form.get("token", "")).strip(), str(form.get("next"))
    then = wanted if _LOCAL_PATH.fullmatch(wanted) else "/"
    cookie = secrets.token_urlsafe(32)  # always new, against session fixation
    with engine.begin() as connection:
        token = find_valid_token(connection, secret)
        if token is None:
            return _render_sign_in_form(
                request, 403, then, "That token is not known, has expired, or has been revoked."
            )
        save_sign_in(connection, cookie, secret, _SIGN_IN_LIFETIME)
    return _set_cookie(request, see_other("/upload" if token.role is Role.FEED else then), cookie)


@router.post("/sign-out")
def post_sign_out(request: Request, engine: Database, _: Form) -> Response:
    with engine.begin() as connection:
        delete_sign_in(connection, request.cookies[COOKIE])
    response = see_other("/")
    response.delete_cookie(COOKIE)
    return response


def _render_sign_in_form(
    request: Request, status: int, then: str, problem: str | None = None
) -> Response:
    """Show the form. A browser with no cookie gets a random one, for the form's CSRF token."""
    cookie = request.cookies.get(COOKIE) or secrets.token_urlsafe(32)
    response = render_page(
        request, "sign_in", status, csrf=csrf_token(cookie), then=then, problem=problem
    )
    return response if request.cookies.get(COOKIE) else _set_cookie(request, response, cookie)


def _set_cookie(request: Request, response: Response, cookie: str) -> Response:
    schemes = (
        request.url.scheme,
        request.headers.get("x-forwarded-proto", ""),
        request.headers.get("origin", ""),
    )
    secure = any(scheme.startswith("https") for scheme in schemes)
    max_age = int(_SIGN_IN_LIFETIME.total_seconds())
    # Lax, so that a link in a notification opens its page.
    response.set_cookie(COOKIE, cookie, max_age, secure=secure, httponly=True, samesite="lax")
    return response
