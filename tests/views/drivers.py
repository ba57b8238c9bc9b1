"""Every view behind one small interface, so that a rule is tested in all of them."""

import gymnasium
import numpy as np
import pettingzoo
import pytest

from chargezoo.game.entry import make_batch
from tests.views.toy import ID

MAKERS = {
    "single": lambda **keys: gymnasium.make(ID, **keys),
    "vector": lambda **keys: gymnasium.make_vec(ID, 3, num_threads=2, **keys),
    "batch": lambda **keys: make_batch(ID, 3, **keys),
    "parallel": lambda **keys: pettingzoo.make("parallel", ID, **keys),
    "aec": lambda **keys: pettingzoo.make("aec", ID, **keys),
}
every_view = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)


def luck(env, **arguments):
    """Reset, and return the number that tells the first market's episode from all others."""
    env.reset(**arguments)
    return float(env.unwrapped.core.luck[0])


def reward(env):
    """What the first agent earns in the first market when all ask the highest price."""
    if isinstance(env, pettingzoo.AECEnv):
        for _ in env.possible_agents:
            env.step(np.ones(2))
        return env.rewards["left"]
    if isinstance(env, pettingzoo.ParallelEnv):
        return env.step(dict.fromkeys(env.agents, np.ones(2)))[1]["left"]
    return np.ravel(env.step(np.ones(env.action_space.shape, np.float32))[1])[0]
