import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Context, Exit, Option

from chargezoo.cli.options import Rivals, Seat, key_values, with_game

if TYPE_CHECKING:
    from chargezoo.game.game import Game

ALGO_HELP = "ppo, sac, recurrent-ppo, maskable-ppo, cma-es or q-learning. Each environment has a tuned default."
MODE_HELP = (
    "seat (one learner; the default), shared (one network in all seats), independent (a network for each agent) "
    "or league (against baselines and past selves)."
)


@with_game
def command(
    game: "Game",
    context: Context,
    out: Annotated[Path | None, Option(help="The run folder; runs/ENV unless given.")] = None,
    algo: Annotated[str | None, Option(help=ALGO_HELP)] = None,
    mode: Annotated[str | None, Option(help=MODE_HELP)] = None,
    steps: Annotated[int | None, Option(help="Environment steps to train for.")] = None,
    seed: Annotated[int | None, Option(help="Chooses the episodes and first weights; 0 unless given.")] = None,
    seat: Seat = None,
    rivals: Rivals = None,
    setting: Annotated[list[str] | None, Option(help="Change a training setting.", metavar="KEY=VALUE")] = None,
    resume: Annotated[bool, Option("--resume", help="Go on from the run's last checkpoint.")] = False,
) -> None:
    """Train an agent, and save it as a run folder."""
    from chargezoo.envs.demand.accounts import file_lines
    from chargezoo.train_run.interface import default_folder, names_scenario, with_flags
    from chargezoo.train_run.request import Request, carry_out

    out = out or default_folder(game)
    settings = with_flags(key_values(setting), algo=algo, mode=mode, steps=steps)
    scenario_given = names_scenario(game, context.params["scenario"], key_values(context.params["changes"]))

    def announce(played: "Game") -> None:
        for line in file_lines(played.scenario):
            print(line, flush=True)

    try:
        run = carry_out(Request(game, out, settings, seed, seat, rivals, resume, scenario_given), announce)
    except KeyboardInterrupt:
        print(f"Stopped. The same command with --resume goes on from what is saved in {out}.", file=sys.stderr)
        raise Exit(130) from None
    print(_summary(run.record(), game.sample.reward_unit), f"The run is in {out}.")


def _summary(record: dict[str, Any], unit: str) -> str:
    kept, teacher = record["kept"], record["settings"]["imitate"]
    ending = {None: "", True: ", when the strategies converged", False: ", and the strategies have not converged"}
    first = f"the imitation of {teacher}" if teacher else "the untrained one"
    origin = f"that of step {kept['steps']:,}" if kept["steps"] else f"{first}, since nothing later scored higher"
    return (
        f"Trained for {record['steps_done']:,} steps{ending[record.get('converged')]}. The policy kept is {origin}; "
        f"its mean return on tuning seeds is {kept['validation_return']:,.2f} {unit}."
    )
