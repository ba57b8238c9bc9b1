"""Progress bars, on stderr."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress, TimeElapsedColumn


@contextmanager
def progress_bar(label: str, total: float, done: float = 0) -> Iterator[Callable[[float], None]]:
    """Show a bar, and yield a function that advances it. A log file gets a line for each quarter."""
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    live = console.is_terminal
    with Progress(*columns, console=console, disable=not live, redirect_stdout=False) as bar:
        task = bar.add_task(escape(label), total=total, completed=int(done))

        def advance(amount: float) -> None:
            nonlocal done
            before, done = done, done + amount
            bar.advance(task, amount)
            if not live and total and 4 * done // total > 4 * before // total:
                console.out(f"{label}: {min(done / total, 1):.0%}", highlight=False)

        yield advance
