"""A result's ways out: the terminal, a JSON file and an HTML page."""

import sys
from pathlib import Path
from typing import Any

from chargezoo.base.storage import write_json
from chargezoo.report.page import Report


def deliver(report: Report, content: Any, report_file: Path | None, json_file: Path | None) -> None:
    """Neither a file that cannot be written nor a closed pipe loses the other's results."""
    try:
        report.show()
    finally:
        if json_file:
            write_json(json_file, content)
            print(f"JSON: {json_file}", file=sys.stderr)
        if report_file:
            report.write_html(report_file)
            print(f"Report: {report_file}", file=sys.stderr)
