"""A batch split over threads. Markets share nothing, so the split never changes a result."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise
from typing import TypeVar

import numpy as np

from chargezoo.base.arrays import Array
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.core import check_batch_size
from chargezoo.envs.engine.table import Table

MAX_THREADS = 1024

T = TypeVar("T")

_thread = threading.local()


def check_stop() -> None:
    """Long work on a shard calls this between steps, and so ends soon after Ctrl-C or another shard's failure."""
    stop: threading.Event | None = getattr(_thread, "stop", None)
    if stop is not None and stop.is_set():
        raise CancelledError


@cache
def _pool(process_id: int, workers: int) -> ThreadPoolExecutor:
    """Threads do not survive a fork, so each process has its own pool."""
    return ThreadPoolExecutor(workers, thread_name_prefix="chargezoo")


def usable_cores() -> int:
    """How many threads the commands use: OMP_NUM_THREADS if it is set, and otherwise every core."""
    if (asked := os.environ.get("OMP_NUM_THREADS", "")).isdigit():
        return max(1, int(asked))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Shards:
    def __init__(self, make_table: Callable[[int], Table], num_markets: int, num_threads: int = 1) -> None:
        check_batch_size(num_markets)
        if not isinstance(num_threads, int | np.integer) or not 1 <= num_threads <= MAX_THREADS:
            raise InputError(f"num_threads must be a whole number from 1 to {MAX_THREADS:,}, not {num_threads!r}.")
        num_markets = int(num_markets)
        count = min(int(num_threads), num_markets)
        edges = [num_markets * shard // count for shard in range(count + 1)]
        self.num_markets = num_markets
        self.rows = [slice(low, high) for low, high in pairwise(edges)]
        try:
            self.tables = [make_table(rows.stop - rows.start) for rows in self.rows]
        except MemoryError as error:
            raise InputError(f"No memory holds {num_markets:,} markets (num_envs) of this scenario. {error}") from None

    def map(self, work: Callable[[Table, slice], T]) -> list[T]:
        """Call `work` with each table and its rows of the batch."""
        if len(self.tables) == 1:
            return [work(self.tables[0], self.rows[0])]
        stop = threading.Event()

        def run(table: Table, rows: slice) -> T:
            outer = getattr(_thread, "stop", None)
            _thread.stop = stop
            try:
                return work(table, rows)
            except BaseException:
                stop.set()
                raise
            finally:
                _thread.stop = outer

        pool = _pool(os.getpid(), len(self.tables) - 1)
        others: list[Future[T]] = []
        try:
            others.extend(pool.submit(run, *shard) for shard in zip(self.tables[1:], self.rows[1:], strict=True))
            first = run(self.tables[0], self.rows[0])
            return [first, *(other.result() for other in others)]
        except BaseException as error:
            stop.set()
            wait(others)
            if isinstance(error, CancelledError):  # it only echoes another shard's failure
                faults = (other.exception() for other in others)
                raise next((fault for fault in faults if not isinstance(fault, CancelledError | None)), error) from None
            raise


def join(parts: Sequence[Array]) -> Array:
    """The shards' fresh arrays as one."""
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
