"""Golden trajectories: every entry of what an environment returns for fixed actions."""

import random

import gymnasium
import numpy as np
from gymnasium import spaces

from chargezoo.game import Game
from tests.support import play_out, started

SHORT = {"highway": {"episode_days": 6}, "fcr": {"episode_days": 4}}
STEPS = {"highway": 8, "fcr": 8}


def fixed_actions(space, count):
    draws = random.Random(0)
    shares = np.reshape([draws.random() for _ in range(count * int(np.prod(space.shape)))], (count, *space.shape))
    if isinstance(space, spaces.Box):
        return shares * 2 - 1
    return (shares * (space.nvec if isinstance(space, spaces.MultiDiscrete) else space.n)).astype(int)


def trajectory(env, scenario):
    """Observations, rewards, ends and `info`, with the default rivals. A row a step, and a row a reset."""
    view = gymnasium.make(Game.load(env).model.env_id, scenario=scenario).unwrapped
    observation, info = view.reset(seed=2026)
    rows = [(observation, 0.0, False, False, info)]
    for action in fixed_actions(view.action_space, STEPS.get(env, 300 if scenario == "default" else 120)):
        if any(rows[-1][2:4]):
            observation, info = view.reset()
            rows.append((observation, 0.0, False, False, info))
        rows.append(view.step(action))
    *columns, infos = zip(*rows, strict=True)
    found = dict(zip(("observations", "rewards", "terminated", "truncated"), map(np.array, columns), strict=True))
    return found | {f"info.{key}": np.array([info[key] for info in infos]) for key in info if key != "action_mask"}


def returns_of(env, policy):
    """Every agent's return in two episodes, with the policy in all seats."""
    return play_out(started(env, policy=policy, markets=2, seed=7, **SHORT.get(env, {})))
