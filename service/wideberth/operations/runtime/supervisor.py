"""Worker processes that are restarted when they die, and that never outlive their parent.

Run as a program, this module is one of them. It stops when its standard input closes, which
happens however the parent ends.
"""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from wideberth.operations.runtime.logs import start_logging
from wideberth.operations.settings import Settings
from wideberth.store.jobs.tasks import Lane

_ONE_HEAP = {"MALLOC_ARENA_MAX": "1"}  # so that threads reuse the memory that others free
_GRACE_S = 8.0  # for the running job to finish; after that another worker takes it
_RESTART_PAUSE_S = 1.0

log = logging.getLogger(__name__)


@contextmanager
def running_workers(lanes: Sequence[Lane], conninfo: str) -> Iterator[None]:
    """Keep a process running for each of the lanes."""
    stopping = threading.Event()
    keepers = [
        threading.Thread(target=_keep_worker_running, args=(lane, conninfo, stopping))
        for lane in lanes
    ]
    try:
        for keeper in keepers:
            keeper.start()
        yield
    finally:
        stopping.set()
        for keeper in filter(threading.Thread.is_alive, keepers):
            keeper.join()


def _keep_worker_running(lane: Lane, conninfo: str, stopping: threading.Event) -> None:
    while not stopping.is_set():
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, lane],
            stdin=subprocess.PIPE,
            env=_ONE_HEAP | dict(os.environ) | {"WIDEBERTH_DATABASE_URL": conninfo},
            start_new_session=True,  # Ctrl-C is for the parent, which stops things in order
        ) as worker:
            log.info("Started worker process %d for %s", worker.pid, lane)
            while worker.poll() is None and not stopping.wait(0.2):
                continue
            with suppress(subprocess.TimeoutExpired):
                worker.communicate(timeout=_GRACE_S)
            worker.kill()
        if not stopping.wait(_RESTART_PAUSE_S):
            log.warning("Worker process %d ended with status %d", worker.pid, worker.returncode)


def _stop_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(_GRACE_S)
    os._exit(1)


def _main() -> None:
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    settings, lane = Settings(), Lane(sys.argv[1])
    if lane is Lane.PLANS:  # its pulse would hide a hung worker for messages
        settings = settings.model_copy(update={"pulse_file": None})
    start_logging(settings.log_level)
    from wideberth.operations.runtime.worker import run_worker  # only a worker pays for the kernels

    run_worker(os.environ["WIDEBERTH_DATABASE_URL"], settings, lane)


if __name__ == "__main__":
    _main()
