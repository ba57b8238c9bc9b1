"""`chargezoo data`: what is understood of a file."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from chargezoo.base.errors import InputError
from chargezoo.base.storage import write_json
from chargezoo.cli.options import JsonFile, key_values
from chargezoo.readers import KINDS, read

ReaderOptions = Annotated[
    list[str] | None, Option("--set", help="An option of the reader, such as unit=EUR/MWh.", metavar="KEY=VALUE")
]


def command(
    kind: Annotated[str, Argument(help=f"One of: {', '.join(KINDS)}.", metavar="KIND")],
    file: Annotated[Path, Argument(help="CSV, a workbook, JSON, Parquet or XML, packed or not.", metavar="FILE")],
    zone: Annotated[str | None, Option(help="The bidding zone or country to read.")] = None,
    changes: ReaderOptions = None,
    json_file: JsonFile = None,
) -> None:
    """Say what is understood of a file: period, zone, unit, step, gaps, and the rows left out."""
    if json_file and json_file.resolve() == file.resolve():
        raise InputError(f"--json would overwrite {file}, the file to read.")
    options = ({"zone": zone} if zone else {}) | reader_options(kind, changes)
    summary = read(kind, file, **options).summary()
    _show(f"{file.name}: {kind}")
    width = max(map(len, summary))
    for key, value in summary.items():
        for number, line in enumerate(_lines(value)):
            _show(f"  {'' if number else key.replace('_', ' '):{width}}  {line}")
    if json_file:
        write_json(json_file, summary)


def reader_options(kind: str, changes: list[str] | None) -> dict[str, Any]:
    """Keys may start with the kind, as they do in `train` and `evaluate`."""
    options: dict[str, Any] = {}
    for key, value in key_values(changes).items():
        head, dot, part = key.removeprefix(f"{kind}.").partition(".")
        earlier = options.get(head)
        options[head] = (earlier if isinstance(earlier, dict) else {}) | {part: value} if dot else value
    return options


def _show(text: str) -> None:
    """A file's names may hold control codes."""
    print("".join(letter if letter.isprintable() else "?" for letter in text))


def _lines(value: Any) -> list[str]:
    if isinstance(value, dict):
        return [f"{key}: {_lines(part)[0]}" for key, part in value.items()]
    if isinstance(value, list):
        return [" ".join(f"{part:.3f}" for part in value)] if value and isinstance(value[0], float) else value
    if isinstance(value, int | float):
        return [f"{value:,}" if isinstance(value, int) else f"{value:,.6g}"]
    return [] if value is None else [value]
