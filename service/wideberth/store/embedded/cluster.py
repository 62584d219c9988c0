"""Making a cluster, locking it whatever became of its last server, and running programs on it."""

import os
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from wideberth.store.embedded.account import Account, prepare_for_initdb
from wideberth.store.embedded.folder import (
    ROLE,
    SOCKET,
    DataFolder,
    ServerError,
    open_folder,
    try_file_lock,
)

_LOCK_TIMEOUT_S = 60.0
_PID_FILE = "postmaster.pid"
_INITDB = (
    "initdb",
    f"--username={ROLE}",
    "--auth-local=trust",  # Only the cluster's owner and root can reach the socket.
    "--auth-host=reject",
    "--encoding=UTF8",
    # Unlike the C library's locales, this one sorts the same after a system upgrade.
    "--locale=C",
    "--locale-provider=builtin",
    "--builtin-locale=C.UTF-8",
    "--data-checksums",
    "--no-instructions",
    # These go into postgresql.conf, where an operator can change them.
    "--set=shared_buffers=256MB",
    "--set=random_page_cost=1.1",  # No disk seeks.
    "--set=autovacuum_naptime=10s",  # A burst outgrows the statistics, and litters the queue.
)

Process = subprocess.Popen[bytes]

# Standard input is a pipe that the kernel closes when the service ends, even by kill -9.
# A subshell waits for that and orders an immediate shutdown, which loses no committed work.
# A fast shutdown can hang for good if it arrives while PostgreSQL recovers from a crash.
# The pipe moves to descriptor 1 because a background job has no standard input.
_QUIT_WITH_SERVICE = 'exec 1<&0; (read -r _ <&1; kill -QUIT 0) & exec "$@" </dev/null >&2'
_SHUTDOWN_STEPS = ((signal.SIGINT, 20.0), (signal.SIGQUIT, 10.0), (signal.SIGKILL, 10.0))


def create_cluster(folder: DataFolder, account: Account) -> None:
    """Make the cluster under another name and then rename it, so it is whole or absent."""
    unfinished = folder.unfinished_cluster
    if unfinished.exists():
        with lock_cluster(unfinished):
            shutil.rmtree(unfinished)
    unfinished.mkdir(mode=0o700)
    account.take_over(unfinished)
    with (
        lock_cluster(unfinished) as lock,
        prepare_for_initdb(folder, account) as initdb_account,
        run_program(initdb_account, _INITDB, unfinished, lock, folder.log) as initdb,
    ):
        if initdb.wait() != 0:
            raise folder.failure("PostgreSQL could not create its cluster")
    unfinished.rename(folder.cluster)
    with open_folder(folder.path) as descriptor:
        os.fsync(descriptor)


@contextmanager
def lock_cluster(cluster: Path) -> Iterator[int]:
    """Wait until no process of an earlier server is left, and yield a locked descriptor.

    Every process of a server holds this lock. PostgreSQL's own lock files cannot be trusted: after
    a crash, the process id in them may belong to a zombie or to another program.
    """
    with open_folder(cluster) as lock:
        _wait_for_lock(lock, cluster)
        if postmaster := _find_postmaster(cluster):
            raise ServerError(
                f"A PostgreSQL that Wideberth did not start (process {postmaster.pid}) is using "
                f"{cluster}. Stop it, or reach it through WIDEBERTH_DATABASE_URL."
            )
        for stale in (_PID_FILE, f"{SOCKET}.lock"):
            (cluster / stale).unlink(missing_ok=True)
        yield lock


@contextmanager
def run_program(
    account: Account, command: Sequence[str], cluster: Path, lock: int, log: Path
) -> Iterator[Process]:
    """Run a PostgreSQL program on a cluster until the block ends, or the service does.

    `lock` is a locked descriptor of the cluster. The program and all its children inherit it.
    """
    program, *arguments = command
    executable = account.installation / "bin" / program
    with open(log, "ab", opener=lambda path, flags: os.open(path, flags, 0o600)) as output:
        process = subprocess.Popen(
            ["/bin/sh", "-c", _QUIT_WITH_SERVICE, "sh", executable, *arguments],
            stdin=subprocess.PIPE,
            stderr=output,
            cwd="/",
            env={"PATH": os.defpath, "TZ": "UTC", "PGDATA": _cluster_path(cluster, lock)},
            pass_fds=[lock],
            # Ctrl-C reaches only the service, which needs its database to finish its work.
            start_new_session=True,
            **account.popen_options(),
        )
    with process:
        try:
            yield process
        finally:
            _stop_process(process)


def _wait_for_lock(lock: int, cluster: Path) -> None:
    deadline = time.monotonic() + _LOCK_TIMEOUT_S
    while not try_file_lock(lock):
        if time.monotonic() > deadline:
            raise ServerError(
                f"Processes of an earlier PostgreSQL still use {cluster} after "
                f"{_LOCK_TIMEOUT_S:.0f} s. End them and start again."
            )
        if orphan := _find_postmaster(cluster):
            with suppress(psutil.NoSuchProcess):
                orphan.send_signal(signal.SIGQUIT)
        time.sleep(0.05)


def _find_postmaster(cluster: Path) -> psutil.Process | None:
    """Return the process in the cluster's lock file, if it is a PostgreSQL at work there."""
    with suppress(OSError, ValueError, psutil.Error):
        process = psutil.Process(int((cluster / _PID_FILE).read_text().partition("\n")[0]))
        if process.name() == "postgres" and cluster.samefile(process.cwd()):
            return process
    return None


def _cluster_path(cluster: Path, descriptor: int) -> str:
    """Return a path that avoids any parent folders that root may enter but PostgreSQL may not."""
    shortcut = Path(f"/proc/self/fd/{descriptor}")
    return str(shortcut if os.geteuid() == 0 and shortcut.exists() else cluster)


def _stop_process(process: Process) -> None:
    for stop_signal, timeout_s in _SHUTDOWN_STEPS:
        process.send_signal(stop_signal)
        try:
            process.wait(timeout_s)
        except subprocess.TimeoutExpired:
            continue
        return
