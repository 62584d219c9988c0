"""Acting on a form once, though a double click sends it twice, perhaps to two replicas."""

import hashlib
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from fastapi import Request, Response
from starlette.datastructures import FormData

from wideberth.console.guard import COOKIE
from wideberth.console.responses import see_other
from wideberth.store.access.tokens import SentForm, load_last_form, save_last_form
from wideberth.store.database import try_lock

_REMEMBERED_FOR = timedelta(minutes=1)
_POLL_S = 0.1


def act_once(request: Request, form: FormData, act: Callable[[], object], *, then: str) -> Response:
    """Call `act`, unless this browser has just sent the same form. Redirect to `then`.

    Each form on each page has its own `form_id`, so filling a form in again is not a repeat. A
    repeat waits for the first request to end. If the first raised an error, the repeat calls `act`.
    """
    cookie, digest = request.cookies[COOKIE], _form_digest(request, form)
    while True:
        with request.app.state.engine.begin() as connection:
            if try_lock(connection, "form", digest):
                if not _is_repeat(load_last_form(connection, cookie), digest):
                    act()
                    sent_form = SentForm(digest, datetime.now(UTC).isoformat())
                    save_last_form(connection, cookie, sent_form)
                return see_other(then)
        time.sleep(_POLL_S)  # holding no connection, since the first request may need one


def _is_repeat(last: SentForm | None, digest: str) -> bool:
    if last is None or last.digest != digest:
        return False
    return datetime.now(UTC) - datetime.fromisoformat(last.done_at) < _REMEMBERED_FOR


def _form_digest(request: Request, form: FormData) -> str:
    return hashlib.sha256(ascii((request.url.path, form.multi_items())).encode()).hexdigest()
