"""A template as an answer, with what every page needs."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from http import HTTPStatus
from secrets import token_urlsafe
from typing import Annotated

from fastapi import Query, Request
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment

from wideberth.console.assets import static_url
from wideberth.console.guard import COOKIE, csrf_token
from wideberth.store.access.tables import Role
from wideberth.views import pages
from wideberth.views.pages.status import stage_of

PAGE_SIZE = 50
PageNumber = Annotated[int, Query(alias="page", ge=1, le=10**9)]
EventToReturnTo = Annotated[int | None, Query(alias="event", ge=1, lt=10**18)]

# Plotly writes style elements and attributes, and draws heat maps as data: images.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True, slots=True)
class Pager:
    """One page of a list. A number past the end means the last page."""

    total: int
    asked: int

    @property
    def last(self) -> int:
        return max(1, -(-self.total // PAGE_SIZE))

    @property
    def number(self) -> int:
        return min(self.asked, self.last)

    @property
    def rows(self) -> slice:
        return slice((self.number - 1) * PAGE_SIZE, min(self.number * PAGE_SIZE, self.total))


def page(request: Request, template: str, status: int = 200, /, **values: object) -> HTMLResponse:
    token = getattr(request.state, "token", None)
    shared = {
        "url": request.url,
        "token": token,
        "expiring": getattr(request.state, "expiring", ()),
        "may_operate": token is not None and token.role in (Role.OPERATOR, Role.ADMIN),
        "is_admin": token is not None and token.role is Role.ADMIN,
        "is_demo": request.app.state.is_demo,
        "csrf": csrf_token(request.cookies.get(COOKIE, "")),
        "served_at": datetime.now(UTC),
    }
    html = _templates().get_template(f"console/{template}.html").render(shared | values)
    return HTMLResponse(html.encode(errors="backslashreplace"), status, _HEADERS)


def error_page(request: Request, status: int, detail: str) -> HTMLResponse:
    words = {"status": status, "phrase": HTTPStatus(status).phrase, "detail": detail}
    return page(request, "error", status, **words, is_repeatable=request.method == "GET")


def see_other(path: str) -> RedirectResponse:
    return RedirectResponse(path, HTTPStatus.SEE_OTHER)


@cache
def _templates() -> Environment:
    templates = pages.environment("wideberth.console")
    templates.globals.update(static_url=static_url(), stage_of=stage_of, form_id=token_urlsafe)
    return templates
