"""A real `wideberth serve` with its embedded PostgreSQL, and what its processes use."""

import re
import time
from collections import Counter
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil
import psycopg

from tests.support.processes import running
from tests.support.visitor import found
from tests.support.waiting import eventually
from wideberth.store.embedded import running_server

_TOKEN = "benchmark"
_STARTING_S = 900
_LOOK_S, _IDLE = 6.0, 0.1  # longer than the timers take to notice anything; of a core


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

    def peak_bytes(self):
        """Return the most memory that the API or any one worker has had."""
        ours = (process for part, process in self._processes() if part != "PostgreSQL")
        told = (Path(f"/proc/{process.pid}/status").read_text() for process in ours)
        return max(1024 * int(re.search(r"VmHWM:\s*(\d+)", text)[1]) for text in told)

    def wait_until_idle(self):
        def is_idle():
            before_s = self.processor_s().total()
            time.sleep(_LOOK_S)
            return self.processor_s().total() - before_s < _IDLE * _LOOK_S

        assert eventually(is_idle, _STARTING_S)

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
def serving(folder, workers, fleet, **settings):
    """Yield a new service once it has read its fleet, loaded its kernels and scanned."""
    folder.mkdir()
    options = {"port": 0, "admin_token": _TOKEN, "data_dir": folder / "data", "workers": workers}
    options |= {"fleet": fleet} if fleet else {}
    with running(folder, "serve", **options, **settings) as process:
        assert eventually(lambda: "kernels are warm" in process.log.read_text(), _STARTING_S)
        site = Site(process, folder / "data")
        site.wait_until_idle()
        yield site
        assert "Traceback" not in (log := process.log.read_text()), log


def timed_get(client, path):
    """Return an answer and the seconds that it took."""
    start_s = time.perf_counter()
    answer = client.get(path).raise_for_status()
    return answer, time.perf_counter() - start_s
