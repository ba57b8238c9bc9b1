"""Options that several commands share. Commands import their work lazily, so that --help is quick."""

import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from chargezoo.base.errors import InputError

Env = Annotated[str, Argument(help="An environment from `chargezoo list`.", metavar="ENV")]
Seed = Annotated[int, Option(help="Chooses the episodes.")]
Seat = Annotated[str | None, Option(help="The agent that the policy controls.", metavar="AGENT")]
Rivals = Annotated[
    str | None,
    Option(help="The policy in every other seat, or panel.", metavar="POLICY"),
]
Episodes = Annotated[int | None, Option(help="Episodes for each policy.")]
ReportFile = Annotated[Path | None, Option("--report", help="Write a self-contained HTML report.", dir_okay=False)]
JsonFile = Annotated[Path | None, Option("--json", help="Write the results as JSON.", dir_okay=False)]
POLICY_HELP = (
    "A baseline, pretrained, a run folder or a .npz file in one; module:NAME or file.py:NAME, with (ARGUMENTS) for a "
    "class or factory; or sb3-pickle:MODEL.zip, which runs the pickles in that file."
)
Policies = Annotated[list[str] | None, Option("--policy", help=f"{POLICY_HELP} Repeat it to compare.")]


def key_values(pairs: Iterable[str] | None) -> dict[str, Any]:
    from chargezoo.envs.scenarios.files import parse_value

    values = {}
    for pair in pairs or ():
        key, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"Expected key=value, but found {pair!r}.")
        values[key.strip()] = parse_value(text.strip())
    return values


def _load_game(
    env: Env,
    scenario: Annotated[str | None, Option(help="A scenario's name, or a TOML file.")] = None,
    changes: Annotated[list[str] | None, Option("--set", help="Override one value.", metavar="KEY=VALUE")] = None,
    prices: Annotated[Path | None, Option(help="A file of electricity prices.")] = None,
    zone: Annotated[str | None, Option(help="The bidding zone or country in those files.")] = None,
    reserve: Annotated[Path | None, Option(help="A file of reserve prices.")] = None,
    bids: Annotated[Path | None, Option(help="A file of reserve bids.")] = None,
    frequency: Annotated[Path | None, Option(help="A file of grid frequency.")] = None,
    sessions: Annotated[Path | None, Option(help="A file of charging sessions.")] = None,
    traffic: Annotated[Path | None, Option(help="A file of traffic counts or trips.")] = None,
    vehicles: Annotated[Path | None, Option(help="A file of vehicle models.")] = None,
    solar: Annotated[Path | None, Option(help="A file of solar output.")] = None,
    load: Annotated[Path | None, Option(help="A file of a building's load.")] = None,
) -> Any:
    from chargezoo.game.game import Game

    files = {"prices": prices, "reserve": reserve, "bids": bids, "frequency": frequency, "zone": zone}
    files |= {"sessions": sessions, "traffic": traffic, "vehicles": vehicles, "solar": solar, "load": load}
    given = {key: value for key, value in files.items() if value is not None}
    return Game.load(env, scenario, given | key_values(changes))


def with_game(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter, the game, by ENV and the options that describe its scenario."""
    shared = inspect.signature(_load_game).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    def wrapper(**options: Any) -> None:
        from chargezoo.report.outputs import check_outputs

        given = {name: options.pop(name) for name in shared}
        game = _load_game(**given)
        sources = (getattr(game.scenario, key) for key in game.scenario.source_keys())
        read = [source.data for source in sources if source and isinstance(source.data, Path)]
        read += [Path(given["scenario"])] if given["scenario"] and Path(given["scenario"]).is_file() else []
        check_outputs([options.get("report_file"), options.get("json_file")], read)
        command(game, **options)

    env, *scenario = shared.values()
    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (env, *own, *scenario)]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    wrapper.__doc__ = command.__doc__
    return wrapper
