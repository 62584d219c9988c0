"""Requests to TraCSS: a bearer token from OAuth 2 client credentials, and back-off."""

import json
import re
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from typing import Any

import httpx2
from sqlalchemy import Engine

from wideberth.operations.feeds.bars import bar, refuse_if_barred
from wideberth.operations.feeds.download import MAX_ANSWER_BYTES, gather, http_client, plain_cause
from wideberth.operations.feeds.feed import FeedError, StoppingError
from wideberth.operations.feeds.settings import FeedSettings
from wideberth.store.feeds.state import FeedName, Traffic

_RENEWAL_MARGIN_S = 60.0
_ASSUMED_LIFETIME_S = 300.0  # RFC 6749 lets a server leave it out
_USUAL_PAUSE, _LONGEST_PAUSE = timedelta(minutes=5), timedelta(hours=1)
_TOKEN = re.compile("[!-~]+")
_LONGEST_QUOTE = 400


@dataclass(frozen=True, slots=True)
class Answer:
    status: int
    headers: Mapping[str, str]
    body: bytes

    def json(self) -> Any:
        """Return the body, or None if it is not JSON."""
        try:
            return json.loads(self.body)
        except (ValueError, RecursionError):
            return None


@dataclass(frozen=True, slots=True)
class _Token:
    text: str = field(repr=False)
    renew_at: datetime


class Session:
    """One token for reads and uploads, fetched when first needed and renewed before it expires."""

    def __init__(self, engine: Engine, settings: FeedSettings, stopping: threading.Event) -> None:
        assert settings.tracss_client_id
        assert settings.tracss_client_secret
        self._engine, self._settings, self._stopping = engine, settings, stopping
        self._client = settings.tracss_client_id, settings.tracss_client_secret.get_secret_value()
        self._token: _Token | None = None
        self._renewal = threading.Lock()
        self._http = http_client()
        self._http.follow_redirects = False  # secrets go to the configured addresses alone

    def close(self) -> None:
        self._http.close()

    def ask(self, traffic: Traffic, method: str, path: str, **parts: Any) -> Answer:
        """Send a request, and once more with a new token if TraCSS turns down the old one."""
        refuse_if_barred(self._engine, FeedName.TRACSS, traffic)
        url, token = str(self._settings.tracss_url).rstrip("/") + path, self._bearer()
        answer = self._send(method, url, headers={"Authorization": f"Bearer {token}"}, **parts)
        if answer.status == 401:
            token = self._bearer(refused=token)
            answer = self._send(method, url, headers={"Authorization": f"Bearer {token}"}, **parts)
        return answer

    def error(self, cause: str, quoted: bytes | str = "") -> FeedError:
        """Return an error that quotes the server, less any secret that it has echoed."""
        text = quoted.decode(errors="replace") if isinstance(quoted, bytes) else quoted
        for secret in filter(None, (self._client[1], self._token.text if self._token else "")):
            text = text.replace(secret, "***")
        text = " ".join(text[: 10 * _LONGEST_QUOTE].split())[:_LONGEST_QUOTE]
        return FeedError(f"TraCSS: {cause}: {text}" if text else f"TraCSS: {cause}")

    def _bearer(self, refused: str | None = None) -> str:
        with self._renewal:
            token = self._token
            if token is None or token.text == refused or token.renew_at <= datetime.now(UTC):
                token = self._token = self._new_token()
        return token.text

    def _new_token(self) -> _Token:
        """RFC 6749, section 4.4."""
        form = {"grant_type": "client_credentials", "scope": self._settings.tracss_scope}
        url, asked_at = str(self._settings.tracss_token_url), datetime.now(UTC)
        answer = self._send("POST", url, data=form, auth=self._client)
        grant = parsed if isinstance(parsed := answer.json(), dict) else {}
        if answer.status != 200:
            cause = f"the request for a token is refused with status {answer.status}"
            raise self.error(cause, str(grant.get("error") or grant.get("errorCode") or ""))
        try:
            lifetime_s = float(grant.get("expires_in", _ASSUMED_LIFETIME_S))
            usable = timedelta(seconds=max(lifetime_s - _RENEWAL_MARGIN_S, lifetime_s / 2))
            if _TOKEN.fullmatch(grant["access_token"]):  # else an error would quote the header
                return _Token(grant["access_token"], asked_at + usable)
        except (KeyError, TypeError, ValueError, OverflowError):
            pass
        raise self.error("the answer to the request for a token holds no usable one")

    def _send(self, method: str, url: str, **parts: Any) -> Answer:
        if self._stopping.is_set():
            raise StoppingError
        try:
            with self._http.stream(method, url, **parts) as response:
                body = gather(response.iter_bytes(), MAX_ANSWER_BYTES)
        except (httpx2.HTTPError, FeedError) as problem:
            raise self.error("the request failed", plain_cause(problem)) from None
        status, retry_after = response.status_code, response.headers.get("Retry-After")
        if status == 429 or (status == 503 and retry_after):
            pause = min(_pause_in(retry_after or ""), _LONGEST_PAUSE)
            bar(self._engine, FeedName.TRACSS, Traffic, pause)
            raise self.error(f"status {status} asks for a pause of {pause.total_seconds():.0f} s")
        return Answer(status, response.headers, body)


def _pause_in(retry_after: str) -> timedelta:
    """Read a Retry-After header, which holds seconds or a date."""
    try:
        if retry_after.isdecimal():
            return timedelta(seconds=int(retry_after))
        return max(parsedate_to_datetime(retry_after) - datetime.now(UTC), timedelta())
    except (TypeError, ValueError, OverflowError):
        return _USUAL_PAUSE
