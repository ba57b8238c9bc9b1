"""The tables that `python -m benchmarks.fcr_studies` measured."""

from benchmarks.manual.results import result
from chargezoo.report.page import Grid


def study(name: str) -> Grid:
    columns, *rows = result("studies-fcr")["tables"][name]
    return Grid(
        columns, [[first, *(float(cell) if isinstance(cell, int) else cell for cell in rest)] for first, *rest in rows]
    )


TABLES = {"fcr-study": study}
