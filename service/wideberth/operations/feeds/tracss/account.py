"""CDMs from TraCSS, and OCMs to it."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime, timedelta

from sqlalchemy import Engine

from wideberth.formats.ephemeris.ephemeris import EphemerisFile, EphemerisFormat, Purpose
from wideberth.operations.feeds.download import Source
from wideberth.operations.feeds.feed import Feed, UrgentRead
from wideberth.operations.feeds.pages import take_page
from wideberth.operations.feeds.settings import FeedSettings
from wideberth.operations.feeds.tracss.receipt import fault_in
from wideberth.operations.feeds.tracss.session import Answer, Session
from wideberth.store.feeds.state import FeedName, Traffic, load_bookmark
from wideberth.store.fleet.versions import RawFile

_CDMS, _UPLOAD = "/metadata/v2/tracssCdm", "/metadata/v2/ocm/upload"


@dataclass(frozen=True, slots=True)
class _Cursor:
    """It goes by TraCSS's counter, which only a page's header gives."""

    earliest_tca: str  # fixed at the first poll, which so leaves out the account's whole past
    reached: int = 0
    read_twice: int = 0  # up to here


class Tracss:
    """An account."""

    name = FeedName.TRACSS
    formats: Sequence[EphemerisFormat] = (EphemerisFormat.OCM,)
    folder_id: int | None = None
    lacks: str | None = None

    def __init__(self, engine: Engine, settings: FeedSettings, stopping: threading.Event) -> None:
        self._settings = settings
        self._session = Session(engine, settings, stopping)

    def close(self) -> None:
        self._session.close()

    def feed(self) -> Feed:
        settings = self._settings
        return Feed(
            self.name,
            f"{Source(str(settings.tracss_url)).shown} as {settings.tracss_client_id}",
            settings.tracss_interval_s,
            settings.tracss_silent_after_s,
            self._read,
            urgent=UrgentRead(settings.tracss_urgent_interval_s, lambda to, _: self._read(to)),
        )

    def file_name(self, ours: str) -> str:
        return ours

    def send(self, file: EphemerisFile, purpose: Purpose) -> None:
        """A candidate is always screened at once, and an operational orbit only on request."""
        part = {"file": (file.name, file.text.encode(), "text/plain")}
        answer = self._session.ask(
            Traffic.UPLOADS, "POST", _UPLOAD, params={"triggerCA": "true"}, files=part
        )
        if fault := fault_in(answer, purpose):
            raise self._session.error(*fault)

    def _read(self, engine: Engine) -> None:
        """Take in the CDMs above the cursor, and then those of the last poll once more.

        While a batch is being stored, a message may show later than one with a higher counter.
        """
        with engine.connect() as connection:
            bookmark = load_bookmark(connection, self.name)
        yesterday = f"{datetime.now(UTC) - timedelta(days=1):%Y-%m-%d}T00:00:00Z"
        cursor = before = _Cursor(**bookmark) if bookmark else _Cursor(yesterday)
        for counter, page in self._pages(before, before.reached, None):
            cursor = replace(cursor, reached=counter)
            take_page(engine, self.name, page, asdict(cursor))
        for counter, page in self._pages(before, before.read_twice, before.reached):
            cursor = replace(cursor, read_twice=counter)
            take_page(engine, self.name, page, asdict(cursor))
        take_page(engine, self.name, None, asdict(replace(cursor, read_twice=before.reached)))

    def _pages(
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
            answer = self._session.ask(Traffic.READS, "GET", _CDMS, params=query)
            if not self._has_cdms(answer, is_proven=bool(after or cursor.reached)):
                return
            first, after = after + 1, self._counter_of(answer, after)
            yield min(after, up_to or after), RawFile(f"tracss-{first}-{after}.json", answer.body)

    def _has_cdms(self, answer: Answer, *, is_proven: bool) -> bool:
        """A 404 in plain text means none, but until the address has given some it may be wrong."""
        is_plain = answer.headers.get("Content-Type", "").startswith("text/plain")
        if answer.status == 204 or (answer.status == 404 and is_plain and is_proven):
            return False
        if answer.status != 200:
            raise self._session.error(f"the answer has status {answer.status}", answer.body)
        page = answer.json()
        if not (isinstance(page, dict) and isinstance(page.get("tracssCdms"), list)):
            raise self._session.error("the answer is not JSON with a list of tracssCdms")
        return bool(page["tracssCdms"])

    def _counter_of(self, answer: Answer, after: int) -> int:
        try:
            counter = int(answer.headers.get("counter", ""))
        except ValueError:
            raise self._session.error("a page has no number in its header `counter`") from None
        if counter <= after:
            raise self._session.error(f"asked for CDMs after {after}, it sends earlier ones")
        return counter
