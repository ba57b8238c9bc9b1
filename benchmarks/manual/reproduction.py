"""Published figures beside ours, from what `chargezoo reproduce PAPER --json` wrote into docs/results."""

from benchmarks.manual.results import result
from chargezoo.report.page import Grid
from chargezoo.reproduce.study import PAPERS, figures_grid, readings_grid


def statuses(_):
    kinds = ("reproduced", "calibrated", "not reproduced")
    lines = []
    for paper, authors in PAPERS.items():
        rows = result(f"reproduce-{paper}")["rows"]
        count = [row["status"] for row in rows].count
        shown = sum(row.get("evidence") == "run" for row in rows)
        lines.append([paper, authors, *map(count, kinds), shown, count("derived")])
    return Grid(["Paper", "Authors", *map(str.capitalize, kinds), "Of those, reason shown by a run", "Derived"], lines)


def reproduction(paper):
    rows = result(f"reproduce-{paper}")["rows"]
    tables = figures_grid(rows).markdown()
    if (readings := readings_grid(rows)).rows:
        tables += "\nOther readings of the paper give these figures.\n\n" + readings.markdown()
    return tables


TABLES = {"reproduction": reproduction, "statuses": statuses}
