from typing import Annotated

from typer import Argument

from chargezoo.cli.options import JsonFile, Policies, ReportFile, Seed


def command(
    tasks: Annotated[list[str] | None, Argument(help="Tasks to play; all unless given.", metavar="[TASK]...")] = None,
    policies: Policies = None,
    seed: Seed = 0,
    report_file: ReportFile = None,
    json_file: JsonFile = None,
) -> None:
    """Score policies on the benchmark's tasks, against rivals that they may not have met.

    Without --policy: pretrained and strongest.
    """
    from chargezoo.report.outputs import check_outputs, deliver
    from chargezoo.report.scores import benchmark_report
    from chargezoo.scoring.scores import benchmark

    check_outputs([report_file, json_file])
    scores = benchmark(policies or ["pretrained", "strongest"], tasks, seed=seed)
    deliver(benchmark_report(scores, figures=bool(report_file)), scores.as_json(), report_file, json_file)
