"""What the suites share."""

from pathlib import Path

import pytest

from chargezoo.envs.engine.episodes import rewards_by_step
from chargezoo.envs.engine.seeds import market_seeds
from chargezoo.game import Game
from chargezoo.game.catalog import MODELS

ROOT = Path(__file__).parent.parent
REAL_DATA = ROOT.parent / "shared" / "data"

# Overrides that keep the default scenario's episodes short.
SHORT = {
    "highway": {"episode_days": 6},
    "fcr": {"episode_days": 4},
    "site": {"ports": 6, "cars_per_day": 6, "step_min": 60},
}

# Settings for a training run of a second or two.
TINY = [
    f"--setting={setting}" for setting in ("num_envs=4", "rollout_steps=8", "validation_episodes=2", "checkpoints=2")
]

every_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)


def short(model):
    return SHORT.get(model.name, {})


def short_flags(model):
    return [f"--set={key}={value}" for key, value in short(model).items()]


def real_file(name):
    """A publisher's file, which the project may not hold. The test is skipped without it."""
    if not (REAL_DATA / name).is_file():
        pytest.skip(f"{name} is not at hand")
    return REAL_DATA / name


def started(env, scenario=None, policy=None, markets=1, seed=0, **overrides):
    """A table after reset, with `policy` in every seat, or with all seats open."""
    game = Game.load(env, scenario, overrides)
    players = dict.fromkeys(game.sample.agents, game.policy(policy)) if policy else {}
    table = game.table(markets, players)
    table.core.seed(market_seeds(seed, markets), table.core.all_markets)
    table.reset(table.core.all_markets)
    return table


def play_out(table):
    """Every agent's return, [markets, agents], from a table with no open seat."""
    return sum(rewards_by_step(table))


def sample_actions(space, count, seed=0):
    space.seed(seed)
    return [space.sample() for _ in range(count)]
