"""What every environment promises, over every id. Balances and exogenous draws are in each model's own tests."""

import copy
import pickle
import random

import gymnasium
import numpy as np
import pettingzoo
import pytest
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode

from chargezoo.envs.scenarios.files import load_scenario, to_toml
from chargezoo.game import Game
from tests.support import every_model, play_out, sample_actions, short, started

pytestmark = every_model


def make(model, **kwargs):
    return gymnasium.make(model.env_id, **short(model), **kwargs).unwrapped


def run(env, actions):
    """Observations and rewards, with a reset wherever the vector view has one."""
    trail, done = [], False
    for action in actions:
        observation, reward, *ends, _ = (env.reset()[0], 0.0, False, {}) if done else env.step(action)
        done = any(ends)
        trail.append(np.append(observation, reward))
    return np.array(trail)


def episode(env, seed=0):
    env.action_space.seed(seed)
    env.reset(seed=seed)
    steps = [env.step(env.action_space.sample())]
    while not any(steps[-1][2:4]):
        steps.append(env.step(env.action_space.sample()))
    return steps


def test_works_without_arguments_from_any_directory(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for env in (gymnasium.make(model.env_id), gymnasium.make_vec(model.env_id, 2)):
        env.reset()
        assert env.step(env.action_space.sample())[0] in env.observation_space
    assert not list(tmp_path.iterdir())


def test_observations_are_fresh_and_in_their_space(model):
    env = make(model)
    observations = [step[0] for step in episode(env)]
    assert all(seen.dtype == np.float32 and seen in env.observation_space for seen in observations)
    assert not np.shares_memory(observations[-1], observations[-2])
    assert env.observation_space.high.max() <= 10


def test_reward_is_the_sum_of_its_parts(model):
    env = make(model)
    steps = episode(env)
    for _, reward, *_, info in steps:
        assert reward == pytest.approx(sum(sign * info[key] for key, sign in env.core.reward_parts.items()))
    assert any(step[1] for step in steps)


def test_an_episode_ends_in_one_way_and_then_needs_a_reset(model):
    env = make(model)
    *_, terminated, truncated, _ = episode(env)[-1]
    assert terminated != truncated
    assert truncated or "episode_days" not in short(model)
    with pytest.raises(ResetNeeded):
        env.step(env.action_space.sample())


def test_step_before_reset_raises(model):
    for env in (make(model), gymnasium.make_vec(model.env_id, 2)):
        with pytest.raises(ResetNeeded):
            env.step(env.action_space.sample())
    for kind in ("parallel", "aec"):
        with pytest.raises(ResetNeeded):
            pettingzoo.make(kind, model.env_id).step({})


def test_actions_are_clipped_and_never_modified(model):
    env, twin = make(model), make(model)
    env.reset(seed=1), twin.reset(seed=1)
    action = sample_actions(env.action_space, 1)[0]
    if isinstance(env.action_space, spaces.Box):
        action = action.astype(np.float64) * 1e300
    before = np.array(action)
    clipped = np.clip(action, -1, 1) if isinstance(env.action_space, spaces.Box) else action
    np.testing.assert_array_equal(run(env, [action]), run(twin, [clipped]))
    np.testing.assert_array_equal(action, before)


def test_a_bad_action_is_named_and_changes_nothing(model):
    env, twin = make(model), make(model)
    env.reset(seed=1), twin.reset(seed=1)
    shape = env.action_space.shape
    for action, cause in (
        (np.full(shape, np.nan), "NaN"),
        (np.full(shape, np.inf), "infinity"),
        (np.zeros((*shape, 2)), "shape"),
        ("cheap", "numbers"),
    ):
        with pytest.raises(ValueError, match=cause):
            env.step(action)
    actions = sample_actions(env.action_space, 3)
    np.testing.assert_array_equal(run(env, actions), run(twin, actions))


def test_a_missing_agent_is_named(model):
    env = pettingzoo.make("parallel", model.env_id)
    env.reset(seed=0)
    before = env.state()
    with pytest.raises(ValueError, match=f"missing for {env.agents[-1]}"):
        env.step({agent: env.action_space(agent).sample() for agent in env.agents[:-1]})
    np.testing.assert_array_equal(env.state(), before)
    assert before in env.state_space


@pytest.mark.parametrize("num_threads", [1, 2])
def test_market_i_of_a_batch_is_the_single_view_with_seed_plus_i(model, num_threads):
    batch = gymnasium.make_vec(model.env_id, 3, num_threads=num_threads, **short(model))
    assert batch.metadata["autoreset_mode"] is AutoresetMode.NEXT_STEP
    actions = sample_actions(batch.action_space, 2 * len(episode(make(model))) + 3)
    batch.reset(seed=40)
    trails = np.array([np.column_stack(batch.step(action)[:2]) for action in actions])
    for market in range(3):
        single = make(model)
        single.reset(seed=40 + market)
        np.testing.assert_array_equal(run(single, [action[market] for action in actions]), trails[:, market])
    assert not np.array_equal(trails[:, 0], trails[:, 1])


def test_other_processes_give_the_same_trajectory(model):
    native = gymnasium.make_vec(model.env_id, 2, **short(model))
    actions = sample_actions(native.action_space, 3)
    native.reset(seed=5)
    expected = [native.step(action)[:2] for action in actions]
    workers = gymnasium.make_vec(model.env_id, 2, vectorization_mode="async", **short(model))
    workers.reset(seed=5)
    np.testing.assert_equal([workers.step(action)[:2] for action in actions], expected)
    workers.close()


def test_pettingzoo_views_replay_a_table(model):
    table = started(model.name, policy="random", seed=9, **short(model))
    parallel, aec = (pettingzoo.make(kind, model.env_id, **short(model)) for kind in ("parallel", "aec"))
    parallel.reset(seed=9), aec.reset(seed=9)
    for _ in range(3):
        table.step(None, table.core.all_markets)
        observations, rewards, *_ = parallel.step(dict(zip(parallel.agents, table.actions[0], strict=True)))
        for action in table.actions[0]:
            aec.step(action)
        expected = table.core.observe(table.core.all_seats)[0]
        np.testing.assert_array_equal(list(observations.values()), expected)
        np.testing.assert_array_equal([aec.observe(agent) for agent in aec.agents], expected)
        assert rewards == aec.rewards
        assert rewards[parallel.agents[0]] == table.rewards[0, 0]


def test_no_global_random_state_is_touched(model):
    before = pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002
    episode(make(model))
    assert pickle.dumps((np.random.get_state(), random.getstate())) == before  # noqa: NPY002


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_continues_identically(model, clone):
    env = gymnasium.make(model.env_id, **short(model))
    actions = sample_actions(env.action_space, 40)
    env.reset(seed=3)
    run(env, actions[:2])
    twin = clone(env)
    np.testing.assert_array_equal(run(env, actions), run(twin, actions))

    batch = gymnasium.make_vec(model.env_id, 2, num_threads=2, **short(model))
    batch.reset(seed=3)
    batch.step(np.array(actions[:2]))
    twin = clone(batch)
    np.testing.assert_equal(batch.step(np.array(actions[2:4])), twin.step(np.array(actions[2:4])))

    parallel = pettingzoo.make("parallel", model.env_id)
    parallel.reset(seed=3)
    twin = clone(parallel)
    joint = {agent: parallel.action_space(agent).sample() for agent in parallel.agents}
    np.testing.assert_equal(parallel.step(joint), twin.step(joint))


def test_extreme_actions_stay_in_bounds_in_every_named_scenario(model):
    for name in model.core_type.scenario_type.named:
        table = started(model.name, name, markets=3)
        core, space = table.core, table.core.action_space
        low, high = (-1, 1) if isinstance(space, spaces.Box) else (0, getattr(space, "nvec", None))
        high = space.n - 1 if high is None else high - (not isinstance(space, spaces.Box))
        actions = np.zeros_like(table.actions)
        actions[0], actions[1], actions[2, ::2], actions[2, 1::2] = low, high, low, high
        for _ in range(30):
            core.step(actions, np.flatnonzero(~core.done))
            assert np.abs(core.observe(core.all_seats)).max() <= core.layout.bound
            assert np.isfinite(core.rewards).all()


def test_every_baseline_plays_every_seat_alike_in_any_batch(model):
    names = Game.load(model.name).baselines
    assert {"paper", "heuristic", "random"} <= set(names)
    for name in names:
        pair = started(model.name, policy=name, markets=2, seed=7, **short(model))
        alone = started(model.name, policy=name, seed=8, **short(model))
        np.testing.assert_array_equal(play_out(pair)[1:], play_out(alone), err_msg=name)
        assert all(np.isfinite(value).all() for value in pair.core.metrics(0).values())


def test_every_named_scenario_survives_a_toml_file(model, tmp_path):
    kind = model.core_type.scenario_type
    for name in kind.named:
        scenario = load_scenario(kind, name)
        (tmp_path / "scenario.toml").write_text(to_toml(scenario), encoding="utf-8")
        assert load_scenario(kind, tmp_path / "scenario.toml") == scenario
    assert all(field.description for field in kind.model_fields.values())


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg")
def test_it_renders(model):
    env = make(model, render_mode="rgb_array")
    env.reset(seed=0)
    first = env.render()
    run(env, sample_actions(env.action_space, 3))
    assert first.dtype == np.uint8 and first.shape[2] == 3
    assert not np.array_equal(first, env.render())
    window = make(model, render_mode="human")
    window.reset(seed=0)
    assert window.render() is None
    window.close()
