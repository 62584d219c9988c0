"""TraCSS, the US civil screener: CDMs from it, and OCMs to it."""

import json
import re
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from typing import Any

import httpx2
from sqlalchemy import Engine

from wideberth.formats.ephemeris.ephemeris import EphemerisFile, EphemerisFormat, Purpose
from wideberth.operations.feeds.download import (
    MAX_ANSWER_BYTES,
    FileSource,
    describe_failure,
    http_client,
    read_limited,
)
from wideberth.operations.feeds.feed import (
    Feed,
    FeedError,
    StoppingError,
    UrgentRead,
    record_bar,
    refuse_if_barred,
    store_page,
)
from wideberth.operations.feeds.settings import FeedSettings
from wideberth.store.feeds.state import FeedName, Traffic, load_bookmark
from wideberth.store.fleet.versions import RawFile

_CDMS, _UPLOAD = "/metadata/v2/tracssCdm", "/metadata/v2/ocm/upload"


_RENEWAL_MARGIN_S = 60.0
_ASSUMED_LIFETIME_S = 300.0  # RFC 6749 lets a server leave it out
_USUAL_PAUSE, _LONGEST_PAUSE = timedelta(minutes=5), timedelta(hours=1)
_TOKEN = re.compile("[!-~]+")
_LONGEST_QUOTE = 400


_PLAIN_SUCCESS = b"uploaded ocm(s) successfully"


@dataclass(frozen=True, slots=True)
class _Cursor:
    """How far the CDMs have been read, by TraCSS's counter, which only a page's header gives."""

    earliest_tca: str  # fixed at the first poll, to leave out the account's history
    reached: int = 0
    read_twice: int = 0  # the counter up to which the CDMs have been read a second time


@dataclass(frozen=True, slots=True)
class _Response:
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


class Tracss:
    """A TraCSS account."""

    name = FeedName.TRACSS
    formats: Sequence[EphemerisFormat] = (EphemerisFormat.OCM,)
    folder_id: int | None = None
    missing_setting: str | None = None

    def __init__(self, engine: Engine, settings: FeedSettings, stopping: threading.Event) -> None:
        self._settings = settings
        self._session = _TracssSession(engine, settings, stopping)

    def close(self) -> None:
        self._session.close()

    def feed(self) -> Feed:
        settings = self._settings
        return Feed(
            self.name,
            f"{FileSource(str(settings.tracss_url)).shown} as {settings.tracss_client_id}",
            settings.tracss_interval_s,
            settings.tracss_silent_after_s,
            self._read,
            urgent=UrgentRead(
                settings.tracss_urgent_interval_s, lambda engine, _: self._read(engine)
            ),
        )

    def file_name(self, our_name: str) -> str:
        return our_name

    def send(self, file: EphemerisFile, purpose: Purpose) -> None:
        """TraCSS always screens a candidate at once, but an operational orbit only on request."""
        part = {"file": (file.name, file.text.encode(), "text/plain")}
        response = self._session.request(
            Traffic.UPLOADS, "POST", _UPLOAD, params={"triggerCA": "true"}, files=part
        )
        if fault := _upload_fault(response, purpose):
            raise self._session.error(*fault)

    def _read(self, engine: Engine) -> None:
        """Store the CDMs above the cursor, and then read those of the last poll once more.

        While TraCSS stores a batch, a message may appear later than one with a higher counter.
        """
        with engine.connect() as connection:
            bookmark = load_bookmark(connection, self.name)
        yesterday = f"{datetime.now(UTC) - timedelta(days=1):%Y-%m-%d}T00:00:00Z"
        cursor = before = _Cursor(**bookmark) if bookmark else _Cursor(yesterday)
        for counter, page in self._fetch_pages(before, before.reached, None):
            cursor = replace(cursor, reached=counter)
            store_page(engine, self.name, page, asdict(cursor))
        for counter, page in self._fetch_pages(before, before.read_twice, before.reached):
            cursor = replace(cursor, read_twice=counter)
            store_page(engine, self.name, page, asdict(cursor))
        store_page(engine, self.name, None, asdict(replace(cursor, read_twice=before.reached)))

    def _fetch_pages(
        self, cursor: _Cursor, after: int, up_to: int | None
    ) -> Iterator[tuple[int, RawFile]]:
        """Page by counter: page numbers would skip or repeat messages when others arrive."""
        while up_to is None or after < up_to:
            query = {
                "counter": f">{after}" if up_to is None else f"{after + 1}...{up_to}",
                "tca": f">{cursor.earliest_tca}",
                "sort": "counter,ASC",
                "size": self._settings.tracss_page_size,
                "format": "JSON",
            }
            response = self._session.request(Traffic.READS, "GET", _CDMS, params=query)
            if not self._has_cdms(response, has_given_cdms=bool(after or cursor.reached)):
                return
            first, after = after + 1, self._counter_of(response, after)
            yield min(after, up_to or after), RawFile(f"tracss-{first}-{after}.json", response.body)

    def _has_cdms(self, response: _Response, *, has_given_cdms: bool) -> bool:
        """Tell whether a page has CDMs. Raises FeedError for a response that is no page.

        A plain-text 404 means that there are none, but only once this URL has given some: until
        then the URL may be wrong.
        """
        is_plain = response.headers.get("Content-Type", "").startswith("text/plain")
        if response.status == 204 or (response.status == 404 and is_plain and has_given_cdms):
            return False
        if response.status != 200:
            raise self._session.error(f"the answer has status {response.status}", response.body)
        page = response.json()
        if not (isinstance(page, dict) and isinstance(page.get("tracssCdms"), list)):
            raise self._session.error("the answer is not JSON with a list of tracssCdms")
        return bool(page["tracssCdms"])

    def _counter_of(self, response: _Response, after: int) -> int:
        try:
            counter = int(response.headers.get("counter", ""))
        except ValueError:
            raise self._session.error("a page has no number in its header `counter`") from None
        if counter <= after:
            raise self._session.error(f"asked for CDMs after {after}, it sends earlier ones")
        return counter


class _TracssSession:
    """Requests to TraCSS, with an OAuth 2 bearer token and back-off.

    Reads and uploads share one token, fetched when first needed and renewed before it expires.
    """

    def __init__(self, engine: Engine, settings: FeedSettings, stopping: threading.Event) -> None:
        assert settings.tracss_client_id
        assert settings.tracss_client_secret
        self._engine, self._settings, self._stopping = engine, settings, stopping
        secret = settings.tracss_client_secret.get_secret_value()
        self._credentials = settings.tracss_client_id, secret
        self._token: _Token | None = None
        self._renewal = threading.Lock()
        self._http = http_client()
        self._http.follow_redirects = False  # secrets go to the configured addresses alone

    def close(self) -> None:
        self._http.close()

    def request(self, traffic: Traffic, method: str, path: str, **parts: Any) -> _Response:
        """Send a request, and once more with a new token if TraCSS turns down the old one."""
        refuse_if_barred(self._engine, FeedName.TRACSS, traffic)
        url, token = str(self._settings.tracss_url).rstrip("/") + path, self._valid_token()
        reply = self._send(method, url, headers={"Authorization": f"Bearer {token}"}, **parts)
        if reply.status == 401:
            token = self._valid_token(refused=token)
            reply = self._send(method, url, headers={"Authorization": f"Bearer {token}"}, **parts)
        return reply

    def error(self, cause: str, quoted: bytes | str = "") -> FeedError:
        """Return an error that quotes the server, less any secret that it has echoed."""
        text = quoted.decode(errors="replace") if isinstance(quoted, bytes) else quoted
        for secret in filter(None, (self._credentials[1], self._token.text if self._token else "")):
            text = text.replace(secret, "***")
        text = " ".join(text[: 10 * _LONGEST_QUOTE].split())[:_LONGEST_QUOTE]
        return FeedError(f"TraCSS: {cause}: {text}" if text else f"TraCSS: {cause}")

    def _valid_token(self, refused: str | None = None) -> str:
        with self._renewal:
            token = self._token
            if token is None or token.text == refused or token.renew_at <= datetime.now(UTC):
                token = self._token = self._fetch_token()
        return token.text

    def _fetch_token(self) -> _Token:
        """Fetch a token with the client credentials (RFC 6749, section 4.4)."""
        form = {"grant_type": "client_credentials", "scope": self._settings.tracss_scope}
        url, asked_at = str(self._settings.tracss_token_url), datetime.now(UTC)
        response = self._send("POST", url, data=form, auth=self._credentials)
        parsed = response.json()
        grant = parsed if isinstance(parsed, dict) else {}
        if response.status != 200:
            cause = f"the request for a token is refused with status {response.status}"
            raise self.error(cause, str(grant.get("error") or grant.get("errorCode") or ""))
        try:
            lifetime_s = float(grant.get("expires_in", _ASSUMED_LIFETIME_S))
            usable = timedelta(seconds=max(lifetime_s - _RENEWAL_MARGIN_S, lifetime_s / 2))
            if _TOKEN.fullmatch(grant["access_token"]):  # else an HTTP error would quote it
                return _Token(grant["access_token"], asked_at + usable)
        except (KeyError, TypeError, ValueError, OverflowError):
            pass
        raise self.error("the answer to the request for a token holds no usable one")

    def _send(self, method: str, url: str, **parts: Any) -> _Response:
        if self._stopping.is_set():
            raise StoppingError
        try:
            with self._http.stream(method, url, **parts) as response:
                body = read_limited(response.iter_bytes(), MAX_ANSWER_BYTES)
        except (httpx2.HTTPError, FeedError) as problem:
            raise self.error("the request failed", describe_failure(problem)) from None
        status, retry_after = response.status_code, response.headers.get("Retry-After")
        if status == 429 or (status == 503 and retry_after):
            pause = min(_parse_retry_after(retry_after or ""), _LONGEST_PAUSE)
            record_bar(self._engine, FeedName.TRACSS, Traffic, pause)
            raise self.error(f"status {status} asks for a pause of {pause.total_seconds():.0f} s")
        return _Response(status, response.headers, body)


def _parse_retry_after(retry_after: str) -> timedelta:
    """Read a Retry-After header, which holds seconds or a date."""
    try:
        if retry_after.isdecimal():
            return timedelta(seconds=int(retry_after))
        return max(parsedate_to_datetime(retry_after) - datetime.now(UTC), timedelta())
    except (TypeError, ValueError, OverflowError):
        return _USUAL_PAUSE


def _upload_fault(response: _Response, purpose: Purpose) -> tuple[str, str] | None:
    """Return why an uploaded OCM is not confirmed, with TraCSS's own words; None if it is.

    Status 201 says only that the request was understood.
    """
    text = response.body.decode(errors="replace")
    if response.status not in (200, 201):
        return f"the upload is refused with status {response.status}", text
    if response.body.strip(b'". \r\n').lower() == _PLAIN_SUCCESS:
        return None
    payloads = [*_nested_payloads(response.json())]
    listed = (each for payload in payloads for each in _as_list(payload.get("ocmBatchList")))
    files = [each for each in listed if isinstance(each, dict)]
    rejected = [each for each in files if each.get("toBeSaved") is not True]
    if rejected or any(payload.get("ocmFilesRejected") for payload in payloads):
        reasons = (_as_list(each.get("preProcessingValidation")) for each in rejected)
        return "the OCM is rejected", " ".join(str(reason) for each in reasons for reason in each)
    if not files:
        return "the answer does not say that the OCM is saved", text
    # An OCM that is never screened would look like a screening that found nothing.
    is_unscreened = any(payload.get("candidateOCMsScreened") == 0 for payload in payloads)
    if purpose is Purpose.SPECIAL and is_unscreened:
        return "the OCM is saved, but will not be screened", ""
    return None


def _nested_payloads(body: Any) -> Iterator[dict[str, Any]]:
    while isinstance(body, dict):
        yield body
        body = body.get("payload")


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value] if value else []
