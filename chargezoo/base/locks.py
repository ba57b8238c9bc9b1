"""A folder that one process writes at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from chargezoo.base.errors import InputError
from chargezoo.base.storage import PARTIAL

LOCK = ".lock"


@contextmanager
def held(folder: Path, role: str, busy: str, check_contents: Callable[[], None]) -> Iterator[None]:
    """Make and lock the folder, and clear away files that a kill left half written.

    `check_contents` may refuse a folder that already holds something, before a lock file is put in it.
    """
    lock = FileLock(folder / LOCK, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(not file.name.startswith(".") for file in folder.iterdir()):
            check_contents()
        lock.acquire()
    except Timeout:
        raise InputError(f"{busy} in {folder}.") from None
    except OSError as error:
        raise InputError(f"Cannot use {folder} as {role}: {error.strerror}.") from error
    try:
        _clear_leftovers(folder)
        yield
    finally:
        lock.release()


def _clear_leftovers(folder: Path) -> None:
    """Only files with the names that we give, and none in a folder below that has a lock of its own."""
    for leftover in folder.rglob(".*.partial"):
        between = leftover.parents[: len(leftover.parts) - len(folder.parts) - 1]
        if PARTIAL.fullmatch(leftover.name) and not any((inner / LOCK).exists() for inner in between):
            with suppress(OSError):
                leftover.unlink()
