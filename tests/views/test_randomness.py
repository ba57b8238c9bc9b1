"""What Gymnasium documents about seeds and `np_random`, in every view."""

import copy
import pickle

import numpy as np
import pytest

from chargezoo import InputError
from chargezoo.envs import kernel
from chargezoo.envs.engine.rng import derive, generators, uniform, uniforms
from tests.views.drivers import MAKERS, every_view, luck

pytestmark = pytest.mark.usefixtures("stalls")


@every_view
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_copies_differ_until_the_first_reset(make, clone):
    env = make()
    assert len({luck(clone(env)) for _ in range(4)}) == 4
    env.reset()
    assert luck(clone(env)) == luck(env)


@every_view
@pytest.mark.parametrize("seed", [3, np.int64(3), 2**64 - 1, 2**127])
def test_a_seed_also_seeds_np_random(make, seed):
    env = make()
    episodes = [luck(env, seed=seed), luck(env)]
    assert env.np_random_seed == seed
    assert env.np_random.random() == np.random.default_rng(seed).random()
    assert episodes == [luck(env, seed=seed), luck(env)]
    assert episodes[0] != episodes[1]


@every_view
def test_the_seed_of_an_unseeded_run_plays_it_again(make):
    env = make()
    episodes = [luck(env), luck(env)]
    again = make()
    assert [luck(again, seed=env.np_random_seed), luck(again)] == episodes


@every_view
def test_an_assigned_generator_draws_the_episodes(make):
    def episodes(env, seed):
        env.np_random = np.random.default_rng(seed)
        return [luck(env), luck(env)]

    env = make()
    first = episodes(env, 1)
    assert env.np_random_seed == -1
    assert episodes(env, 2) != first == episodes(env, 1)
    assert [luck(env, seed=5), luck(env)] == [luck(fresh := make(), seed=5), luck(fresh)]
    with pytest.raises(InputError, match="Generator"):
        env.np_random = 5


def test_an_assigned_generator_also_draws_the_episodes_of_autoresets():
    seen = []
    for seed in (1, 1, 2):
        envs = MAKERS["vector"]()
        envs.reset(seed=0)
        envs.np_random = np.random.default_rng(seed)
        seen.append([envs.step(np.zeros((3, 2)))[0][:, 0].tolist() for _ in range(9)][-1])
    assert seen[0] == seen[1] and not set(seen[0]) & set(seen[2])


@every_view
@pytest.mark.parametrize("seed", [-1, 1.5, "1", [1, 2], [[1], [2], 3]])
def test_a_bad_seed_is_refused_and_changes_nothing(make, seed):
    env = make()
    twin = make()
    assert luck(env, seed=0) == luck(twin, seed=0)
    with pytest.raises(InputError, match="seed must be"):
        env.unwrapped.reset(seed=seed, options={"wealth": 2})
    assert luck(env) == luck(twin) and env.unwrapped.scenario.wealth == 1


@kernel
def draw_in_kernel(seeds, purpose, states, draws):
    for index in range(len(seeds)):
        states[index] = derive(seeds[index], purpose)
        for place in range(draws.shape[1]):
            draws[index, place] = uniform(states, index)
        states[index] = derive(seeds[index], purpose)


@pytest.mark.parametrize("count", [2, 20])
def test_numpy_draws_what_a_kernel_does(count):
    seeds = np.array([2**64 - 1, *range(count - 1)], np.uint64)
    states = np.empty_like(seeds)
    draws = np.empty((count, 5))
    draw_in_kernel(seeds, 999, states, draws)
    np.testing.assert_array_equal(generators(seeds, 999), states)
    np.testing.assert_array_equal([uniforms(seed, 999, 5) for seed in seeds], draws)
