"""Work shared among child processes, with the results in order.

The standard pools read all their input ahead, hang if a child is killed while it answers, or leave
their children behind when the parent is killed.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, Generic, TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_AHEAD = 8  # answers kept for each process while an earlier, slower one is awaited
# A forked child has its parent's kernels already loaded. Forking is only safe on Linux.
_CONTEXT: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")


def map_in_processes(
    work: Callable[[Task], Answer], tasks: Iterable[Task], processes: int
) -> Iterator[Answer]:
    """Like `map`. Raises ChildProcessError if a child dies; every child ends with the iterator."""
    pool = _Pool(work, processes)
    awaited: deque[_Ticket] = deque()
    try:
        for task in tasks:
            awaited.append(pool.hand_out(task))
            while awaited and (awaited[0].done or len(awaited) > _AHEAD * processes):
                yield pool.await_answer(awaited.popleft())
        while awaited:
            yield pool.await_answer(awaited.popleft())
    finally:
        pool.end()


@dataclass(slots=True)
class _Ticket:
    done: bool = False
    answer: Any = None


class _Pool(Generic[Task, Answer]):
    """Children, started as they are needed. Each has one task at a time, so no pipe can jam."""

    def __init__(self, work: Callable[[Task], Answer], size: int) -> None:
        self._work, self._size = work, size
        self._children: dict[Connection, BaseProcess] = {}
        self._busy: dict[Connection, _Ticket] = {}

    def hand_out(self, task: Task) -> _Ticket:
        if len(self._busy) == self._size:
            self._collect_answers()
        pipe = next(iter(self._children.keys() - self._busy.keys()), None) or self._start_child()
        try:
            pipe.send(task)
        except OSError:
            raise self._describe_death(pipe) from None
        self._busy[pipe] = _Ticket()
        return self._busy[pipe]

    def await_answer(self, ticket: _Ticket) -> Answer:
        while not ticket.done:
            self._collect_answers()
        answer: Answer = ticket.answer
        return answer

    def end(self) -> None:
        for child in self._children.values():
            child.kill()
        for pipe, child in self._children.items():
            child.join()
            pipe.close()

    def _start_child(self) -> Connection:
        ours, theirs = multiprocessing.Pipe()
        child = _CONTEXT.Process(target=_serve, args=(self._work, theirs), daemon=True)
        with theirs:  # once only the child holds this end, its death closes the pipe
            child.start()
        self._children[ours] = child
        return ours

    def _collect_answers(self) -> None:
        ready = wait(self._busy)
        for pipe in [pipe for pipe in self._busy if pipe in ready]:
            ticket = self._busy.pop(pipe)
            try:
                ticket.answer, ticket.done = pipe.recv(), True
            except (EOFError, OSError):
                raise self._describe_death(pipe) from None

    def _describe_death(self, pipe: Connection) -> ChildProcessError:
        child = self._children[pipe]
        child.join()
        status = child.exitcode or 0
        fate = f"was killed by signal {-status}" if status < 0 else f"failed with status {status}"
        return ChildProcessError(f"a child process {fate}, so the results are incomplete")


def _serve(work: Callable[[Task], Answer], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to act on
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    sys.stderr = os.fdopen(2, "w", buffering=1, closefd=False)  # not the parent's progress display
    threading.Thread(target=_end_with_parent, daemon=True).start()
    while True:
        pipe.send(work(pipe.recv()))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
