"""CDMs from Space-Track, and ephemerides to it."""

import json
import threading
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import PurePath
from typing import Any

from sqlalchemy import Engine

from wideberth.formats.ephemeris.ephemeris import EphemerisFile, EphemerisFormat, Purpose
from wideberth.operations.feeds.download import Source
from wideberth.operations.feeds.feed import Feed, FeedError, UrgentRead
from wideberth.operations.feeds.pages import take_page
from wideberth.operations.feeds.settings import FeedSettings
from wideberth.operations.feeds.space_track.cursor import Cursor
from wideberth.operations.feeds.space_track.session import Session
from wideberth.store.feeds.state import FeedName, Traffic, load_bookmark
from wideberth.store.fleet.versions import RawFile

_SATELLITES_A_QUERY = 100  # which keeps its URL short
_Page = dict[int, dict[str, Any]]  # messages by CDM_ID


class SpaceTrack:
    """An account. Uploads have their own session, so that they never wait behind a long poll."""

    name = FeedName.SPACE_TRACK
    formats: Sequence[EphemerisFormat] = (
        EphemerisFormat.ITC,
        EphemerisFormat.OEM,
        EphemerisFormat.OCM,
    )

    def __init__(self, engine: Engine, settings: FeedSettings, stopping: threading.Event) -> None:
        self._settings = settings
        self._polls = Session(engine, settings, Traffic.READS, stopping)
        self._uploads = Session(engine, settings, Traffic.UPLOADS)
        self.folder_id = settings.spacetrack_folder_id
        self.lacks = "WIDEBERTH_SPACETRACK_FOLDER_ID" if self.folder_id is None else None

    def close(self) -> None:
        self._polls.close()
        self._uploads.close()

    def feed(self) -> Feed:
        settings = self._settings
        return Feed(
            self.name,
            f"{Source(str(settings.spacetrack_url)).shown} as {settings.spacetrack_identity}",
            settings.spacetrack_interval_s,
            settings.spacetrack_silent_after_s,
            self._read_all,
            settings.spacetrack_times_of_day,
            UrgentRead(settings.spacetrack_urgent_interval_s, self._read_urgent),
        )

    def file_name(self, ours: str) -> str:
        return PurePath(ours).with_suffix(".txt").name

    def send(self, file: EphemerisFile, purpose: Purpose) -> None:
        """The file's name states the purpose."""
        assert self.folder_id is not None
        self._uploads.upload(self.folder_id, file)

    def _read_all(self, engine: Engine) -> None:
        self._poll(engine, {})

    def _read_urgent(self, engine: Engine, satellites: Sequence[str]) -> None:
        """Ask by satellite and not by pair, since a re-screening may meet any other object."""
        numbers = [each for each in satellites if each.isdecimal()]
        for start in range(0, len(numbers), _SATELLITES_A_QUERY):
            some = ",".join(numbers[start : start + _SATELLITES_A_QUERY])
            for side in ("sat1", "sat2"):
                self._poll(engine, {f"{side}_object_designator": some})

    def _poll(self, engine: Engine, narrowing: dict[str, str]) -> None:
        """Take in the CDMs above the cursor, and any below it that have appeared late."""
        with engine.connect() as connection:
            cursor = Cursor.from_bookmark(load_bookmark(connection, self.name))
        overlap = self._settings.spacetrack_overlap
        after_id = cursor.start(overlap)
        # The first poll leaves out the account's whole past.
        recent = {"tca": f">{datetime.now(UTC) - timedelta(days=1):%Y-%m-%d}"}
        filters = narrowing if cursor.reached else narrowing | recent
        while page := self._page(after_id, filters):
            after_id = max(page)
            new = {cdm_id: cdm for cdm_id, cdm in page.items() if cdm_id not in cursor.taken}
            cursor = cursor.with_page(page, overlap, is_complete=not narrowing)
            take_page(engine, self.name, _file_of(new) if new else None, cursor.bookmark)

    def _page(self, after_id: int, filters: dict[str, str]) -> _Page:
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


def _file_of(page: _Page) -> RawFile:
    content = json.dumps(list(page.values())).encode()
    return RawFile(f"space-track-{min(page)}-{max(page)}.json", content)
