"""Runs cells on the workers of a Dask scheduler that the user has started."""

import sys
import time
import uuid
import warnings
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from chargezoo.base.errors import InputError
from chargezoo.sweeps.cells import Cell
from chargezoo.sweeps.worker import Outcome, failure, run_cell

CONNECT_TIMEOUT_S = 20.0
LOOK_FOR_WORKERS_S = 1.0


def run_on_cluster(cells: Sequence[Cell], address: str) -> Generator[tuple[Cell, Outcome], None, None]:
    """Yield each cell as it ends. Dask itself hands the cell of a dead worker to another."""
    client = _connect(address)
    try:
        yield from _feed(client, deque(cells))
    except (OSError, CancelledError) as error:
        raise InputError(f"Lost the Dask scheduler at {address}. The same command goes on from here.") from error
    finally:
        with suppress(OSError):
            client.close()


def _connect(address: str) -> Any:
    # Given no address, Dask would start a cluster of its own.
    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install chargezoo\'s extra `cluster`: in a checkout, pip install ".[cluster]"'
        ) from None
    try:
        return Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False, direct_to_workers=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {str(error).rstrip('.')}.") from error


def _feed(client: Any, waiting: deque[Cell]) -> Generator[tuple[Cell, Outcome], None, None]:
    """Keep one cell out for each worker. Dask blames a death on every task that the worker held, even in its queue."""
    from distributed import wait

    running: dict[Any, Cell] = {}
    had_workers = True
    while waiting or running:
        workers = len(_connected(client).nthreads())
        if had_workers and not workers:
            print("The scheduler has no workers. Waiting for one.", file=sys.stderr)
        had_workers = workers > 0
        while waiting and len(running) < workers:
            cell = waiting.popleft()
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                running[client.submit(run_cell, cell, key=f"chargezoo-{cell.id}-{uuid.uuid4().hex}")] = cell
        if running:
            with client.as_current(), suppress(TimeoutError):
                wait(list(running), timeout=LOOK_FOR_WORKERS_S, return_when="FIRST_COMPLETED")
        else:
            time.sleep(LOOK_FOR_WORKERS_S)
        for future in [future for future in running if future.done()]:
            yield running.pop(future), _outcome(future)


def _connected(client: Any) -> Any:
    if client.status != "running" or client.scheduler is None:
        raise ConnectionError(client.status)
    return client


def _outcome(future: Any) -> Outcome:
    from distributed import KilledWorker

    if future.status != "error":
        return future.result()
    error = future.exception()
    if isinstance(error, KilledWorker):
        return failure(f"Its worker died {error.allowed_failures + 1} times. Is memory short?")
    return failure(f"The cluster could not run it. Is chargezoo installed there? {type(error).__name__}: {error}")
