"""CDMs from Space-Track, and ephemerides to it."""

import hashlib
import json
import threading
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import Engine

from wideberth.events import Basis, read_name
from wideberth.formats.ephemeris.ephemeris import EphemerisFile, Purpose
from wideberth.operations.ephemerides.handover import note_handover
from wideberth.operations.errors import ConflictError
from wideberth.operations.feeds.feed import FeedError, note_news
from wideberth.operations.feeds.settings import FeedSettings
from wideberth.operations.feeds.space_track.allowance import FOR_POLLS, FOR_UPLOADS
from wideberth.operations.feeds.space_track.session import Session
from wideberth.operations.intake.uploads import receive
from wideberth.store.access.audit import record
from wideberth.store.feeds.state import FeedName, load_bookmark, update_feed
from wideberth.store.fleet.versions import RawFile

_NAME = FeedName.SPACE_TRACK
_Page = dict[int, dict[str, Any]]  # messages by CDM_ID


@dataclass(frozen=True, slots=True)
class Upload:
    file_name: str
    sha256: str
    purpose: Purpose
    folder_id: int


class SpaceTrack:
    """An account. Uploads have their own session, so that they never wait behind a long poll."""

    def __init__(self, engine: Engine, settings: FeedSettings, stopping: threading.Event) -> None:
        self._settings = settings
        self._polls = Session(engine, settings, FOR_POLLS, stopping)
        self._uploads = Session(engine, settings, FOR_UPLOADS)

    def close(self) -> None:
        self._polls.close()
        self._uploads.close()

    def read(self, engine: Engine) -> None:
        """Take in the CDMs above the cursor, and any below it that have appeared late.

        The cursor is a CDM_ID, since messages are inserted hours after their creation date. The
        bookmark holds the ids taken within the overlap, and so the cursor as their highest.
        """
        with engine.connect() as connection:
            taken = set(load_bookmark(connection, _NAME) or ())
        overlap = self._settings.spacetrack_overlap
        after_id = max(max(taken, default=0) - overlap, 0)
        # The first poll leaves out the account's whole past.
        filters = {} if taken else {"tca": f">{datetime.now(UTC) - timedelta(days=1):%Y-%m-%d}"}
        while page := self._page(after_id, filters):
            after_id = max(page)
            if new := {cdm_id: cdm for cdm_id, cdm in page.items() if cdm_id not in taken}:
                lowest = max(taken | new.keys()) - overlap
                taken = {cdm_id for cdm_id in taken | new.keys() if cdm_id >= lowest}
                _store(engine, new, taken)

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

    def folder_id(self) -> int:
        if (folder_id := self._settings.spacetrack_folder_id) is None:
            raise ConflictError("An upload needs WIDEBERTH_SPACETRACK_FOLDER_ID.")
        return folder_id

    def upload(
        self,
        engine: Engine,
        satellite: str,
        proposal_id: int | None,
        file: EphemerisFile,
        actor: str,
    ) -> Upload:
        """Send an ephemeris, once. The audit trail has the request before it goes out."""
        folder_id = self.folder_id()
        is_operational = read_name(file.name).basis is Basis.OPERATIONAL
        purpose = Purpose.OPERATIONAL if is_operational else Purpose.SPECIAL
        digest = hashlib.sha256(file.text.encode()).hexdigest()
        facts = {"file": file.name, "sha256": digest, "purpose": purpose.value, "folder": folder_id}

        def audit(action: str, **more: str) -> None:
            with engine.begin() as connection:
                record(
                    connection,
                    actor,
                    action,
                    satellite=satellite,
                    proposal_id=proposal_id,
                    details=facts | more,
                )

        audit("upload_requested")
        note_handover(engine, satellite, file, actor, datetime.now(UTC), sure=False)
        try:
            self._uploads.upload(folder_id, file)
        except FeedError as problem:
            audit("upload_failed", cause=str(problem))
            raise
        audit("uploaded")
        note_handover(engine, satellite, file, actor, datetime.now(UTC))
        return Upload(file.name, digest, purpose, folder_id)


def _store(engine: Engine, new: _Page, taken: set[int]) -> None:
    """Commit the messages, and only then the bookmark."""
    content = json.dumps(list(new.values())).encode()
    file = RawFile(f"space-track-{min(new)}-{max(new)}.json", content)
    receipt = receive(engine, [file], _NAME.sender, datetime.now(UTC))
    with engine.begin() as connection:
        update_feed(connection, _NAME, bookmark=sorted(taken))
        if receipt.stored:
            note_news(connection, _NAME)
