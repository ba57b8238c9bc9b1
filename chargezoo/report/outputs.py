"""A result's ways out: the terminal, a JSON file and an HTML page."""

import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from chargezoo.base.errors import InputError
from chargezoo.base.storage import write_json
from chargezoo.report.page import Report


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before the work, a file that cannot be written, or that would replace an input or another output."""
    taken = {path.resolve(): "which is also read" for path in inputs}
    for path in filter(None, outputs):
        try:
            if reason := taken.get(path.resolve()):
                raise InputError(f"Cannot write {path}, {reason}.")
            taken[path.resolve()] = "which is named for two outputs"
            if path.is_dir():
                raise InputError(f"Cannot write {path}: it is a folder.")
            tempfile.TemporaryFile(dir=next(folder for folder in path.absolute().parents if folder.exists())).close()
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}.") from error


def deliver(report: Report, content: object, report_file: Path | None, json_file: Path | None) -> None:
    """Neither a file that cannot be written nor a closed pipe loses another output."""
    try:
        report.show()
    finally:
        write_each(
            {"JSON": (json_file, lambda path: write_json(path, content)), "Report": (report_file, report.write_html)}
        )


def write_each(outputs: dict[str, tuple[Path | None, Callable[[Path], None]]]) -> None:
    """Try every output that has a path, and then name all that failed."""
    faults = []
    written = []
    for kind, (path, write) in outputs.items():
        try:
            if path:
                write(path)
                written.append(f"{kind}: {path}\n")
        except InputError as error:
            faults.append(str(error))
    sys.stderr.write("".join(written))
    if faults:
        raise InputError(" ".join(faults))
