"""Every wrapper of Gymnasium and PettingZoo that suits our spaces, and the libraries that build on them."""

import copy
import pickle
from functools import partial

import gymnasium
import numpy as np
import pettingzoo
import pytest
from gymnasium import spaces, wrappers
from gymnasium.wrappers import vector
from pettingzoo import utils

from tests.support import every_model, short

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# Arguments by the wrapper's name, for the single and the vector form alike.
ARGUMENTS = {
    "DelayObservation": {"delay": 2},
    "DtypeObservation": {"dtype": np.float64},
    "FrameStackObservation": {"stack_size": 2},
    "MaxAndSkipObservation": {"skip": 2},
    "RepeatAction": {"num_repeats": 2},
    "RescaleAction": {"min_action": np.float32(0), "max_action": np.float32(1)},
    "RescaleObservation": {"min_obs": np.float32(-2), "max_obs": np.float32(2)},
    "ReshapeObservation": lambda size: {"shape": (1, size)},
    "StickyAction": {"repeat_action_probability": 0.5},
    "TimeLimit": {"max_episode_steps": 2},
    "ClipReward": {"min_reward": -1, "max_reward": 1},
    "TransformAction": {"func": copy.copy, "action_space": None},
    "TransformObservation": {"func": copy.copy, "observation_space": None},
    "TransformReward": {"func": abs},
    "VectorizeTransformAction": {"wrapper": wrappers.ClipAction},
    "VectorizeTransformObservation": {"wrapper": wrappers.FlattenObservation},
    "VectorizeTransformReward": {"wrapper": wrappers.TransformReward, "func": abs},
    "DiscretizeAction": {"bins": 3, "multidiscrete": True},
    "DiscretizeObservation": {"bins": 3, "multidiscrete": True},
    "AddWhiteNoise": {"probability_of_noise_per_pixel": 0.1},
    "ObstructView": {"obstructed_pixels_ratio": 0.1, "obstruction_width": 8},
}
FOR_BOXES = {"ClipAction", "RescaleAction", "DiscretizeAction", "VectorizeTransformAction"}
FOR_PICTURES = {"AddRenderObservation", "RenderCollection", "AddWhiteNoise", "ObstructView"}
UNSUITED = {
    *("AtariPreprocessing", "GrayscaleObservation", "ResizeObservation", "FilterObservation"),  # other observations
    *("RecordVideo", "HumanRendering", "ArrayConversion", "JaxToNumpy", "JaxToTorch", "NumpyToTorch"),  # other packages
    "vector",
}


def suited(module, action_space):
    names = set(module.__all__) - UNSUITED - FOR_PICTURES
    return sorted(names if isinstance(action_space, spaces.Box) else names - FOR_BOXES)


def wrap(module, name, env):
    arguments = ARGUMENTS.get(name, {})
    if callable(arguments):
        arguments = arguments(env.observation_space.shape[-1])
    return getattr(module, name)(env, **arguments)


def trail(env, steps=4):
    env.action_space.seed(0)
    seen = [env.reset(seed=0)[0]]
    for _ in range(steps):
        observation, reward, terminated, truncated, _ = env.step(env.action_space.sample())
        assert np.isfinite(reward).all() and np.shape(observation) == env.observation_space.shape
        seen.append(observation)
        if isinstance(env, gymnasium.Env) and (terminated or truncated):
            env.reset()
    return seen


@every_model
@pytest.mark.parametrize("module", [wrappers, vector], ids=["single", "vector"])
def test_gymnasiums_wrappers_run_and_keep_a_seed_repeatable(model, module):
    make = gymnasium.make if module is wrappers else partial(gymnasium.make_vec, num_envs=2)
    env = make(model.env_id, max_episode_steps=3, **short(model))
    for name in suited(module, getattr(env, "single_action_space", env.action_space)):
        np.testing.assert_equal(trail(wrap(module, name, env)), trail(wrap(module, name, env)), err_msg=name)


def test_gymnasiums_wrappers_of_pictures():
    env = gymnasium.make("chargezoo/Corridor-v0", render_mode="rgb_array")
    for name in sorted(FOR_PICTURES & set(wrappers.__all__)):
        wrapped = wrap(wrappers, name, env)
        wrapped.reset(seed=0)
        assert np.shape(wrapped.render())[-3:] == (360, 640, 3), name


@every_model
def test_pettingzoos_wrappers(model):
    aec = pettingzoo.make("aec", model.env_id, max_cycles=2, **short(model))
    parallel = pettingzoo.make("parallel", model.env_id, max_cycles=2, **short(model))
    turns = [utils.BaseWrapper, utils.OrderEnforcingWrapper, utils.AssertOutOfBoundsWrapper]
    if isinstance(aec.action_space(aec.possible_agents[0]), spaces.Box):
        turns.append(utils.ClipOutOfBoundsWrapper)
    for env in (*(wrapper(aec) for wrapper in turns), utils.parallel_to_aec(parallel)):
        env.reset(seed=0)
        count = 0
        for agent in env.agent_iter():
            env.step(None if any(env.last()[2:4]) else env.action_space(agent).sample())
            count += 1
        assert count == 3 * len(env.possible_agents)
    for env in (utils.BaseParallelWrapper(parallel), utils.conversions.aec_to_parallel_wrapper(aec)):
        env.reset(seed=0)
        for _ in range(2):
            env.step({agent: env.action_space(agent).sample() for agent in env.agents})
        assert not env.agents


def test_a_vcs_mask_serves_sampling_and_is_one_array():
    env = gymnasium.make("chargezoo/Vcs-v0")
    mask = pickle.loads(pickle.dumps(env.reset(seed=0)[1]["action_mask"]))
    assert env.action_space.sample(mask) in env.action_space
    assert [len(part) for part in mask] == env.action_space.nvec.tolist()
    np.testing.assert_array_equal(np.asarray(mask), env.unwrapped.action_masks())


@pytest.mark.slow
@every_model
def test_torchrl(model):
    envs = pytest.importorskip("torchrl.envs")
    assert len(envs.GymEnv(model.env_id, **short(model)).rollout(3)) == 3
    for categorical in (True, False):
        parallel = pettingzoo.make("parallel", model.env_id, **short(model))
        assert len(envs.PettingZooWrapper(parallel, categorical_actions=categorical, seed=0).rollout(3)) == 3


@pytest.mark.slow
@every_model
def test_supersuit(model):
    supersuit = pytest.importorskip("supersuit")
    parallel = pettingzoo.make("parallel", model.env_id, **short(model))
    envs = supersuit.concat_vec_envs_v1(supersuit.pettingzoo_env_to_vec_env_v1(parallel), 4)
    envs.reset()
    assert len({int(each.par_env.core.seeds[0]) for each in envs.vec_envs}) == 4

    def skipping():
        env = supersuit.frame_stack_v1(supersuit.frame_skip_v0(parallel, (1, 3)), 2)
        env.reset(seed=0)
        actions = dict.fromkeys(env.agents, np.zeros_like(env.action_space(env.agents[0]).sample()))
        return env.step(actions)[:2]

    np.testing.assert_equal(skipping(), skipping())
