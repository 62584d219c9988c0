"""The data folder: what lies in it, who may use it, and how clients reach the server's socket."""

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from psycopg.conninfo import make_conninfo
from psycopg.pq import PGconn, Ping

_LOG_LIMIT_BYTES = 8 * 2**20
ROLE = "wideberth"
PORT = 5432  # Only a part of the socket's name: nothing listens on TCP.
SOCKET = f".s.PGSQL.{PORT}"
_LONGEST_SOCKET_PATH = 103  # macOS; Linux allows 107.
_LINK = "socket"


class ServerError(RuntimeError):
    """The embedded PostgreSQL cannot run. The message says why, and what to do about it."""


@dataclass(frozen=True)
class DataFolder:
    """The embedded server's files, under an absolute path."""

    path: Path

    @property
    def cluster(self) -> Path:
        """PostgreSQL's own data directory. It is private, so the socket lies in it too."""
        return self.path / "postgres"

    @property
    def unfinished_cluster(self) -> Path:
        return self.path / "postgres.new"

    @property
    def log(self) -> Path:
        return self.path / "postgres.log"

    @contextmanager
    def claim(self) -> Iterator[None]:
        """Create the folder if need be, and keep other services out of it."""
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        with open_folder(self.path) as descriptor:
            if not try_file_lock(descriptor):
                raise ServerError(
                    f"Another Wideberth service is using {self.path}. "
                    "Stop it, or choose another data folder."
                )
            for left_by_a_crash in self.scratch_folders():
                shutil.rmtree(left_by_a_crash, ignore_errors=True)
            yield

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """Make a private folder with a short path, for as long as the server runs."""
        prefix = self._scratch_prefix()
        with tempfile.TemporaryDirectory(prefix=prefix, dir=_temporary_root()) as name:
            yield Path(name)

    def scratch_folders(self) -> list[Path]:
        """Return the scratch folders that this user has made for this data folder."""
        folders = _temporary_root().glob(f"{self._scratch_prefix()}*")
        return [folder for folder in folders if folder.lstat().st_uid == os.geteuid()]

    def rotate_log(self) -> None:
        """Move a full log's end to postgres.log.1. PostgreSQL appends, so it need not reopen it."""
        if self.log.stat().st_size <= _LOG_LIMIT_BYTES:
            return
        older = self.log.with_suffix(".log.1")
        with self.log.open("r+b") as log:
            log.seek(-_LOG_LIMIT_BYTES, os.SEEK_END)
            end = log.read()
            log.truncate(0)
        older.touch(mode=0o600)
        older.write_bytes(end)

    def failure(self, what: str) -> ServerError:
        """Return an error that ends with the last lines of PostgreSQL's log."""
        last_lines = self.log.read_text(errors="replace").splitlines()[-8:]
        return ServerError("\n  ".join([f"{what}. The end of {self.log}:", *last_lines]))

    def _scratch_prefix(self) -> str:
        status = self.path.stat()
        return f"wideberth-{status.st_dev:x}-{status.st_ino:x}-"


@contextmanager
def open_folder(folder: Path) -> Iterator[int]:
    """Yield a file descriptor of the folder."""
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def try_file_lock(descriptor: int) -> bool:
    """Take a lock that the kernel frees when its last holder ends, however it ends."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def open_address(folder: DataFolder) -> Iterator[str]:
    """Yield the server's conninfo, by way of a short link where libpq cannot take the path."""
    if _suits_libpq(folder.cluster):
        yield _conninfo(folder.cluster)
        return
    with folder.scratch() as scratch:
        (scratch / _LINK).symlink_to(folder.cluster)
        yield _conninfo(scratch / _LINK)


def running_server(data_dir: Path) -> str | None:
    """Return the conninfo of the server that another process runs in this folder, if one does."""
    folder = DataFolder(data_dir.resolve())
    if not os.access(folder.cluster, os.X_OK):
        return None
    hosts = [folder.cluster, *(scratch / _LINK for scratch in folder.scratch_folders())]
    conninfos = (_conninfo(host) for host in hosts if _suits_libpq(host))
    return next(filter(accepts_connections, conninfos), None)


def accepts_connections(conninfo: str) -> bool:
    """Tell whether the server is up and has finished any recovery."""
    return PGconn.ping(make_conninfo(conninfo, connect_timeout=5).encode()) == Ping.OK


def _temporary_root() -> Path:
    """Prefer /tmp to TMPDIR, which may be long or closed to the user that PostgreSQL runs as."""
    return Path("/tmp" if os.access("/tmp", os.W_OK) else tempfile.gettempdir())


def _suits_libpq(host: Path) -> bool:
    """Tell whether libpq can take a folder as a host. It would read a comma as two hosts."""
    name = str(host / SOCKET)
    return name.isascii() and len(name) <= _LONGEST_SOCKET_PATH and "," not in name


def _conninfo(host: Path) -> str:
    return make_conninfo(host=str(host), port=PORT, user=ROLE, dbname="postgres")
