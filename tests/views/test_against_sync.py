"""The native batch and Gymnasium's `SyncVectorEnv`, driven through the same random calls."""

from functools import partial

import gymnasium
import numpy as np
import pytest

from chargezoo import InputError
from chargezoo.checks.subject import require_same
from chargezoo.envs import HoldActions, VectorHoldActions
from chargezoo.game.entry import make_batch
from tests.support import every_model, short
from tests.views.toy import ID

MARKETS = 3


def random_call(envs, draws, scenario_changes):
    """A method's name, and a function that makes its arguments afresh, since `SyncVectorEnv` changes its options."""
    if draws.random() < 0.85:
        action = envs.action_space.sample()
        return "step", lambda: {"actions": action}
    listed = [int(draws.integers(100)) if draws.random() < 0.5 else None for _ in range(MARKETS)]
    seed = [None, int(draws.integers(100)), listed][draws.integers(3)]
    mask = draws.random(MARKETS) < 0.5
    options = {"reset_mask": mask} if mask.any() and draws.random() < 0.7 else scenario_changes(draws)
    return "reset", lambda: {"seed": seed, "options": dict(options)}


def assert_alike(native, sync, seed, calls, scenario_changes=lambda draws: {}):
    draws = np.random.default_rng(seed)
    native.action_space.seed(seed)
    assert (native.observation_space, native.action_space) == (sync.observation_space, sync.action_space)
    assert native.metadata["autoreset_mode"] is sync.metadata["autoreset_mode"]
    method, arguments = "reset", lambda: {"seed": seed}
    for _ in range(calls):
        *found, info = getattr(native, method)(**arguments())
        *expected, expected_info = getattr(sync, method)(**arguments())
        require_same(found, expected, method, tolerance=0)
        assert [array.dtype for array in found] == [array.dtype for array in expected]
        if "action_mask" in info:  # Gymnasium keeps each environment's tuple, and the native batch has one array
            blank = np.zeros_like(info["action_mask"][0])
            expected_info["action_mask"] = np.array([blank if m is None else m for m in expected_info["action_mask"]])
        require_same(info, expected_info, f"The info of {method}", tolerance=0)
        method, arguments = random_call(native, draws, scenario_changes)


@every_model
def test_every_model(model):
    keys = short(model) | {"max_episode_steps": 5}
    native = gymnasium.make_vec(model.env_id, MARKETS, num_threads=2, **keys)
    assert_alike(native, gymnasium.make_vec(model.env_id, MARKETS, "sync", **keys), seed=0, calls=60)


@pytest.mark.usefixtures("stalls")
@pytest.mark.parametrize("limit", [None, 1, 4])
@pytest.mark.parametrize("held", [1, 3])
def test_episodes_of_unequal_length_with_held_actions_and_a_changing_scenario(limit, held):
    keys = {"max_episode_steps": limit, "rivals": "random"}
    native = VectorHoldActions(gymnasium.make_vec(ID, MARKETS, num_threads=2, **keys), held)
    sync = gymnasium.make_vec(ID, MARKETS, "sync", wrappers=[partial(HoldActions, steps=held)], **keys)
    assert_alike(native, sync, seed=held, calls=300, scenario_changes=lambda draws: {"wealth": 1 + draws.random()})


@every_model
def test_held_actions_earn_the_sum_of_their_steps(model):
    plain = make_batch(model.name, 2, **short(model))
    held = VectorHoldActions(make_batch(model.name, 2, **short(model)), 3)
    plain.reset(seed=0)
    held.reset(seed=0)
    actions = plain.action_space.sample()
    steps = [plain.step(actions) for _ in range(3)]
    observations, rewards, *_, info = held.step(actions)
    np.testing.assert_array_equal(observations, steps[-1][0])
    np.testing.assert_allclose(rewards, sum(step[1] for step in steps))
    parts = sum(sign * info[key] for key, sign in plain.core.reward_parts.items())
    np.testing.assert_allclose(parts, rewards, rtol=1e-5, atol=1e-6)
    if plain.core.rewards_by_part(0) is not None:
        np.testing.assert_allclose(info["rewards_by_part"].sum(axis=-1), rewards, rtol=1e-5, atol=1e-6)


@pytest.mark.usefixtures("stalls")
def test_holding_refuses_what_it_cannot_do():
    with pytest.raises(InputError, match="first wrapper"):
        VectorHoldActions(gymnasium.make_vec(ID, 2, "sync"), 2)
    with pytest.raises(InputError, match="VectorHoldActions"):
        HoldActions(gymnasium.make_vec(ID, 2), 2)
    with pytest.raises(InputError, match="whole number"):
        HoldActions(gymnasium.make(ID), 0)
    assert gymnasium.make(HoldActions(gymnasium.make(ID), 4).spec).steps == 4
