import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from chargezoo.base.errors import InputError
from chargezoo.base.storage import write_whole


def command(
    source: Annotated[Path, Argument(help="A sweep file to run, or a sweep's folder to report on.", metavar="FILE")],
    out: Annotated[Path | None, Option(help="The sweep's folder; runs/sweeps/NAME unless given.")] = None,
    workers: Annotated[int | None, Option(help="Local processes; one a core unless given.", min=1)] = None,
    scheduler: Annotated[str | None, Option(help="Run on this Dask cluster instead.", metavar="ADDRESS")] = None,
    plots: Annotated[Path | None, Option(help="Also write the plots into this folder.", file_okay=False)] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="List the points and their cells, and run nothing.")] = False,
) -> None:
    """Run a TOML grid over scenarios, policies, training settings and seeds.

    Cells that the folder already holds are not run again. The exit code is 1 if any failed.
    """
    from chargezoo.report.outputs import check_outputs
    from chargezoo.sweeps.folder import SweepFolder
    from chargezoo.sweeps.grid import read_sweep
    from chargezoo.sweeps.runner import run_sweep

    if workers and scheduler is not None:
        raise InputError("--workers counts local processes, so it does not go with --scheduler.")
    check_outputs([plots and plots / "*.png"])
    if source.is_dir():
        if out or workers or scheduler is not None or dry_run:
            raise InputError(f"{source} is a folder, which is only reported on. To run cells, give the sweep file.")
        raise Exit(_report(source, plots))
    if dry_run:
        raise Exit(_list_points(source))
    out = out or Path("runs", "sweeps", source.stem)
    try:
        run_sweep(read_sweep(source), SweepFolder(out), workers, scheduler)
    except KeyboardInterrupt:
        print(f"Stopped. The same command goes on from the cells saved in {out}.", file=sys.stderr)
        raise Exit(130) from None
    raise Exit(_report(out, plots))


def _list_points(source: Path) -> int:
    from chargezoo.report.page import Grid
    from chargezoo.sweeps.grid import read_sweep
    from chargezoo.sweeps.runner import plan_sweep
    from chargezoo.sweeps.table import describe

    plan, cells = plan_sweep(read_sweep(source))
    print(f"Points: {len(plan.points):,}. Cells: {len(cells):,}.")
    rows = [[point.part, describe(point.labels), point.cell or point.error] for point in plan.points]
    Grid(["Part", "Point", "Cell, or why there is none"], rows).show()
    return int(any(point.error for point in plan.points))


def _report(out: Path, plots: Path | None) -> int:
    from chargezoo.report.outputs import write_each
    from chargezoo.sweeps.folder import REPORT, TABLE, SweepFolder
    from chargezoo.sweeps.report import sweep_report, write_plots
    from chargezoo.sweeps.table import FAILED, read_rows, to_csv

    folder = SweepFolder(out)
    plan = folder.plan()
    rows = read_rows(folder, plan)
    report = sweep_report(plan, rows)
    try:  # neither a closed pipe nor a full disk may cost the other output
        write_each(
            {
                "Table": (out / TABLE, lambda path: write_whole(path, to_csv(rows))),
                "Report": (out / REPORT, report.write_html),
                "Plots": (plots, lambda folder: write_plots(report, plan.name, folder)),
            }
        )
    finally:
        report.show()
    return int(any(row.status == FAILED for row in rows))
