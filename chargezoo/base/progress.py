"""Progress bars, on stderr."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress, TimeElapsedColumn

_SHOWING: ContextVar[bool | None] = ContextVar("showing", default=None)


@contextmanager
def showing(progress: bool | None) -> Iterator[None]:
    """True shows progress in a log too, and False nowhere. None leaves it as it is: in a terminal or a notebook."""
    token = _SHOWING.set(_SHOWING.get() if progress is None else bool(progress))
    try:
        yield
    finally:
        _SHOWING.reset(token)


@contextmanager
def progress_bar(label: str, total: float, done: float = 0) -> Iterator[Callable[[float], None]]:
    """Show a bar, and yield a function that advances it. A log that wants progress gets a line for each quarter."""
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    wanted = _SHOWING.get()
    live = wanted is not False and (console.is_terminal or console.is_jupyter)
    # From Python the bar goes when the work is done, so that a loop of calls leaves no pile of bars.
    with Progress(*columns, console=console, disable=not live, redirect_stdout=False, transient=not wanted) as bar:
        task = bar.add_task(escape(label), total=total, completed=int(done))

        def advance(amount: float) -> None:
            nonlocal done
            before = done
            done += amount
            bar.advance(task, amount)
            if wanted and not live and total and 4 * done // total > 4 * before // total:
                console.out(f"{label}: {min(done / total, 1):.0%}", highlight=False)

        yield advance
