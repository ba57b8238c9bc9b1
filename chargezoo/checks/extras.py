"""Promises about what a model may have besides its dynamics: baselines, named scenarios and a picture."""

import tempfile
from pathlib import Path

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.checks.subject import Subject, require, require_same, sampled, trail
from chargezoo.envs.engine.episodes import rewards_by_step
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.scenarios.files import load_scenario, to_toml
from chargezoo.game.game import Game


def every_baseline_plays_alike_in_any_batch(subject: Subject) -> None:
    """Every baseline plays every seat, and earns the same in a batch as alone."""
    game = subject.game
    _ = subject.steps  # an episode without an end is reported, and not played for ever
    for name in game.baselines:
        policy = game.policy(name)
        pair = _returns(game, policy, markets=2, seed=7)
        require_same(
            pair[1], _returns(game, policy, markets=1, seed=8)[0], f"The returns of {name} in a pair and alone"
        )


def _returns(game: Game, policy: Policy, markets: int, seed: int) -> Floats:
    table = game.table(markets, dict.fromkeys(game.sample.agents, policy))
    table.core.seed_all(seed)
    table.reset(table.core.all_markets)
    returns = np.sum(list(rewards_by_step(table)), axis=0)
    for key, values in table.core.metrics(0).items():
        require(not np.isinf(values).any(), f"With {type(policy).__name__} the metric {key} is infinite.")
    return returns


def every_named_scenario_survives_a_file(subject: Subject) -> None:
    """Every named scenario can be written as a TOML file, which loads to the same scenario."""
    kind = type(subject.game.scenario)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scenario.toml")
        for name in kind.named:
            scenario = load_scenario(kind, name)
            path.write_text(to_toml(scenario), encoding="utf-8")
            loaded = load_scenario(kind, path)
            changed = [key for key in kind.model_fields if getattr(loaded, key) != getattr(scenario, key)]
            require(not changed, f"In the scenario {name}, these came back changed: {', '.join(changed)}.")


def the_picture_is_drawn(subject: Subject) -> None:
    """If the model has a picture, it shows the market's course, and drawing it changes nothing."""
    plain = subject.single()
    if not plain.metadata["render_modes"]:
        return
    env = subject.single("rgb_array")
    actions = sampled(env.action_space, min(3, subject.steps))
    env.reset(seed=0)
    plain.reset(seed=0)
    first = env.render()
    require_same(trail(env, actions), trail(plain, actions), "With and without a picture")
    require(not np.array_equal(first, env.render()), f"The picture is the same after {len(actions)} steps.")
