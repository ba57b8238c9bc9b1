"""Published figures beside ours, from what `chargezoo reproduce PAPER --json` wrote into docs/results."""

from benchmarks.manual.results import result
from chargezoo.report.page import Grid
from chargezoo.reproduce.study import PAPERS, tables_of
from chargezoo.reproduce.tables import READINGS_KEY


def statuses(_):
    kinds = ("reproduced", "calibrated", "not reproduced")
    lines = []
    for paper, authors in PAPERS.items():
        rows = result(f"reproduce-{paper}")["rows"]
        count = [row["status"] for row in rows].count
        shown = sum(row.get("evidence") == "run" for row in rows)
        lines.append([paper, authors, *map(count, kinds), shown, count("derived")])
    lines.append(["All", "", *map(sum, list(zip(*lines, strict=True))[2:])])
    return Grid(["Paper", "Authors", *map(str.capitalize, kinds), "Of those, reason shown by a run", "Derived"], lines)


def reproduction(paper):
    tables = tables_of(paper, result(f"reproduce-{paper}")["rows"])
    text = tables.figures().markdown()
    if reasons := tables.reasons():
        text += f"\n{reasons}\n"
    if (readings := tables.readings()).rows:
        text += f"\nThese are the other readings. {READINGS_KEY}\n\n{readings.markdown()}"
    return text


TABLES = {"reproduction": reproduction, "statuses": statuses}
