"""The compiled Q-learners, against a plain twin and games with known answers."""

import itertools
import math

import numpy as np
import pytest

from chargezoo.agents.learners.q_learning import _PURPOSE, QLearners, QSettings, learn
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.rng import generators, uniforms

DILEMMA = np.array([[[1, 4], [0, 3]], [[1, 0], [4, 3]]])


def twin(payoffs, settings, seed, periods):
    """Q-values by state, where a state is a tuple of past joint prices, oldest first."""
    agents, prices = payoffs.shape[:2]
    joints = list(itertools.product(range(prices), repeat=agents))
    states = list(itertools.product(joints, repeat=settings.memory))
    values = {
        (agent, state, price): np.mean([payoffs[agent][joint] for joint in joints if joint[agent] == price])
        / (1 - settings.discount)
        for agent, state, price in itertools.product(range(agents), states, range(prices))
    }

    def row(agent, state):
        return [values[agent, state, price] for price in range(prices)]

    draws = iter(uniforms(np.uint64(seed), _PURPOSE, 2 * agents * periods))
    state = states[int(generators(np.array([seed], np.uint64), _PURPOSE)[0]) % len(states)]
    for period in range(periods):
        chance = math.exp(-settings.exploration_decay * period)
        joint = tuple(
            int(next(draws) * prices) if next(draws) < chance else int(np.argmax(row(agent, state)))
            for agent in range(agents)
        )
        following = (*state, joint)[1:]
        for agent in range(agents):
            target = payoffs[agent][joint] + settings.discount * max(row(agent, following))
            old = values[agent, state, joint[agent]]
            values[agent, state, joint[agent]] = (1 - settings.learning_rate) * old + settings.learning_rate * target
        state = following
    return np.array([[row(agent, state) for state in states] for agent in range(agents)])


@pytest.mark.parametrize(("agents", "prices", "memory"), [(2, 4, 1), (3, 2, 2), (2, 3, 0), (1, 3, 1)])
def test_kernel_agrees_with_its_twin(agents, prices, memory):
    payoffs = np.random.default_rng(0).random((agents, *[prices] * agents))
    settings = QSettings(memory=memory, exploration_decay=1e-3, max_periods=2000)
    np.testing.assert_allclose(learn(payoffs, settings, seed=5).values, twin(payoffs, settings, 5, 2000), rtol=1e-9)


def test_myopic_learners_settle_on_the_dominant_price():
    learners = learn(DILEMMA, QSettings(discount=0, exploration_decay=1e-3, stable_periods=20_000))
    assert learners.converged and learners.periods < 100_000
    assert learners.play(3).tolist() == [[0, 0]] * 3 and learners.long_run_payoffs().tolist() == [1, 1]


def test_a_cycle_leaves_out_the_way_into_it():
    learners = QLearners(DILEMMA)
    learners.strategies[:] = [[0, 1, 0, 0], [1, 0, 1, 0]]
    assert learners.play(4, state=3).tolist() == [[0, 0], [0, 1], [1, 0], [0, 1]]
    assert learners.cycle(3).tolist() == [1, 2] and learners.long_run_payoffs().tolist() == [2, 2]


def test_a_restored_session_goes_on_identically():
    whole, first, second = (QLearners(DILEMMA, seed=seed) for seed in (1, 1, 2))
    whole.advance(3000)
    first.advance(1000)
    second.restore(first.snapshot())
    second.advance(2000)
    assert np.array_equal(whole.values, second.values) and not whole.converged


@pytest.mark.parametrize(
    ("payoffs", "cause"),
    [(np.ones((2, 3)), "shape"), (np.full((1, 2), np.nan), "finite"), (np.ones((2, 400, 400)), "fewer prices")],
)
def test_bad_payoffs_are_refused(payoffs, cause):
    with pytest.raises(InputError, match=cause):
        QLearners(payoffs)
