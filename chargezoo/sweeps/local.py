"""Runs cells in processes on this machine.

The standard pools either hang or fail every cell when one process dies, so each process here has its own pipe.
"""

import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
from collections import Counter, deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

from chargezoo.base.errors import InputError
from chargezoo.sweeps.cells import Cell
from chargezoo.sweeps.worker import Outcome, failure, one_thread, run_cell

ATTEMPTS = 2


def run_locally(cells: Sequence[Cell], workers: int) -> Generator[tuple[Cell, Outcome], None, None]:
    """Yield each cell as it ends. A cell whose process dies gets a new one, up to `ATTEMPTS` times."""
    waiting, deaths = deque(cells), Counter[str]()
    idle: list[_Worker] = []
    busy: dict[Any, tuple[_Worker, Cell]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                worker, cell = idle.pop() if idle else _Worker(), waiting.popleft()
                busy[worker.pipe] = worker, cell
                with suppress(OSError):  # a dead process shows when its pipe is read
                    worker.pipe.send(cell)
            for pipe in wait(list(busy)):
                worker, cell = busy.pop(pipe)
                try:
                    outcome = worker.pipe.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    code = worker.end()
                    deaths[cell.id] += 1
                    if deaths[cell.id] < ATTEMPTS:
                        waiting.append(cell)
                        continue
                    outcome = failure(
                        f"Its process died {ATTEMPTS} times, last with exit code {code}. Is memory short?"
                    )
                yield cell, outcome
    finally:
        for worker in [*idle, *(worker for worker, _ in busy.values())]:
            worker.end()


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        try:
            self._scratch = tempfile.mkdtemp(prefix="chargezoo-worker-")
            self.pipe, theirs = context.Pipe()
            self._process = context.Process(target=_serve, args=(theirs, self._scratch), daemon=True)
            with one_thread(), theirs:
                self._process.start()
        except OSError as error:
            raise InputError(f"Cannot start a worker process: {error.strerror or error}.") from error

    def end(self) -> int | None:
        self.pipe.close()
        self._process.join(timeout=0.5)
        self._process.kill()
        self._process.join()
        shutil.rmtree(self._scratch, ignore_errors=True)
        return self._process.exitcode


def _serve(pipe: Any, scratch: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    tempfile.tempdir = scratch
    threading.Thread(target=_end_with_parent, args=(scratch,), daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(run_cell(pipe.recv()))
    _leave(scratch)


def _end_with_parent(scratch: str) -> None:
    """A sweep that is killed must not leave its cells running."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    _leave(scratch)


def _leave(scratch: str) -> None:
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)
