from typing import Annotated

from typer import Argument, Option

from chargezoo.cli.options import JsonFile, ReportFile, Seed


def command(
    paper: Annotated[str, Argument(help="highway, fcr, park, corridor or vcs.")],
    only: Annotated[str, Option(help="Only the rows whose id starts with this.", metavar="ID_PREFIX")] = "",
    seed: Seed = 0,
    report_file: ReportFile = None,
    json_file: JsonFile = None,
) -> None:
    """Run a paper's study again, and compare with its published figures."""
    from chargezoo.report.outputs import check_outputs, deliver
    from chargezoo.reproduce.study import reproduce

    check_outputs([report_file, json_file])
    reproduction = reproduce(paper, seed, only)
    deliver(reproduction.report(), reproduction.as_json(), report_file, json_file)
