"""Published figures beside ours."""

from benchmarks.manual.results import result
from chargezoo.report.page import Grid
from chargezoo.reproduce.study import PAPERS


def statuses(_):
    kinds = ("reproduced", "calibrated", "not reproduced")
    found = {paper: [row["status"] for row in result(f"reproduce-{paper}")["rows"]] for paper in PAPERS}
    rows = [[paper, authors, *map(found[paper].count, kinds)] for paper, authors in PAPERS.items()]
    return Grid(["Paper", "Authors", *map(str.capitalize, kinds)], rows)


def reproduction(paper):
    """From the JSON that `chargezoo reproduce PAPER --json docs/results/reproduce-PAPER.json` wrote."""
    rows = result(f"reproduce-{paper}")["rows"]
    keys = ("id", "paper", "measured", "unit", "status", "reason")
    return Grid([key.capitalize() for key in keys], [[row[key] for key in keys] for row in rows])


TABLES = {"reproduction": reproduction, "statuses": statuses}
