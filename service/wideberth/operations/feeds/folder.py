"""The watched folder. A file is moved only after its bytes are committed."""

import logging
import os
import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import NamedTuple

import psutil
from sqlalchemy import Engine
from sqlalchemy.exc import OperationalError

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.fixes_layout import FixesLayout
from wideberth.formats.cdm.conjunction import Refusal
from wideberth.formats.cdm.reader import read_messages
from wideberth.formats.cdm.syntax.csm import CsmNames
from wideberth.operations.errors import NotFoundError
from wideberth.operations.feeds.feed import FeedError, StoppingError, record_feed_error, record_news
from wideberth.operations.fits.intake import read_sent_fixes, store_unattended_fixes
from wideberth.operations.intake.uploads import store_uploads
from wideberth.store.feeds.state import FeedName
from wideberth.store.fleet.versions import RawFile

_UNFINISHED = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", "~")
_FIXES = "fixes"
_UNREADABLE_SETTLE_FACTOR = 5  # an unreadable file waits longer, since it may be incomplete
_RETRY_PAUSE_S = 60.0  # for a file that cannot be opened or moved
_LONGEST_STEM_BYTES = 200  # leaves room for the suffix that makes a name unique

log = logging.getLogger(__name__)


class _FileSignature(NamedTuple):
    inode: int
    size_bytes: int
    modified_ns: int


@dataclass(slots=True)
class _WaitingFile:
    signature: _FileSignature
    ready_at: float
    has_waited_longer: bool = False


@dataclass
class WatchedFolder:
    """A folder that CDM files are dropped into. Each is stored, then moved to done/ or failed/.

    A satellite's GNSS fixes go in fixes/NUMBER/, which gets a done/ and a failed/ of its own.
    """

    path: Path
    settle_s: float
    max_bytes: int
    csm_names: CsmNames | None = None
    stopping: threading.Event = field(default_factory=threading.Event)
    clock: Callable[[], float] = time.monotonic
    _waiting: dict[Path, _WaitingFile] = field(default_factory=dict)

    def prepare(self) -> None:
        """Make the folders, so that a wrong path shows when the service starts."""
        try:
            for name in ("done", "failed"):
                (self.path / name).mkdir(parents=True, exist_ok=True)
        except OSError as problem:
            cause = f"the watched folder {self.path} cannot be used: {problem.strerror}"
            raise InputError(ErrorCode.UNREADABLE_FILE, cause) from None

    def read(self, engine: Engine) -> None:
        """Store each file that has stopped changing, and that no local process is writing to."""
        settled = self._settled_paths()
        being_written = _paths_open_for_writing() if settled else set()
        for path in settled:
            if self.stopping.is_set():
                raise StoppingError
            if os.path.realpath(path) not in being_written:
                self._store_or_record_error(engine, path)

    def _settled_paths(self) -> list[Path]:
        now, before = self.clock(), self._waiting
        self._waiting = {
            path: before[path]
            if path in before and before[path].signature == signature
            else _WaitingFile(signature, now + self.settle_s)
            for path, signature in self._list_files()
        }
        return [path for path, waiting in self._waiting.items() if waiting.ready_at <= now]

    def _list_files(self) -> Iterator[tuple[Path, _FileSignature]]:
        try:
            paths = sorted(self.path.iterdir())
            paths += sorted([*self.path.glob(f"{_FIXES}/*"), *self.path.glob(f"{_FIXES}/*/*")])
        except OSError as problem:
            raise FeedError(f"{self.path} cannot be listed: {problem.strerror}") from None
        for path in paths:
            is_filed = path.parent != self.path and path.parent.name in ("done", "failed")
            if not (
                is_filed or path.name.startswith(".") or path.name.lower().endswith(_UNFINISHED)
            ):
                with suppress(OSError):  # the file has just been removed
                    if path.is_file():
                        yield path, _file_signature(path)

    def _store_or_record_error(self, engine: Engine, path: Path) -> None:
        """Store a file, and record any failure so that it does not stop the files after it."""
        try:
            self._store_and_move(engine, path, self._waiting[path])
        except OperationalError:
            raise
        except Exception as problem:
            if not isinstance(problem, OSError):
                log.exception("The file %r could not be taken in", path.name)
            self._waiting[path].ready_at = self.clock() + _RETRY_PAUSE_S
            cause = getattr(problem, "strerror", None) or type(problem).__name__
            record_feed_error(engine, FeedName.FOLDER, f"{path.name} stays where it is: {cause}")

    def _store_and_move(self, engine: Engine, path: Path, waiting: _WaitingFile) -> None:
        size_bytes = waiting.signature.size_bytes
        with path.open("rb") as stream:
            file = RawFile(path.name, stream.read(min(size_bytes, self.max_bytes)))
        if _file_signature(path) != waiting.signature:
            return
        if size_bytes > self.max_bytes:
            cause = f"{path.name} is larger than {self.max_bytes:,} bytes, and is not stored"
        elif not waiting.has_waited_longer and self._has_refusal(engine, path, file):
            waiting.has_waited_longer = True
            waiting.ready_at = self.clock() + (_UNREADABLE_SETTLE_FACTOR - 1) * self.settle_s
            return
        elif path.parent == self.path:
            cause = self._store(engine, file)
        else:
            cause = _take_fixes(engine, path, file, store=True)
        if cause:
            record_feed_error(engine, FeedName.FOLDER, cause)
        if _file_signature(path) == waiting.signature:  # else it has changed, and is read again
            _move_into(path, path.parent / ("failed" if cause else "done"))

    def _has_refusal(self, engine: Engine, path: Path, file: RawFile) -> bool:
        if path.parent != self.path:
            return bool(_take_fixes(engine, path, file, store=False))
        items = read_messages(file.content, file.name, self.csm_names)
        return any(isinstance(item, Refusal) for item in items)

    def _store(self, engine: Engine, file: RawFile) -> str:
        """Commit a file, and return the cause of its first refusal, if it has one."""
        sender, now = FeedName.FOLDER.sender, datetime.now(UTC)
        receipt = store_uploads(engine, [file], sender, now, csm_names=self.csm_names)
        if receipt.stored:
            with engine.begin() as connection:
                record_news(connection, FeedName.FOLDER)
        return receipt.refusals[file][0].message if receipt.refusals else ""


def _take_fixes(engine: Engine, path: Path, file: RawFile, *, store: bool) -> str:
    """Read or store a file of fixes, and return the cause if it is refused."""
    if not re.fullmatch("[0-9]{1,9}", path.parent.name):
        return f"{file.name}: fixes go in {_FIXES}/NUMBER/, by the satellite's catalogue number"
    number, now = int(path.parent.name), datetime.now(UTC)
    try:
        if store:
            store_unattended_fixes(engine, number, file, FeedName.FOLDER.sender, now)
        else:
            read_sent_fixes(engine, number, file, FixesLayout(), now)
    except (InputError, NotFoundError) as problem:
        return f"{_FIXES}/{path.parent.name}: {problem}"
    return ""


def _file_signature(path: Path) -> _FileSignature:
    status = path.stat()
    return _FileSignature(status.st_ino, status.st_size, status.st_mtime_ns)


def _paths_open_for_writing() -> set[str]:
    """Return the files that the processes visible to us have open for writing. Linux only."""
    paths: set[str] = set()
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            paths.update(f.path for f in process.open_files() if getattr(f, "mode", "r") != "r")
    return paths


def _move_into(path: Path, folder: Path) -> None:
    """Move a file without replacing another of the same name."""
    folder.mkdir(exist_ok=True)
    stem = os.fsdecode(os.fsencode(path.stem)[:_LONGEST_STEM_BYTES])
    stamp = f"{datetime.now(UTC):%Y%m%dT%H%M%S}"
    unique_paths = (folder / f"{stem}.{stamp}-{number}{path.suffix[:8]}" for number in count(1))
    target = folder / path.name
    while os.path.lexists(target):
        target = next(unique_paths)
    path.rename(target)
