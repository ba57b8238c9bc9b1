"""Plays a little of everything that a model has, so that its kernels are compiled."""

import numpy as np

from chargezoo.envs.engine.table import Table
from chargezoo.game import entry
from chargezoo.game.catalog import Model
from chargezoo.game.game import Game

_STEPS = 3
_BATCHES = (1, 64)  # a model may have one kernel for a few markets and another for many


def warm_up(model: Model) -> None:
    """Every named scenario at random, and in the default one, the Gymnasium view and every baseline."""
    for scenario in model.core_type.scenario_type.named:
        game = Game.load(model.name, scenario)
        for size in _BATCHES:
            _play(game.table(size, dict.fromkeys(game.sample.agents, game.policy("random"))))
    env = entry.single(model.name)
    env.reset(seed=0)
    env.step(env.action_space.sample())
    game = Game.load(model.name)
    for name in game.baselines:
        _play(game.table(1, dict.fromkeys(game.sample.agents, game.policy(name))))


def _play(table: Table) -> None:
    core = table.core
    core.seed_all(0)
    table.reset(core.all_markets)
    for _ in range(_STEPS):
        table.step(None, np.flatnonzero(~core.done))
    core.action_masks(core.observe(core.all_seats))
    core.infos()
    core.metrics(0)
