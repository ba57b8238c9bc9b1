import io
import sys
from typing import TYPE_CHECKING

from chargezoo.cli.options import with_game

if TYPE_CHECKING:
    from chargezoo.game.game import Game


@with_game
def command(game: "Game") -> None:
    """Print a scenario in full as TOML, to start your own from."""
    from chargezoo.envs.scenarios.files import to_toml

    print_toml(to_toml(game.scenario))


def print_toml(text: str) -> None:
    """TOML is UTF-8, whatever code page Windows gives to redirected output."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    print(text, end="")
