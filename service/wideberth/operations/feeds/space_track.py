"""Space-Track: CDMs from it, and ephemerides to it."""

import json
import tempfile
import threading
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import PurePath
from typing import Any, Self

import httpx2
from spacetrack import AuthenticationError, SpaceTrackClient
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
from wideberth.store.feeds.state import (
    FeedName,
    Traffic,
    load_bookmark,
    lock_and_load_request_times,
    save_request_times,
)
from wideberth.store.fleet.versions import RawFile

_SATELLITES_PER_QUERY = 100  # which keeps its URL short
_Page = dict[int, dict[str, Any]]  # messages by CDM_ID


_THROTTLED = "violated your query rate limit"
_LONGEST_ERROR_BYTES = 10_000
_BAR_AFTER_THROTTLE = timedelta(minutes=15)
_BAR_AFTER_REFUSED_LOGIN = timedelta(hours=6)  # trying again and again gets an account locked


_MINUTE, _HOUR = timedelta(seconds=61), timedelta(seconds=3601)  # a second more, for latency


class SpaceTrack:
    """A Space-Track account. Uploads have their own session, so they never wait behind a poll."""

    name = FeedName.SPACE_TRACK
    formats: Sequence[EphemerisFormat] = (
        EphemerisFormat.ITC,
        EphemerisFormat.OEM,
        EphemerisFormat.OCM,
    )

    def __init__(self, engine: Engine, settings: FeedSettings, stopping: threading.Event) -> None:
        self._settings = settings
        self._polls = SpaceTrackSession(engine, settings, Traffic.READS, stopping)
        self._uploads = SpaceTrackSession(engine, settings, Traffic.UPLOADS)
        self.folder_id = settings.spacetrack_folder_id
        self.missing_setting = "WIDEBERTH_SPACETRACK_FOLDER_ID" if self.folder_id is None else None

    def close(self) -> None:
        self._polls.close()
        self._uploads.close()

    def feed(self) -> Feed:
        settings = self._settings
        return Feed(
            self.name,
            f"{FileSource(str(settings.spacetrack_url)).shown} as {settings.spacetrack_identity}",
            settings.spacetrack_interval_s,
            settings.spacetrack_silent_after_s,
            self._read_all,
            settings.spacetrack_times_of_day,
            UrgentRead(settings.spacetrack_urgent_interval_s, self._read_urgent),
        )

    def file_name(self, our_name: str) -> str:
        return PurePath(our_name).with_suffix(".txt").name

    def send(self, file: EphemerisFile, purpose: Purpose) -> None:
        """Upload a file. Space-Track reads the purpose from the file's name."""
        assert self.folder_id is not None
        self._uploads.upload(self.folder_id, file)

    def _read_all(self, engine: Engine) -> None:
        self._poll(engine, {})

    def _read_urgent(self, engine: Engine, satellites: Sequence[str]) -> None:
        """Query by satellite and not by pair, since a re-screening may find any other object."""
        numbers = [each for each in satellites if each.isdecimal()]
        for start in range(0, len(numbers), _SATELLITES_PER_QUERY):
            batch = ",".join(numbers[start : start + _SATELLITES_PER_QUERY])
            for side in ("sat1", "sat2"):
                self._poll(engine, {f"{side}_object_designator": batch})

    def _poll(self, engine: Engine, satellite_filter: dict[str, str]) -> None:
        """Store the CDMs above the cursor, and any below it that have appeared late."""
        with engine.connect() as connection:
            cursor = _Cursor.from_bookmark(load_bookmark(connection, self.name))
        overlap = self._settings.spacetrack_overlap
        after_id = cursor.start(overlap)
        # The first poll leaves out the account's whole past.
        recent = {"tca": f">{datetime.now(UTC) - timedelta(days=1):%Y-%m-%d}"}
        filters = satellite_filter if cursor.reached else satellite_filter | recent
        while page := self._fetch_page(after_id, filters):
            after_id = max(page)
            new = {cdm_id: cdm for cdm_id, cdm in page.items() if cdm_id not in cursor.taken}
            cursor = cursor.with_page(page, overlap, is_complete=not satellite_filter)
            store_page(engine, self.name, _file_from_page(new) if new else None, cursor.bookmark)

    def _fetch_page(self, after_id: int, filters: dict[str, str]) -> _Page:
        """Page by id: an offset would skip or repeat messages when others arrive meanwhile."""
        size = self._settings.spacetrack_page_size
        answer = self._polls.cdms(
            cdm_id=f">{after_id}", **filters, orderby="CDM_ID asc", limit=size
        )
        try:
            page = {int(cdm["CDM_ID"]): cdm for cdm in answer}
        except (KeyError, TypeError, ValueError):
            raise FeedError("Space-Track: the answer is not a list of CDMs with a CDM_ID") from None
        if page and max(page) <= after_id:
            raise FeedError(f"Space-Track: asked for CDMs after {after_id}, it sends earlier ones")
        return page


def _file_from_page(page: _Page) -> RawFile:
    content = json.dumps(list(page.values())).encode()
    return RawFile(f"space-track-{min(page)}-{max(page)}.json", content)


@dataclass(frozen=True, slots=True)
class _Cursor:
    """How far the CDMs are read, by CDM_ID: they appear hours after their creation date."""

    reached: int = 0  # by a full poll. An urgent poll skips other satellites, so cannot move it
    taken: frozenset[int] = frozenset()  # the stored ids that a later poll may return again

    @classmethod
    def from_bookmark(cls, bookmark: Any) -> Self:
        if isinstance(bookmark, dict):
            return cls(bookmark["reached"], frozenset(bookmark["taken"]))
        taken = frozenset(bookmark or ())  # earlier releases kept the ids alone
        return cls(max(taken, default=0), taken)

    @property
    def bookmark(self) -> object:
        return {"reached": self.reached, "taken": sorted(self.taken)}

    def start(self, overlap: int) -> int:
        """Return the id after which a poll begins, so that it finds messages that appear late."""
        return max(self.reached - overlap, 0)

    def with_page(self, ids: Collection[int], overlap: int, *, is_complete: bool) -> Self:
        reached = max(self.reached, *ids) if is_complete else self.reached
        taken = frozenset(each for each in {*self.taken, *ids} if each > reached - overlap)
        return type(self)(reached, taken)


@dataclass(frozen=True, slots=True)
class RateLimit:
    """The most requests allowed in any minute and in any hour, logins included.

    Requests are counted in the database, so the limit holds across replicas and restarts.
    """

    per_minute: int
    per_hour: int

    def take(self, engine: Engine, now: datetime) -> float:
        """Record a request and return 0, or return the seconds until one may be sent."""
        with engine.begin() as connection:
            sent = sorted(lock_and_load_request_times(connection, FeedName.SPACE_TRACK))
            windows = ((self.per_minute, _MINUTE), (self.per_hour, _HOUR))
            free_at = max(
                [now, *(sent[-most] + span for most, span in windows if len(sent) >= most)]
            )
            if free_at == now:
                recent = [time for time in sent if time > now - _HOUR]
                save_request_times(connection, FeedName.SPACE_TRACK, [*recent, now])
        return (free_at - now).total_seconds()


# Space-Track asks for fewer than 30 and 300. Polls leave some for an operator's upload.
UPLOAD_RATE_LIMIT = RateLimit(29, 299)


POLL_RATE_LIMIT = RateLimit(25, 280)


class SpaceTrackSession:
    """A login that keeps to Space-Track's rules, which the client package only partly does.

    It logs in at the first request, and again when the login has expired. Every request, the
    package's own included, passes `_before_request`. With `stopping` it waits there for the rate
    limit; without, it fails at once.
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
        self._feed = feed  # the feed to bar if Space-Track refuses this session
        self._rate_limit = POLL_RATE_LIMIT if traffic is Traffic.READS else UPLOAD_RATE_LIMIT
        self._password = settings.spacetrack_password.get_secret_value()
        self._cache = tempfile.TemporaryDirectory(prefix="wideberth-", ignore_cleanup_errors=True)
        self._lock, self._closed = threading.Lock(), False
        http = http_client()
        http.follow_redirects = False  # the password goes to the configured address alone
        http.event_hooks = {"request": [self._before_request], "response": [self._after_response]}
        self._client = SpaceTrackClient(
            settings.spacetrack_identity,
            self._password,
            base_url=str(settings.spacetrack_url),
            httpx_client=http,
            cache_path=self._cache.name,
        )

    def cdms(self, **predicates: object) -> Any:
        """Return the answer to a query for CDMs, parsed."""
        with self._requesting():
            pieces = self._client.expandedspacedata.cdm(
                format="json", iter_content=True, **predicates
            )
            body = read_limited((piece.encode() for piece in pieces), MAX_ANSWER_BYTES)
            return self._raise_if_error(json.loads(body))

    def element_sets(self) -> bytes:
        """Return the newest element set of each object that is in orbit and still tracked."""
        with self._requesting():
            pieces = self._client.gp(
                decay_date="null-val", epoch=">now-30", format="json", iter_content=True
            )
            body = read_limited((piece.encode() for piece in pieces), MAX_ANSWER_BYTES)
            if len(body) < _LONGEST_ERROR_BYTES:
                self._raise_if_error(json.loads(body))
            return body

    def upload(self, folder_id: int, file: EphemerisFile) -> None:
        with self._requesting():
            part = (file.name, file.text.encode())
            self._raise_if_error(self._client.fileshare.upload(folder_id=folder_id, file=part))

    def close(self) -> None:
        """Leave without logging out, so that stopping never waits for the network."""
        self._closed = True
        with suppress(FeedError):
            self._client.close()
        self._cache.cleanup()

    @contextmanager
    def _requesting(self) -> Iterator[None]:
        """Send one request at a time, and turn a failure into a FeedError that is safe to show."""
        try:
            with self._lock:
                yield
        except AuthenticationError:
            raise self._record_refusal("the login is refused") from None
        except httpx2.HTTPError as problem:
            status = isinstance(problem, httpx2.HTTPStatusError) and problem.response.status_code
            if status == 403 and self._traffic is Traffic.UPLOADS:
                cause = "status 403; the account needs the file-share permission for this folder"
                raise FeedError(f"Space-Track: {cause}") from None
            if status in (401, 403):  # the package has tried a new login already
                raise self._record_refusal(
                    f"the account is turned away with status {status}"
                ) from None
            raise FeedError(f"Space-Track: {describe_failure(problem)}") from None
        except (ValueError, KeyError, TypeError):
            raise FeedError("Space-Track: the answer is not the JSON that is expected") from None

    def _before_request(self, request: httpx2.Request) -> None:
        if self._closed:
            raise StoppingError
        refuse_if_barred(self._engine, self._feed, self._traffic)
        while wait_s := self._rate_limit.take(self._engine, datetime.now(UTC)):
            if self._stopping is None:
                raise FeedError(f"Space-Track's rate limit allows no request for {wait_s:.0f} s")
            if self._stopping.wait(wait_s):
                raise StoppingError

    def _after_response(self, response: httpx2.Response) -> None:
        """Catch a throttle before the package does, which would sleep and send again."""
        status = response.status_code
        if status == 429 or (status == 500 and _THROTTLED.encode() in response.read()):
            raise self._record_throttle("the rate limit is exceeded")

    def _raise_if_error(self, answer: Any) -> Any:
        """Space-Track sends some errors with status 200, bare or as the one item of a list."""
        first = answer[0] if isinstance(answer, list) and answer else answer
        if isinstance(first, dict) and first.get("error"):
            cause = str(first["error"]).replace(self._password, "***")[:300]
            if "rate limit" in cause.lower():
                raise self._record_throttle(cause)
            raise FeedError(f"Space-Track: {cause}")
        return answer

    def _record_throttle(self, cause: str) -> FeedError:
        """Bar both reads and uploads, which share the account's rate limit. Return the error."""
        for feed in (FeedName.SPACE_TRACK, FeedName.CATALOG):
            record_bar(self._engine, feed, Traffic, _BAR_AFTER_THROTTLE)
        return FeedError(f"Space-Track: {cause}")

    def _record_refusal(self, cause: str) -> FeedError:
        """Bar only this traffic, as CDMs and uploads are separate permissions. Return the error."""
        record_bar(self._engine, self._feed, [self._traffic], _BAR_AFTER_REFUSED_LOGIN)
        return FeedError(f"Space-Track: {cause}")
