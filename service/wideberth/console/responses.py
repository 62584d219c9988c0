"""What the console sends to a browser: rendered pages, redirects, style sheets and scripts.

The style sheets and scripts are compressed once, and a browser caches them for good.
"""

import gzip
import hashlib
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from http import HTTPStatus
from importlib.metadata import version
from importlib.resources import files
from secrets import token_urlsafe
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment

from wideberth.console.guard import COOKIE, csrf_token
from wideberth.operations.errors import NotFoundError
from wideberth.orbits.time import Epoch
from wideberth.pipeline.realism.statistics import lead_in_words
from wideberth.results.orbit_fit import FittedBurnResult
from wideberth.store.access.tables import Role
from wideberth.views import pages
from wideberth.views.pages.status import stage_of

PAGE_SIZE = 50
PageNumber = Annotated[int, Query(alias="page", ge=1, le=10**9)]
EventToReturnTo = Annotated[int | None, Query(alias="event", ge=1, lt=10**18)]

# Plotly writes style elements and attributes, and draws heat maps as data: images.
_CONTENT_SECURITY_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _CONTENT_SECURITY_POLICY,
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

_CONSOLE_ASSETS = {"console.css": "text/css", "console.js": "text/javascript"}
_MEDIA_TYPES = pages.ASSETS | _CONSOLE_ASSETS

router = APIRouter()


@dataclass(frozen=True, slots=True)
class Pager:
    """One page of a list. A number past the end means the last page."""

    total: int
    requested: int

    @property
    def last(self) -> int:
        return max(1, -(-self.total // PAGE_SIZE))

    @property
    def number(self) -> int:
        return min(self.requested, self.last)

    @property
    def rows(self) -> slice:
        return slice((self.number - 1) * PAGE_SIZE, min(self.number * PAGE_SIZE, self.total))


def render_page(
    request: Request, template: str, status: int = 200, /, **values: object
) -> HTMLResponse:
    """Render a console template with `values` and the variables that every page needs."""
    token = getattr(request.state, "token", None)
    common = {
        "url": request.url,
        "token": token,
        "expiring": getattr(request.state, "expiring", ()),
        "may_operate": token is not None and token.role in (Role.OPERATOR, Role.ADMIN),
        "is_admin": token is not None and token.role is Role.ADMIN,
        "is_demo": request.app.state.is_demo,
        "csrf": csrf_token(request.cookies.get(COOKIE, "")),
        "served_at": datetime.now(UTC),
    }
    html = _templates().get_template(f"console/{template}.html").render(common | values)
    return HTMLResponse(html.encode(errors="backslashreplace"), status, _HEADERS)


def error_page(request: Request, status: int, detail: str) -> HTMLResponse:
    values = {"status": status, "phrase": HTTPStatus(status).phrase, "detail": detail}
    return render_page(request, "error", status, **values, is_repeatable=request.method == "GET")


def see_other(path: str) -> RedirectResponse:
    return RedirectResponse(path, HTTPStatus.SEE_OTHER)


@cache
def _templates() -> Environment:
    templates = pages.environment("wideberth.console")
    templates.globals.update(static_url=static_url(), stage_of=stage_of, form_id=token_urlsafe)
    templates.filters.update(lead_in_words=lead_in_words, as_burn_form=_as_burn_form)
    return templates


def _as_burn_form(burn: FittedBurnResult) -> dict[str, str]:
    """Return a burn that the fixes show as the fields of the form for a routine burn."""
    start = Epoch.parse(burn.epoch) - burn.duration_s / 2
    sizes = zip(("radial", "in_track", "cross_track"), burn.delta_v_rtn_m_s, strict=True)
    fields = {"start": start.iso(0), "duration_s": f"{burn.duration_s:.0f}"}
    return fields | {f"{axis}_m_s": f"{size_m_s:z.5f}" for axis, size_m_s in sizes}


def static_url() -> str:
    return f"/static/{_assets_digest()}"


@router.get("/static/{edition}/{name}")
def get_asset(request: Request, edition: str, name: str) -> Response:
    if name not in _MEDIA_TYPES:
        raise NotFoundError(f"There is no file {name}.")
    # During an upgrade, an old replica may be asked for the new edition.
    is_current = edition == _assets_digest()
    cache_control = "public, max-age=31536000, immutable" if is_current else "no-store"
    headers = {"Cache-Control": cache_control, "Vary": "Accept-Encoding"}
    if "gzip" not in request.headers.get("accept-encoding", ""):
        return Response(_asset_text(name), 200, headers, _MEDIA_TYPES[name])
    return Response(
        _gzip_asset(name), 200, headers | {"Content-Encoding": "gzip"}, _MEDIA_TYPES[name]
    )


def _asset_text(name: str) -> str:
    if name in _CONSOLE_ASSETS:
        return (files(__package__) / "static" / name).read_text(encoding="utf-8")
    return pages.asset(name)


@cache
def _gzip_asset(name: str) -> bytes:
    return gzip.compress(_asset_text(name).encode(), compresslevel=6)


@cache
def _assets_digest() -> str:
    """Return a digest that changes with any asset, so that a browser can cache each for good."""
    ours = "".join(_asset_text(name) for name in _MEDIA_TYPES if not name.startswith("plotly"))
    return hashlib.sha256((ours + version("plotly")).encode()).hexdigest()[:12]
