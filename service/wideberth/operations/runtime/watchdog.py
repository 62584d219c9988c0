"""Ending a job that hangs, and showing that a worker is alive.

A thread cannot be stopped, least of all inside a kernel. So the worker hands the job back, and
starts afresh under the same process id.
"""

import asyncio
import faulthandler
import logging
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from procrastinate.jobs import Job
from sqlalchemy import Engine, text
from sqlalchemy.exc import DBAPIError

from wideberth.operations.alerts.triggers import alert_of_hung_job
from wideberth.operations.intake.assessments import MAX_FAILURES
from wideberth.store.jobs.queue import return_job

_LOOK_S = 1.0
_GRACE_S = 60.0

log = logging.getLogger(__name__)


@dataclass
class _InHand:
    job: Job
    spent_s: float = 0.0


class Watchdog:
    """A job is not charged for the time that it waits for the compiler, or for an outage."""

    def __init__(self, engine: Engine, timeout_s: float, warming: threading.Thread) -> None:
        self._engine, self._timeout_s, self._warming = engine, timeout_s, warming
        self._in_hand: _InHand | None = None

    @contextmanager
    def over(self, job: Job) -> Iterator[None]:
        self._in_hand = _InHand(job)
        try:
            yield
        finally:
            self._in_hand = None

    def note_progress(self) -> None:
        """Each message of a batch has the whole timeout."""
        if in_hand := self._in_hand:
            self._in_hand = _InHand(in_hand.job)

    def exit_within(self, grace_s: float) -> None:
        """End the process, even if the job in hand does not. That job has not failed."""

        def leave() -> None:
            with suppress(DBAPIError), self._engine.begin() as connection:
                if in_hand := self._in_hand:
                    return_job(connection, in_hand.job, in_hand.job.attempts)
            os._exit(0)

        timer = threading.Timer(grace_s, leave)
        timer.daemon = True
        timer.start()

    async def watch(self) -> None:
        while True:
            in_hand, looked_at = self._in_hand, time.monotonic()
            await asyncio.sleep(_LOOK_S)
            if in_hand and in_hand is self._in_hand and not self._warming.is_alive():
                with suppress(DBAPIError):
                    elapsed_s = min(time.monotonic() - looked_at, 2 * _LOOK_S)
                    await asyncio.to_thread(self._charge, in_hand, elapsed_s)

    async def pulse(self, file: Path | None) -> None:
        """If a job never lets go of the interpreter, the pulse stops, and the process is ended."""
        try:
            while True:
                faulthandler.dump_traceback_later(self._timeout_s + _GRACE_S, exit=True)
                if file:
                    file.touch()
                await asyncio.sleep(_LOOK_S)
        finally:
            faulthandler.cancel_dump_traceback_later()

    def _charge(self, in_hand: _InHand, elapsed_s: float) -> None:
        with self._engine.connect() as connection:
            connection.execute(text("SELECT 1"))
        in_hand.spent_s += elapsed_s
        if in_hand.spent_s > self._timeout_s and in_hand is self._in_hand:
            self._give_up(in_hand.job)

    def _give_up(self, job: Job) -> None:
        """It gets one more try, in which a batch goes message by message to find the culprit."""
        failures = max(job.attempts + 1, MAX_FAILURES - 1)
        log.error("Job %s ran for over %g s. The worker starts afresh", job.id, self._timeout_s)
        with self._engine.begin() as connection:
            return_job(connection, job, failures)
            alert_of_hung_job(connection, job, self._timeout_s)
        faulthandler.dump_traceback()
        os.execv(sys.executable, sys.orig_argv)
