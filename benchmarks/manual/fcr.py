"""The tables that `python -m benchmarks.fcr_studies` measured."""

from benchmarks.manual.results import result
from chargezoo.report.page import Grid


def study(name: str) -> Grid:
    columns, *rows = result("studies-fcr")["tables"][name]
    return Grid(columns, [[float(cell) if isinstance(cell, int) else cell for cell in row] for row in rows])


TABLES = {"fcr-study": study}
