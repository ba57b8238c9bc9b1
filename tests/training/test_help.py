"""What helps a learner: credit by part, twins, held actions, staggered starts, several learners, a summary, CMA-ES."""

import dataclasses

import numpy as np
import pytest
import torch
from gymnasium import spaces
from stable_baselines3.common.buffers import RolloutBuffer

from chargezoo.agents.learners.evolution import Evolution
from chargezoo.agents.learners.markets import Markets, learning_seats
from chargezoo.agents.learners.method import Job
from chargezoo.agents.learners.neural import OneNetwork
from chargezoo.agents.learners.sb3.ppo import advantages
from chargezoo.agents.playing.networks import Network
from chargezoo.agents.playing.policies import LearnedPolicy
from chargezoo.agents.playing.summary import Summary
from chargezoo.agents.store.runs import CHECKPOINT, WEIGHTS
from chargezoo.agents.store.tuning import TrainSettings
from chargezoo.game import Game
from tests.training.toy import STEPS, Shop, Toy

ITEMS = {"network": "items", "keep": "last"}


def learned(toy, folder, steps, **settings):
    """The mean reward a step without luck: 1 at best."""
    return type(toy)().rewards(toy.load(toy.train(folder, steps, **settings)), ["left"])[0]


def test_credit_by_part_learns_sooner_than_the_whole_reward(tmp_path):
    quick = ITEMS | {"num_envs": 4, "batch_size": 24, "learning_rate": 0.003, "epochs": 8}
    by_part, whole = (learned(Shop(luck=3), tmp_path / str(on), 240, by_part=on, **quick) for on in (True, False))
    assert by_part > 0.8 and by_part > whole + 0.2


def test_twins_learn_through_luck_that_drowns_a_lone_market(tmp_path):
    twins, alone = (learned(Shop(luck=1e4), tmp_path / str(n), 2000, twins=n, **ITEMS) for n in (2, 1))
    assert twins > 0.8 and alone < 0.5


def test_advantages_are_those_of_sb3():
    rng = np.random.default_rng(0)
    rewards = rng.normal(size=(9, 4))
    values = rng.normal(size=(10, 4))
    done = rng.random((9, 4)) < 0.3
    buffer = RolloutBuffer(9, spaces.Discrete(2), spaces.Discrete(2), "cpu", 0.7, 0.9, 4)
    buffer.rewards[:] = rewards
    buffer.values[:] = values[:-1]
    buffer.episode_starts[1:] = done[:-1]
    buffer.compute_returns_and_advantage(torch.tensor(values[-1]), done[-1])
    ours = advantages(rewards[..., None], values[..., None], done, 0.9, 0.7)
    np.testing.assert_allclose(ours[..., 0], buffer.advantages, atol=1e-5)


def test_a_time_limit_is_valued_by_what_would_follow():
    """Without noise every step pays about 0, so a critic that says 5 has targets of 5 times the discount."""
    job = Toy().job(1000, gamma=0.5, gae_lambda=0.0, log_std=-20.0, rollout_steps=2 * STEPS)
    learner = OneNetwork(job, 0).learners[""]
    with torch.no_grad():
        for parameter in (*learner.actor.parameters(), *learner.model.policy.mlp_extractor.forward_critic.parameters()):
            parameter.zero_()
        learner.model.policy.mlp_extractor.forward_critic.out_bias += 5
        np.testing.assert_allclose(learner._gather()[0].returns, 2.5, atol=1e-3)


@pytest.mark.parametrize("threads", ["1", "3"])
def test_a_held_action_earns_the_sum_and_stops_with_the_episode(threads, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", threads)
    markets = Markets(Shop().job(0, hold=2, by_part=True, **ITEMS), 0, twins=2)
    right = markets.observations / 2
    np.testing.assert_array_equal(*np.split(right, 2))
    first, second = markets.advance(right), markets.advance(right)
    assert set(first.steps) == {2} and not first.done.any()
    assert set(second.steps) == {1} and second.cut_short.all()
    np.testing.assert_allclose([first.rewards, first.parts.sum(1), 2 * second.rewards], 2)
    assert (second.last_observations == 2 * right).all() and (second.observations != 2 * right).any()


def test_staggered_markets_end_in_turn_and_twins_together():
    markets = Markets(Toy().job(0, num_envs=12, stagger_steps=STEPS), 0, twins=2)
    ends = np.array([markets.advance(np.zeros((12, 1))).done for _ in range(3 * STEPS)])
    assert set(ends.sum(axis=1)) == {12 // STEPS}
    np.testing.assert_array_equal(ends[:, :6], ends[:, 6:])


def highway_job(**settings):
    game = Game.load("highway", None, {"episode_days": 5})
    chosen = TrainSettings(num_envs=2, network="items", **settings)
    return Job("highway", game.table, game.rivals(game.seats(None)), chosen, 0, None, {})


def test_highway_learners_sit_at_different_sites_and_are_paid_by_the_hour():
    markets = Markets(highway_job(learners=5, by_part=True, hold=3), 0, twins=1)
    assert learning_seats(markets.core, 6, 5) == ["cpo_7", "cpo_11", "cpo_15", "cpo_19", "cpo_3"]
    step = markets.advance(np.full((10, 25), -0.2))
    assert step.parts.shape == (10, 24) and len(set(step.rewards)) == 10
    np.testing.assert_allclose(step.parts.sum(axis=1), step.rewards)


def test_highway_policy_reads_in_play_the_summary_that_it_read_in_training():
    job = highway_job(watch=["margin", "rival_margin"])
    markets = Markets(job, 0, twins=1)
    rng = np.random.default_rng(0)
    weights = {name: rng.normal(0, 0.2, shape).astype(np.float32) for name, shape in markets.network.shapes().items()}
    policy = LearnedPolicy(markets.core.scenario, markets.network, weights)
    played = Markets(dataclasses.replace(job, settings=job.settings.model_copy(update={"watch": []})), 0, twins=1)
    core = job.make_table(2, {}).core
    policy.reset(core, np.array([6]), core.all_markets)
    for _ in range(8):
        actions = markets.network.forward(np, weights, markets.observations)
        np.testing.assert_allclose(policy.act(played.observations[:, None], core.all_markets)[:, 0], actions, atol=1e-5)
        played.advance(actions)
        policy.reset(core, np.array([6]), np.flatnonzero(markets.advance(actions).done))


def test_the_summary_tells_a_follower_from_a_flat_rival_and_one_that_wanders():
    core = Toy().core(3)
    summary = Summary(
        Network.for_core(core, "mlp", 4, watch=["cue", "time"]).model_copy(update={"watch_steps": 99}), core, 1
    )
    own, wandering = np.random.default_rng(0).uniform(size=(2, 100))
    for step in range(1, 100):
        seen = np.array([[[own[step], rival]] for rival in (own[step - 1], 0.3, wandering[step])], np.float32)
        summary.update(seen, core.all_markets)
    _, mean, movement, reply = summary.widened(seen)[:, 0, 2:].reshape(3, 4, 2)[..., 1].T
    assert reply[0] > 0.95 and reply[1] == 0 and abs(reply[2]) < 0.3
    assert movement[1] == 0 and mean[1] == pytest.approx(0.3)


def test_a_summary_recalls_a_fleeting_cue_and_needs_format_2(tmp_path):
    toy = Toy(fleeting=True)
    assert learned(toy, tmp_path, 3000, watch=["cue"]) > 0.5
    run = toy.train(tmp_path, 3000, resume=True, watch=["cue"])
    assert toy.rewards(toy.load(run))[0] > 0.9 and run.record()["format_version"] == 2
    assert toy.train(tmp_path / "plain", 0).record()["format_version"] == 1


@pytest.mark.parametrize("toy", [Toy(), Toy(discrete=True), Shop(luck=1e4)], ids=["box", "discrete", "items"])
def test_cma_es_learns_and_resumes(toy, tmp_path):
    settings = {"algo": "cma-es", "num_envs": 64, "population": 16, "width": 3, "mutation": 0.5, "keep": "last"}
    settings |= ITEMS if isinstance(toy, Shop) else {}
    run = toy.train(tmp_path, 2000, **settings)
    saved = run.arrays(CHECKPOINT)
    np.testing.assert_allclose(
        toy.train(tmp_path, 2000, resume=True, **settings).arrays(CHECKPOINT)["centre"], saved["centre"]
    )
    toy.train(tmp_path, 12_000, resume=True, **settings)
    assert 0.85 < type(toy)(discrete=toy.discrete).rewards(toy.load(run))[0] <= 1


def test_cma_es_gives_one_run_for_a_seed(tmp_path):
    first, again = (Toy().train(tmp_path / name, 300, algo="cma-es", keep="last").arrays(WEIGHTS) for name in "ab")
    np.testing.assert_equal(first, again)


def test_of_several_starts_the_best_goes_on_alone():
    method = Evolution(Toy().job(10_000, algo="cma-es", num_envs=16, population=8, starts=3), 0)
    hopeful = method._searches[1]
    real = method._generation
    method._generation = lambda search, done: np.add(real(search, done), (0, 1000 * (search is hopeful)))
    assert method.update(0)[0] == 3 * 16 * STEPS
    assert method.weights()["out_bias"] == pytest.approx(hopeful.mean[-1])
    assert method.update(5000)[0] == 16 * STEPS and method._searches == [hopeful]
