"""A session with Space-Track that keeps to its rules, which the client package only partly does."""

import json
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from typing import Any

import httpx2
from spacetrack import AuthenticationError, SpaceTrackClient
from sqlalchemy import Engine

from wideberth.formats.ephemeris.ephemeris import EphemerisFile
from wideberth.operations.feeds.bars import bar, refuse_if_barred
from wideberth.operations.feeds.download import MAX_ANSWER_BYTES, gather, http_client, plain_cause
from wideberth.operations.feeds.feed import FeedError, StoppingError
from wideberth.operations.feeds.settings import FeedSettings
from wideberth.operations.feeds.space_track.allowance import FOR_POLLS, FOR_UPLOADS
from wideberth.store.feeds.state import FeedName, Traffic

_THROTTLED = "violated your query rate limit"
_LONGEST_ERROR_BYTES = 10_000
_BAR_AFTER_THROTTLE = timedelta(minutes=15)
_BAR_AFTER_REFUSED_LOGIN = timedelta(hours=6)  # trying again and again gets an account locked


class Session:
    """One login, made at the first request and again when it has expired.

    Every request, the package's own included, passes `_before`. With `stopping` it waits there for
    the allowance; without, it fails at once.
    """

    def __init__(
        self,
        engine: Engine,
        settings: FeedSettings,
        traffic: Traffic,
        stopping: threading.Event | None = None,
        feed: FeedName = FeedName.SPACE_TRACK,
    ) -> None:
        assert settings.spacetrack_password
        self._engine, self._traffic, self._stopping = engine, traffic, stopping
        self._feed = feed  # that is barred if this session is turned away
        self._allowance = FOR_POLLS if traffic is Traffic.READS else FOR_UPLOADS
        self._password = settings.spacetrack_password.get_secret_value()
        self._cache = tempfile.TemporaryDirectory(prefix="wideberth-", ignore_cleanup_errors=True)
        self._turn, self._closed = threading.Lock(), False
        http = http_client()
        http.follow_redirects = False  # the password goes to the configured address alone
        http.event_hooks = {"request": [self._before], "response": [self._after]}
        self._client = SpaceTrackClient(
            settings.spacetrack_identity,
            self._password,
            base_url=str(settings.spacetrack_url),
            httpx_client=http,
            cache_path=self._cache.name,
        )

    def cdms(self, **predicates: object) -> Any:
        """Return the answer to a query for CDMs, parsed."""
        with self._talking():
            pieces = self._client.expandedspacedata.cdm(
                format="json", iter_content=True, **predicates
            )
            body = gather((piece.encode() for piece in pieces), MAX_ANSWER_BYTES)
            return self._unless_error(json.loads(body))

    def element_sets(self) -> bytes:
        """Return the newest element set of each object that is in orbit and still tracked."""
        with self._talking():
            pieces = self._client.gp(
                decay_date="null-val", epoch=">now-30", format="json", iter_content=True
            )
            body = gather((piece.encode() for piece in pieces), MAX_ANSWER_BYTES)
            if len(body) < _LONGEST_ERROR_BYTES:
                self._unless_error(json.loads(body))
            return body

    def upload(self, folder_id: int, file: EphemerisFile) -> None:
        with self._talking():
            part = (file.name, file.text.encode())
            self._unless_error(self._client.fileshare.upload(folder_id=folder_id, file=part))

    def close(self) -> None:
        """Leave without logging out, so that stopping never waits for the network."""
        self._closed = True
        with suppress(FeedError):
            self._client.close()
        self._cache.cleanup()

    @contextmanager
    def _talking(self) -> Iterator[None]:
        """Turn whatever goes wrong into a FeedError that is fit to show."""
        try:
            with self._turn:
                yield
        except AuthenticationError:
            raise self._turned_away("the login is refused") from None
        except httpx2.HTTPError as problem:
            status = isinstance(problem, httpx2.HTTPStatusError) and problem.response.status_code
            if status == 403 and self._traffic is Traffic.UPLOADS:
                cause = "status 403; the account needs the file-share permission for this folder"
                raise FeedError(f"Space-Track: {cause}") from None
            if status in (401, 403):  # the package has tried a new login already
                raise self._turned_away(
                    f"the account is turned away with status {status}"
                ) from None
            raise FeedError(f"Space-Track: {plain_cause(problem)}") from None
        except (ValueError, KeyError, TypeError):
            raise FeedError("Space-Track: the answer is not the JSON that is expected") from None

    def _before(self, request: httpx2.Request) -> None:
        if self._closed:
            raise StoppingError
        refuse_if_barred(self._engine, self._feed, self._traffic)
        while wait_s := self._allowance.take(self._engine, datetime.now(UTC)):
            if self._stopping is None:
                raise FeedError(f"Space-Track's rate limit allows no request for {wait_s:.0f} s")
            if self._stopping.wait(wait_s):
                raise StoppingError

    def _after(self, response: httpx2.Response) -> None:
        """Catch a throttle before the package does, which would sleep and send again."""
        status = response.status_code
        if status == 429 or (status == 500 and _THROTTLED.encode() in response.read()):
            raise self._throttled("the rate limit is exceeded")

    def _unless_error(self, answer: Any) -> Any:
        """Space-Track sends some errors with status 200, bare or as the one item of a list."""
        first = answer[0] if isinstance(answer, list) and answer else answer
        if isinstance(first, dict) and first.get("error"):
            cause = str(first["error"]).replace(self._password, "***")[:300]
            if "rate limit" in cause.lower():
                raise self._throttled(cause)
            raise FeedError(f"Space-Track: {cause}")
        return answer

    def _throttled(self, cause: str) -> FeedError:
        """The rate limit is the account's, so reads and uploads both wait."""
        for feed in (FeedName.SPACE_TRACK, FeedName.CATALOG):
            bar(self._engine, feed, Traffic, _BAR_AFTER_THROTTLE)
        return FeedError(f"Space-Track: {cause}")

    def _turned_away(self, cause: str) -> FeedError:
        """Reading CDMs and sharing files are separate permissions."""
        bar(self._engine, self._feed, [self._traffic], _BAR_AFTER_REFUSED_LOGIN)
        return FeedError(f"Space-Track: {cause}")
