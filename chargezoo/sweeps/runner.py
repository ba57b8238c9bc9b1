"""Runs the cells of a sweep that its folder does not yet hold."""

import sys
from contextlib import closing

from chargezoo.base.errors import InputError
from chargezoo.base.progress import progress_bar
from chargezoo.envs.engine.shards import usable_cores
from chargezoo.sweeps.cells import Cell, Packer
from chargezoo.sweeps.cluster import run_on_cluster
from chargezoo.sweeps.folder import Plan, PlannedPoint, SweepFolder
from chargezoo.sweeps.grid import Sweep
from chargezoo.sweeps.local import run_locally
from chargezoo.sweeps.table import describe


def plan_sweep(sweep: Sweep, folder: SweepFolder | None = None) -> tuple[Plan, list[Cell]]:
    """Points that ask for the same work share a cell. A point that cannot be one fails alone, unless all do."""
    packer = Packer(sweep.model, sweep.path.parent, folder.requests() if folder else ())
    points, cells = [], {}
    for part, labels, choice in sweep.points:
        try:
            cell = packer.cell(choice)
        except InputError as error:
            points.append(PlannedPoint(part=part, labels=labels, error=str(error)))
        else:
            cells[cell.id] = cell
            points.append(PlannedPoint(part=part, labels=labels, cell=cell.id))
    if not cells:
        raise InputError(f"{sweep.path}: {points[0].error}")
    plan = Plan(
        name=sweep.path.stem,
        env_id=sweep.model.env_id,
        metrics=sweep.metrics,
        average_over=sweep.average_over,
        points=points,
    )
    return plan, list(cells.values())


def run_sweep(sweep: Sweep, folder: SweepFolder, workers: int | None = None, scheduler: str | None = None) -> None:
    """Save each cell as it ends. Cells that failed before are tried again."""
    plan, cells = plan_sweep(sweep, folder)
    labels = {point.cell: point.labels for point in plan.points}
    with folder.claim():
        due = [cell for cell in cells if (result := folder.result(cell.id)) is None or result.error]
        folder.write_plan(plan)
        print(f"Cells: {len(cells) - len(due):,} done before, {len(due):,} to run.", file=sys.stderr)
        for error, point in {point.error: point for point in plan.points if point.error}.items():
            print(f"Failed at {describe(point.labels)}: {error}", file=sys.stderr)
        if not due:
            return
        ended = run_locally(due, workers or usable_cores()) if scheduler is None else run_on_cluster(due, scheduler)
        with closing(ended), progress_bar("Sweeping", len(cells), len(cells) - len(due)) as advance:
            for cell, outcome in ended:
                folder.save(cell, outcome)
                if error := outcome.result.get("error", ""):
                    print(f"Failed at {describe(labels[cell.id])}: {error}", file=sys.stderr)
                advance(1)
