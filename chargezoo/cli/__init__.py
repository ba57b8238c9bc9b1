"""The command line. Progress goes to stderr and results to stdout; bad input exits with 2."""

import io
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import typer

from chargezoo.base.errors import InputError
from chargezoo.base.progress import showing

# Each is a module here with a function `command`.
COMMANDS = (
    "list",
    "scenario",
    "data",
    "fit",
    "train",
    "evaluate",
    "benchmark",
    "analyse",
    "reproduce",
    "sweep",
    "render",
    "compile",
)


def main(arguments: Sequence[str] | None = None) -> None:
    app = typer.Typer(
        help="Reinforcement-learning environments for the economics of EV charging.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name in COMMANDS:
        app.command(name)(import_module(f"chargezoo.cli.{name}").command)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a narrow code page must not cost the results
    sys.path.append(str(Path.cwd()))  # for --policy module:Class
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    try:
        with showing(True):
            app(arguments, prog_name="chargezoo")
    except MemoryError as error:
        print(f"Error: There is not enough memory for these settings. {error}", file=sys.stderr)
        sys.exit(2)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
