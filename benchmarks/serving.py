"""A real `wideberth serve` with its embedded PostgreSQL, and what its processes use."""

import time
from collections import Counter
from contextlib import contextmanager, suppress

import httpx
import psutil
import psycopg

from tests.api.test_running_service import running
from tests.console.visitor import found
from tests.waiting import eventually
from wideberth.store.embedded import running_server

_TOKEN = "benchmark"
_COMPILING_S = 600


class Site:
    def __init__(self, serving, data_dir):
        self._serve, self._data_dir = psutil.Process(serving.process.pid), data_dir
        self._url = serving.said(r"is at (\S+) ")

    def client(self):
        headers = {"Authorization": f"Bearer {_TOKEN}"}
        return httpx.Client(base_url=self._url, headers=headers, timeout=120, trust_env=False)

    @contextmanager
    def browser(self):
        """Yield a client that is also signed in to the console."""
        with self.client() as client:
            (csrf,) = found(client.get("/"), "//input[@name='csrf']/@value")
            client.post("/sign-in", data={"csrf": csrf, "token": _TOKEN})
            assert not found(client.get("/"), "//*[@id='sign-in']")
            yield client

    def processor_s(self):
        """Return the time used so far by the API, the workers and PostgreSQL."""
        used = Counter()
        for part, process in self._processes():
            with suppress(psutil.NoSuchProcess):
                used[part] += sum(process.cpu_times()[:4])  # with children that have ended
        return used

    def memory_bytes(self):
        """Return the resident memory of the API and the workers."""
        ours = (process for part, process in self._processes() if part != "PostgreSQL")
        return sum(process.memory_info().rss for process in ours)

    def disk_bytes(self):
        """Return the size of tables and indexes. The write-ahead log is reused, and left out."""
        with psycopg.connect(running_server(self._data_dir)) as connection:
            return connection.execute("SELECT pg_database_size(current_database())").fetchone()[0]

    def _processes(self):
        yield "API", self._serve
        for child in self._serve.children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                is_worker = "wideberth.operations.runtime.supervisor" in child.cmdline()
                yield "workers" if is_worker else "PostgreSQL", child


@contextmanager
def serving(folder, workers, fleet):
    """Yield a new service once its workers have loaded their kernels."""
    folder.mkdir()
    options = {"port": 0, "admin_token": _TOKEN, "data_dir": folder / "data", "workers": workers}
    with running(folder, "serve", **options, **({"fleet": fleet} if fleet else {})) as process:
        site = Site(process, folder / "data")
        assert eventually(
            lambda: process.log.read_text().count("kernels are warm") == 2 * workers, _COMPILING_S
        )
        yield site
        assert "Traceback" not in (log := process.log.read_text()), log


def timed_get(client, path):
    """Return an answer and the seconds that it took."""
    start_s = time.perf_counter()
    answer = client.get(path).raise_for_status()
    return answer, time.perf_counter() - start_s
