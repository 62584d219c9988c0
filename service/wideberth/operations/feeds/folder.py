"""The watched folder. A file is moved only after its bytes are committed."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

import psutil
from sqlalchemy import Engine
from sqlalchemy.exc import OperationalError

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.conjunction import Refusal
from wideberth.formats.cdm.reader import read_messages
from wideberth.formats.cdm.syntax.csm_names import CsmNames
from wideberth.operations.feeds.feed import FeedError, StoppingError, note_error, note_news
from wideberth.operations.intake.uploads import receive
from wideberth.store.feeds.state import FeedName
from wideberth.store.fleet.versions import RawFile

_UNFINISHED = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", "~")
_SUSPECT_PATIENCE = 5  # in settling times, for a file that may be unreadable only for being cut
_RETRY_PAUSE_S = 60.0  # for a file that cannot be opened or moved
_LONGEST_STEM_BYTES = 200  # leaves room in a file name for what tells it from another

_Look = tuple[int, int, int]  # inode, size and time of change

log = logging.getLogger(__name__)


@dataclass(slots=True)
class _Waiting:
    look: _Look
    ready_at: float
    excused: bool = False  # it has had its longer wait


@dataclass
class WatchedFolder:
    path: Path
    settle_s: float
    max_bytes: int
    csm_names: CsmNames | None = None
    stopping: threading.Event = field(default_factory=threading.Event)
    clock: Callable[[], float] = time.monotonic
    _waiting: dict[Path, _Waiting] = field(default_factory=dict)

    def prepare(self) -> None:
        """Make the folders, so that a wrong path shows when the service starts."""
        try:
            for name in ("done", "failed"):
                (self.path / name).mkdir(parents=True, exist_ok=True)
        except OSError as problem:
            cause = f"the watched folder {self.path} cannot be used: {problem.strerror}"
            raise InputError(ErrorCode.UNREADABLE_FILE, cause) from None

    def read(self, engine: Engine) -> None:
        """Take in each file that has stopped changing, and that nothing here is writing to."""
        settled = self._settled()
        being_written = _open_for_writing() if settled else set()
        for path in settled:
            if self.stopping.is_set():
                raise StoppingError
            if os.path.realpath(path) not in being_written:
                self._try(engine, path)

    def _settled(self) -> list[Path]:
        now, before = self.clock(), self._waiting
        self._waiting = {
            path: before[path]
            if path in before and before[path].look == look
            else _Waiting(look, now + self.settle_s)
            for path, look in self._files()
        }
        return [path for path, waiting in self._waiting.items() if waiting.ready_at <= now]

    def _files(self) -> Iterator[tuple[Path, _Look]]:
        try:
            paths = sorted(self.path.iterdir())
        except OSError as problem:
            raise FeedError(f"{self.path} cannot be listed: {problem.strerror}") from None
        for path in paths:
            if not (path.name.startswith(".") or path.name.lower().endswith(_UNFINISHED)):
                with suppress(OSError):  # it has just gone
                    if path.is_file():
                        yield path, _look(path)

    def _try(self, engine: Engine, path: Path) -> None:
        """Keep one file's trouble from the files after it."""
        try:
            self._take(engine, path, self._waiting[path])
        except OperationalError:
            raise
        except Exception as problem:
            if not isinstance(problem, OSError):
                log.exception("The file %r could not be taken in", path.name)
            self._waiting[path].ready_at = self.clock() + _RETRY_PAUSE_S
            cause = getattr(problem, "strerror", None) or type(problem).__name__
            note_error(engine, FeedName.FOLDER, f"{path.name} stays where it is: {cause}")

    def _take(self, engine: Engine, path: Path, waiting: _Waiting) -> None:
        with path.open("rb") as stream:
            file = RawFile(path.name, stream.read(min(waiting.look[1], self.max_bytes)))
        if _look(path) != waiting.look:
            return
        if waiting.look[1] > self.max_bytes:
            cause = f"{path.name} is larger than {self.max_bytes:,} bytes, and is not stored"
        elif not waiting.excused and self._has_refusal(file):
            waiting.excused = True
            waiting.ready_at = self.clock() + (_SUSPECT_PATIENCE - 1) * self.settle_s
            return
        else:
            cause = self._store(engine, file)
        if cause:
            note_error(engine, FeedName.FOLDER, cause)
        if _look(path) == waiting.look:  # else there is more to take in
            _move(path, self.path / ("failed" if cause else "done"))

    def _has_refusal(self, file: RawFile) -> bool:
        items = read_messages(file.content, file.name, self.csm_names)
        return any(isinstance(item, Refusal) for item in items)

    def _store(self, engine: Engine, file: RawFile) -> str:
        """Commit a file, and return the cause of its first refusal, if it has one."""
        sender, now = FeedName.FOLDER.sender, datetime.now(UTC)
        receipt = receive(engine, [file], sender, now, csm_names=self.csm_names)
        if receipt.stored:
            with engine.begin() as connection:
                note_news(connection, FeedName.FOLDER)
        return receipt.refusals[file][0].message if receipt.refusals else ""


def _look(path: Path) -> _Look:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _open_for_writing() -> set[str]:
    """Return what the processes that we may look at are writing to. Only Linux tells."""
    paths: set[str] = set()
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            paths.update(f.path for f in process.open_files() if getattr(f, "mode", "r") != "r")
    return paths


def _move(path: Path, folder: Path) -> None:
    """Move a file without replacing another of the same name."""
    folder.mkdir(exist_ok=True)
    stem = os.fsdecode(os.fsencode(path.stem)[:_LONGEST_STEM_BYTES])
    stamp = f"{datetime.now(UTC):%Y%m%dT%H%M%S}"
    others = (folder / f"{stem}.{stamp}-{number}{path.suffix[:8]}" for number in count(1))
    target = folder / path.name
    while os.path.lexists(target):
        target = next(others)
    path.rename(target)
