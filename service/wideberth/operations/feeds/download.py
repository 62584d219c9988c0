"""A file from a path or a URL, within limits of size and time."""

import logging
import re
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

import httpx2

from wideberth.operations.feeds.feed import FeedError, NoRetryError
from wideberth.version import __version__

MAX_BYTES = 32 * 2**20  # the largest tables, which reach back to 1957 and 1973, are under 4 MiB
MAX_ANSWER_BYTES = 128 * 2**20  # for a page of CDMs
_LONGEST_DOWNLOAD_S = 300.0
_CELESTRAK_HOST = re.compile(r"(.+\.)?celestrak\.\w+\.?")
_CELESTRAK_FOLDERS = ("/SpaceData/", "/NORAD/")  # these also identify a proxy in front of it

for _library in ("httpx2", "httpcore2"):  # they would log URLs with their keys, and cookies
    logging.getLogger(_library).setLevel(logging.CRITICAL + 1)


@dataclass(frozen=True, slots=True)
class FileSource:
    """The path or URL that a file is fetched from."""

    location: str = field(repr=False)
    max_bytes: int = MAX_BYTES

    @property
    def remote(self) -> bool:
        return "://" in self.location

    @property
    def shown(self) -> str:
        """The location without the parts of a URL that may be secret."""
        if not self.remote:
            return self.location
        url = urlsplit(self.location)
        return f"{url.scheme}://{url.netloc.rpartition('@')[2]}{url.path}"

    @property
    def file_name(self) -> str:
        return PurePosixPath(self.shown).name

    def fetch(self) -> bytes:
        try:
            if self.remote:
                return self._download()
            with Path(self.location).expanduser().open("rb") as stream:
                return read_limited([stream.read(self.max_bytes + 1)], self.max_bytes)
        except OSError as problem:
            raise FeedError(f"{self.shown}: {problem.strerror}") from None
        except NoRetryError as problem:
            raise NoRetryError(f"{self.shown}: {problem}") from None
        except (httpx2.HTTPError, httpx2.InvalidURL, FeedError) as problem:
            raise FeedError(f"{self.shown}: {describe_failure(problem)}") from None

    def _download(self) -> bytes:
        with http_client() as client:
            client.event_hooks = {"response": [_stop_on_celestrak_error]}
            with client.stream("GET", self.location) as response:
                return read_limited(response.raise_for_status().iter_bytes(), self.max_bytes)


def is_celestrak(url: httpx2.URL) -> bool:
    return bool(_CELESTRAK_HOST.fullmatch(url.host)) or url.path.startswith(_CELESTRAK_FOLDERS)


def _stop_on_celestrak_error(response: httpx2.Response) -> None:
    """CelesTrak blocks a client that goes on after any status but 200, even a redirect."""
    if response.status_code != 200 and is_celestrak(response.url):
        target = response.headers.get("Location", "").partition("?")[0][:200]
        moved = f" and points to {target}" if target else ""
        raise NoRetryError(f"CelesTrak answers with status {response.status_code}{moved}")


def http_client() -> httpx2.Client:
    headers = {"User-Agent": f"Wideberth/{__version__}"}
    return httpx2.Client(headers=headers, timeout=60, follow_redirects=True, max_redirects=5)


def read_limited(chunks: Iterable[bytes], max_bytes: int) -> bytes:
    """Join the chunks of a body. Raises FeedError if it is too large or arrives too slowly."""
    body, deadline = bytearray(), time.monotonic() + _LONGEST_DOWNLOAD_S
    for chunk in chunks:
        body += chunk
        if len(body) > max_bytes:
            raise FeedError(f"it is larger than {max_bytes:,} bytes")
        if time.monotonic() > deadline:
            raise FeedError(f"it takes more than {_LONGEST_DOWNLOAD_S:.0f} s to arrive")
    return bytes(body)


def describe_failure(problem: Exception) -> str:
    """Say what went wrong, without the URL that a status error repeats."""
    if isinstance(problem, httpx2.HTTPStatusError):
        return f"the answer has status {problem.response.status_code}"
    return str(problem) or type(problem).__name__
