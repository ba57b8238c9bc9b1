"""The registered entry points. Any keyword that they do not name overrides a scenario value."""

from typing import Any

from chargezoo.envs.engine.shards import Shards
from chargezoo.envs.views.multi_agent import AecView, ParallelView
from chargezoo.envs.views.rendering import METADATA
from chargezoo.envs.views.single import SingleView
from chargezoo.envs.views.vector import VectorView
from chargezoo.game.game import Game, Rivals


def single(
    env: str,
    scenario: Any = None,
    seat: str | None = None,
    rivals: Rivals = None,
    render_mode: str | None = None,
    **overrides: Any,
) -> SingleView:
    game = Game.load(env, scenario, overrides)
    return SingleView(game.table(1, game.rivals(game.seats(seat), rivals)), render_mode)


def vector(
    env: str,
    num_envs: int = 1,
    scenario: Any = None,
    seat: str | None = None,
    rivals: Rivals = None,
    render_mode: str | None = None,
    num_threads: int = 1,
    **overrides: Any,
) -> VectorView:
    game = Game.load(env, scenario, overrides)
    players = game.rivals(game.seats(seat), rivals)
    return VectorView(Shards(lambda size: game.table(size, players), num_envs, num_threads), render_mode)


def parallel(env: str, scenario: Any = None, render_mode: str | None = None, **overrides: Any) -> ParallelView:
    return ParallelView(Game.load(env, scenario, overrides).core(), render_mode)


def aec(env: str, scenario: Any = None, render_mode: str | None = None, **overrides: Any) -> AecView:
    return AecView(parallel(env, scenario, render_mode, **overrides))


# gymnasium.make reads the render modes from the entry point.
single.metadata = METADATA  # type: ignore[attr-defined]
