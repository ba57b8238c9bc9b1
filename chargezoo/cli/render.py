from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from chargezoo.cli.options import POLICY_HELP, Rivals, Seat, Seed, with_game

if TYPE_CHECKING:
    from chargezoo.game.game import Game


@with_game
def command(
    game: "Game",
    out: Annotated[Path, Option(help="The GIF to write.", dir_okay=False)],
    policy: Annotated[str | None, Option(help=f"{POLICY_HELP} paper unless given.")] = None,
    frames: Annotated[int, Option(help="The most frames, spread over the episode.", min=2, max=1000)] = 48,
    seed: Seed = 0,
    seat: Seat = None,
    rivals: Rivals = None,
) -> None:
    """Write an episode as an animation."""
    from chargezoo.evaluation.animation import write_animation
    from chargezoo.report.outputs import check_outputs

    check_outputs([out])
    game = game.judging([policy, rivals])
    seats = game.seats(seat)
    players = game.rivals(seats, rivals) | dict.fromkeys(seats, game.policy(policy or game.reference))
    print(f"Wrote {write_animation(game, players, seed, frames, out)} frames to {out}.")
