"""The service and its PostgreSQL as processes: starting, watching and killing them."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from tests.support.waiting import eventually

WIDEBERTH = Path(sys.executable).with_name("wideberth")
PRINTED_TOKEN = r"only this once: (\S+)"


class Running:
    """A command that is running, and its log."""

    def __init__(self, process, log):
        self.process, self.log = process, log

    def said(self, pattern):
        """Wait for the process to print something, and return the pattern's first group."""

        def ended_or_said():
            return self.process.poll() is not None or re.search(pattern, self.log.read_text())

        assert eventually(ended_or_said)
        found = re.search(pattern, self.log.read_text())
        assert found, self.log.read_text()
        return found[1]

    def client(self, token):
        url = self.said(r"is at (\S+) ") + "/api/v1"
        headers = {"Authorization": f"Bearer {token}"}
        return httpx.Client(base_url=url, headers=headers, timeout=30, trust_env=False)

    def stop(self, number):
        self.process.send_signal(number)
        assert self.process.wait(30) == 0
        assert "Traceback" not in self.log.read_text()


@contextmanager
def running(folder, *arguments, before=None, **settings):
    """Run a command in a folder for the length of the block."""
    foreign = ("WIDEBERTH_DATABASE_URL", "WIDEBERTH_ADMIN_TOKEN", "WIDEBERTH_DATA_DIR")
    environment = {key: value for key, value in os.environ.items() if key not in foreign}
    environment |= {f"WIDEBERTH_{key.upper()}": str(value) for key, value in settings.items()}
    log = folder / f"{arguments[0]}.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [WIDEBERTH, *arguments],
            stdout=output,
            stderr=output,
            env=environment,
            cwd=folder,
            preexec_fn=before,
        )
    try:
        yield Running(process, log)
    finally:
        process.terminate()
        process.wait(30)


def drain(client):
    """Wait until the service has no backlog."""
    assert eventually(lambda: client.get("/status").json()["backlog"] == 0, patience_s=240)


def postmaster(data_dir):
    """Return the first process of a data folder's PostgreSQL."""
    return psutil.Process(int((data_dir / "postgres/postmaster.pid").read_text().split()[0]))


def family(process):
    """Return a process and all its descendants."""
    return [process, *process.children(recursive=True)]


def kill(processes):
    """End them as a power cut would: none sees another go."""
    for action in (psutil.Process.suspend, psutil.Process.kill):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                action(process)
