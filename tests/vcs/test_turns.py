"""Rivals that the kernel plays itself, against the same rivals asked one turn at a time."""

import gymnasium
import numpy as np
import pettingzoo
import pytest

from chargezoo.envs.engine.policy import Policy
from chargezoo.game import Game
from tests.support import sample_actions
from tests.vcs.towns import SMALL_VCS, THREE_OPERATORS


class Asked(Policy):
    """Hides a rule from the kernel."""

    def __init__(self, rule):
        self.rule = rule

    def reset(self, core, seats, markets):
        self.rule.reset(core, seats, markets)

    def act(self, observations, markets):
        return self.rule.act(observations, markets)


def steps(town, seat, rivals, compiled):
    env = gymnasium.make_vec("chargezoo/Vcs-v0", 3, seat=seat, rivals=rivals, **town)
    assert (env._shards.tables[0]._compiled is not None) == compiled
    return [env.reset(seed=1), *(env.step(action) for action in sample_actions(env.action_space, 200))]


@pytest.mark.parametrize("rival", ["paper", "nearest", "heuristic", "balancer", "panel-all"])
@pytest.mark.parametrize(("town", "seat"), [(SMALL_VCS, "vcs_1"), (SMALL_VCS, "vcs_2"), (THREE_OPERATORS, "vcs_2")])
def test_compiled_rivals_play_as_asked_ones_do(town, seat, rival):
    asked = Asked(Game.load("vcs", None, town).policy(rival))
    fast, plain = steps(town, seat, rival, True), steps(town, seat, asked, False)
    assert sum(step[2].all() for step in fast[1:]) >= 2
    for (observations, *outcome, info), (expected, *expected_outcome, expected_info) in zip(fast, plain, strict=True):
        np.testing.assert_array_equal(observations, expected)
        np.testing.assert_allclose(np.array(outcome, float), np.array(expected_outcome, float), atol=1e-9)
        assert info.keys() == expected_info.keys()
        np.testing.assert_allclose(
            np.column_stack([*info.values()]), np.column_stack([*expected_info.values()]), atol=1e-9
        )


def test_gymnasium_stops_at_its_own_requests_and_loses_no_reward():
    policy = Game.load("vcs", None, SMALL_VCS).policy("paper")

    def act(observation):
        return policy.act(observation[None, None], np.arange(1))[0, 0]

    env = gymnasium.make("chargezoo/Vcs-v0", seat="vcs_2", **SMALL_VCS).unwrapped
    (observation, _), rewards, done = env.reset(seed=2), [], False
    while not done:
        assert observation[env.core.layout["own_turn"]] == 1
        observation, reward, done, *_ = env.step(act(observation))
        rewards.append(reward)

    parallel = pettingzoo.make("parallel", "chargezoo/Vcs-v0", **SMALL_VCS)
    (observations, _), total = parallel.reset(seed=2), 0.0
    actions = {agent: np.zeros(3, int) for agent in parallel.agents}
    while parallel.agents:
        agent = parallel.agents[parallel.core.turn[0]]
        actions[agent] = act(observations[agent])
        observations, earned, *_ = parallel.step(actions)
        total += earned["vcs_2"]
    assert len(rewards) == 60 and sum(rewards) == pytest.approx(total)
