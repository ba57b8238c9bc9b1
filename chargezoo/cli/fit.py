import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from chargezoo.base.storage import write_whole
from chargezoo.cli.data import ReaderOptions, reader_options
from chargezoo.cli.scenario import print_toml


def command(
    file: Annotated[Path, Argument(help="A file of charging sessions.", metavar="FILE")],
    out: Annotated[Path | None, Option(help="Write the scenario here, and not to stdout.", dir_okay=False)] = None,
    changes: ReaderOptions = None,
) -> None:
    """Fit a park scenario's arrival profile and states of charge to sessions, and print it as TOML."""
    from chargezoo.envs.park.fitting import fitted_park
    from chargezoo.envs.scenarios.sources import Source
    from chargezoo.report.outputs import check_outputs

    check_outputs([out], [file])
    text = fitted_park(Source.of(reader_options("sessions", changes) | {"file": file}))
    if out:
        write_whole(out, text)
        print(f"Scenario: {out}", file=sys.stderr)
    else:
        print_toml(text)
