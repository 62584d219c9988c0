"""Starting the server, and keeping it up."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from wideberth.store.embedded.account import Account, choose_account
from wideberth.store.embedded.cluster import Process, create_cluster, lock_cluster, run_program
from wideberth.store.embedded.folder import (
    PORT,
    DataFolder,
    ServerError,
    accepts_connections,
    open_address,
)

logger = logging.getLogger(__name__)

StartServer = Callable[[], AbstractContextManager[Process]]

_RECOVERY_TIMEOUT_S = 600.0
_WATCH_INTERVAL_S = 0.2
_RETRY_INTERVAL_S = 5.0
# Given on the command line, so that no configuration file can undo them.
_POSTGRES = (
    "postgres",
    "--listen_addresses=",
    f"--port={PORT}",
    "--unix_socket_directories=.",  # The cluster, by a name that is never too long.
    "--unix_socket_permissions=0700",
    "--fsync=on",
    "--synchronous_commit=on",
    "--full_page_writes=on",
    "--log_checkpoints=off",
)


@contextmanager
def embedded_server(data_dir: Path) -> Iterator[str]:
    """Run PostgreSQL in a data folder until the block ends, and yield its libpq conninfo.

    The folder and the cluster are made on first use. A server that dies is started again at
    the same address. Raises ServerError if the first start fails.
    """
    folder = DataFolder(data_dir.resolve())
    with ExitStack() as stack:
        try:
            stack.enter_context(folder.claim())
            account = stack.enter_context(choose_account(folder))
            if not folder.cluster.exists():
                create_cluster(folder, account)
            account.take_over(folder.cluster)
            conninfo = stack.enter_context(open_address(folder))
            start = partial(_run_server, folder, account, conninfo)
            stack.enter_context(_keep_running(start, folder))
        except OSError as error:
            raise ServerError(f"Cannot run PostgreSQL in {folder.path}: {error}") from error
        yield conninfo


@contextmanager
def _run_server(folder: DataFolder, account: Account, conninfo: str) -> Iterator[Process]:
    """Run one server process, and yield it once it accepts connections."""
    with (
        lock_cluster(folder.cluster) as lock,
        run_program(account, _POSTGRES, folder.cluster, lock, folder.log) as postgres,
    ):
        deadline = time.monotonic() + _RECOVERY_TIMEOUT_S
        while not accepts_connections(conninfo):
            if postgres.poll() is not None or time.monotonic() > deadline:
                raise folder.failure("PostgreSQL did not start")
            time.sleep(0.02)
        yield postgres


@contextmanager
def _keep_running(start: StartServer, folder: DataFolder) -> Iterator[None]:
    """Start the server in this thread, so that a failure is the caller's, and watch in another."""
    stopping = threading.Event()

    def watch(postgres: Process) -> None:
        while not stopping.wait(_WATCH_INTERVAL_S):
            with suppress(OSError):  # a full disk must not end the watch
                folder.rotate_log()
            if postgres.poll() is None:
                continue
            logger.warning("PostgreSQL ended with status %s; starting it", postgres.returncode)
            try:
                current.close()
                postgres = current.enter_context(start())
            except (OSError, ServerError) as error:
                logger.error("%s", error)
                stopping.wait(_RETRY_INTERVAL_S)

    with ExitStack() as current:
        first = current.enter_context(start())
        watcher = threading.Thread(target=watch, args=[first], name="postgres", daemon=True)
        watcher.start()
        try:
            yield
        finally:
            stopping.set()
            watcher.join()
