"""The registered entry points, and `make_batch`. Any keyword that they do not name overrides a scenario value."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from chargezoo.base.errors import InputError, unknown
from chargezoo.envs.engine.core import check_batch_size
from chargezoo.envs.engine.shards import Shards
from chargezoo.envs.engine.table import Table
from chargezoo.envs.scenarios.files import override_names
from chargezoo.envs.scenarios.scenario import Scenario
from chargezoo.envs.views.memory import check_memory
from chargezoo.envs.views.multi_agent import AecView, ParallelView
from chargezoo.envs.views.rendering import METADATA
from chargezoo.envs.views.single import SingleView
from chargezoo.envs.views.vector import BatchView, VectorView
from chargezoo.game.catalog import find_model
from chargezoo.game.game import Game
from chargezoo.game.specs import Rivals, ScenarioSpec

_ALL_YOURS = "Every agent is yours here. To play against rivals, use gymnasium.make or gymnasium.make_vec."
_ELSEWHERE = {
    "seat": _ALL_YOURS,
    "rivals": _ALL_YOURS,
    "max_cycles": "Here it is called max_episode_steps.",
    "max_episode_steps": "Here it is called max_cycles.",
    "num_threads": "Only a native batch, from gymnasium.make_vec or chargezoo.make_batch, has threads.",
    "autoreset_mode": "A native batch resets on the next step. The modes sync and async take it in vector_kwargs.",
}


class UnknownKeywordError(InputError, TypeError):
    """Also what Python raises, in its words: TorchRL offers keywords to every environment, and drops them on this."""


@dataclass(frozen=True)
class Setup:
    """All that a view needs to make its markets again. It names the model, since a catalogue entry may not pickle."""

    env: str
    scenario: Scenario
    has_rivals: bool
    seat: str | None = None
    rivals: Rivals = None
    num_markets: int = 1
    num_threads: int = 1

    def takes(self, key: str) -> bool:
        return isinstance(key, str) and key.partition(".")[0] in override_names(type(self.scenario))

    def changed(self, changes: Mapping[str, object]) -> "Setup":
        keys: dict[str, Any] = dict(changes)
        players = {name: keys.pop(name) for name in ("seat", "rivals") if name in keys}
        if players and not self.has_rivals:
            raise InputError(f"Cannot set {' or '.join(players)}. {_ALL_YOURS}")
        base = keys.pop("scenario", self.scenario)
        return replace(self, scenario=Game.load(self.env, base, keys).scenario, **players)

    def open(self) -> Shards:
        game = Game(find_model(self.env), self.scenario)
        check_batch_size(self.num_markets)
        try:
            check_memory(game.core, self.num_markets, "num_envs" if self.has_rivals else "num_markets")
            players = game.rivals(game.seats(self.seat), self.rivals) if self.has_rivals else {}
        except MemoryError as error:
            raise InputError(f"No memory holds one market of this {game.model.name} scenario. {error}") from None

        def make_table(size: int) -> Table:
            return game.table(size, players) if self.has_rivals else Table(game.core(size), {})

        return Shards(make_table, self.num_markets, self.num_threads)


def _scenario(env: str, scenario: ScenarioSpec, keys: Mapping[str, object]) -> Scenario:
    kind = find_model(env).core_type.scenario_type
    for key in keys:
        if key.partition(".")[0] not in override_names(kind):
            advice = _ELSEWHERE.get(key) or unknown("key", key, kind.model_fields)
            raise UnknownKeywordError(f"{env} got an unexpected keyword argument {key!r}. {advice}")
    return Game.load(env, scenario, keys).scenario


def single(
    env: str,
    scenario: ScenarioSpec = None,
    seat: str | None = None,
    rivals: Rivals = None,
    render_mode: str | None = None,
    **overrides: object,
) -> SingleView:
    return SingleView(Setup(env, _scenario(env, scenario, overrides), True, seat, rivals), render_mode)


def vector(
    env: str,
    num_envs: int = 1,
    scenario: ScenarioSpec = None,
    seat: str | None = None,
    rivals: Rivals = None,
    render_mode: str | None = None,
    num_threads: int = 1,
    max_episode_steps: int | None = None,
    disable_env_checker: bool | None = None,
    **overrides: object,
) -> VectorView:
    """`make_vec` hands on `disable_env_checker` from `make`. That checker wraps single environments alone."""
    if disable_env_checker is False:
        raise InputError("Gymnasium has no checker for a native batch. Use the mode sync, or chargezoo.check_model.")
    setup = Setup(env, _scenario(env, scenario, overrides), True, seat, rivals, num_envs, num_threads)
    return VectorView(setup, render_mode, max_episode_steps)


def parallel(
    env: str,
    scenario: ScenarioSpec = None,
    render_mode: str | None = None,
    max_cycles: int | None = None,
    **overrides: object,
) -> ParallelView:
    return ParallelView(Setup(env, _scenario(env, scenario, overrides), False), render_mode, max_cycles)


def aec(
    env: str,
    scenario: ScenarioSpec = None,
    render_mode: str | None = None,
    max_cycles: int | None = None,
    **overrides: object,
) -> AecView:
    return AecView(parallel(env, scenario, render_mode, max_cycles, **overrides))


def make_batch(
    env: str,
    num_markets: int,
    *,
    scenario: ScenarioSpec = None,
    num_threads: int = 1,
    max_episode_steps: int | None = None,
    render_mode: str | None = None,
    **keys: object,
) -> BatchView:
    """All agents of many markets as arrays, for multi-agent trainers.

    The batch has `agents`, and one agent's `single_observation_space` and `single_action_space`. `reset(seed=)`
    gives observations [markets, agents, size] and `info`. `step(actions)` takes [markets, agents, ...] and gives
    Gymnasium's five values: rewards and the values of `info` are [markets, agents], and `terminated` and
    `truncated` are [markets]. A market that has ended begins its next episode on the next step. Market i plays
    what the PettingZoo view plays with the seed `seed` + i.

    Args:
        env: A model's short name or id, such as `corridor` or `chargezoo/Corridor-v0`.
        num_markets: How many independent markets are played at once.
        scenario: A scenario's name, a TOML file or a typed scenario.
        num_threads: How many threads share the markets. It never changes a result.
        max_episode_steps: Truncates an episode after this many steps.
        render_mode: `rgb_array` or `human`.
        **keys: Scenario keys to change.
    """
    setup = Setup(env, _scenario(env, scenario, keys), False, num_markets=num_markets, num_threads=num_threads)
    return BatchView(setup, render_mode, max_episode_steps)


# gymnasium.make reads the render modes from the entry point.
single.metadata = METADATA  # type: ignore[attr-defined]
