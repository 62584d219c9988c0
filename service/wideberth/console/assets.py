"""Style sheets and scripts, compressed once and cached for good."""

import gzip
import hashlib
from functools import cache
from importlib.metadata import version
from importlib.resources import files

from fastapi import APIRouter, Request, Response

from wideberth.operations.errors import NotFoundError
from wideberth.views import pages

_OWN = {"console.css": "text/css", "console.js": "text/javascript"}
_MEDIA_TYPES = pages.ASSETS | _OWN

router = APIRouter()


def static_url() -> str:
    return f"/static/{_edition()}"


@router.get("/static/{edition}/{name}")
def get_asset(request: Request, edition: str, name: str) -> Response:
    if name not in _MEDIA_TYPES:
        raise NotFoundError(f"There is no file {name}.")
    # During an upgrade, an old replica may be asked for the new edition.
    keep = "public, max-age=31536000, immutable" if edition == _edition() else "no-store"
    headers = {"Cache-Control": keep, "Vary": "Accept-Encoding"}
    if "gzip" not in request.headers.get("accept-encoding", ""):
        return Response(_text(name), 200, headers, _MEDIA_TYPES[name])
    return Response(_gzipped(name), 200, headers | {"Content-Encoding": "gzip"}, _MEDIA_TYPES[name])


def _text(name: str) -> str:
    if name in _OWN:
        return (files(__package__) / "static" / name).read_text(encoding="utf-8")
    return pages.asset(name)


@cache
def _gzipped(name: str) -> bytes:
    return gzip.compress(_text(name).encode(), compresslevel=6)


@cache
def _edition() -> str:
    """Return a name that changes with any of the files."""
    ours = "".join(_text(name) for name in _MEDIA_TYPES if not name.startswith("plotly"))
    return hashlib.sha256((ours + version("plotly")).encode()).hexdigest()[:12]
