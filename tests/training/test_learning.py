"""Seeded learning reaches a threshold in each mode and with each algorithm, as played from the saved run."""

import numpy as np
import pytest
import torch

from chargezoo.agents.learners.neural import NetworkPerSeat, OneNetwork
from chargezoo.agents.store.runs import UNTRAINED, WEIGHTS
from chargezoo.base.errors import InputError
from tests.training.toy import Toy

ALGOS = ["ppo", "sac", "recurrent-ppo", "maskable-ppo"]
every_algo = pytest.mark.parametrize("algo", ALGOS)


def toy_for(algo, **values):
    return Toy(discrete=algo == "maskable-ppo", **values)


@every_algo
def test_one_seat_learns(algo, tmp_path):
    toy = toy_for(algo)
    run = toy.train(tmp_path, 3000, algo=algo)
    assert 0.9 < toy.rewards(toy.load(run))[0] <= 1
    assert toy.rewards(toy.load(run, UNTRAINED))[0] < 0.5 or toy.discrete


@pytest.mark.parametrize("algo", ["ppo", *(pytest.param(algo, marks=pytest.mark.slow) for algo in ALGOS[1:])])
def test_independent_agents_learn_opposite_answers_to_the_same_sight(algo, tmp_path):
    toy = toy_for(algo, opposed=True)
    policy = toy.load(toy.train(tmp_path, 3000, algo=algo, mode="independent", keep="last"))
    assert toy.rewards(policy).min() > 0.9
    assert toy.rewards(policy, seats=["right"])[1] > 0.9


@pytest.mark.parametrize(("opposed", "low", "high"), [(False, 0.9, 1), (True, -1, 1e-6)])
def test_a_shared_network_learns_only_what_suits_both_seats(opposed, low, high, tmp_path):
    toy = Toy(opposed=opposed)
    assert low < toy.rewards(toy.load(toy.train(tmp_path, 2000, mode="shared"))).mean() <= high


@pytest.mark.parametrize(("algo", "low", "high"), [("recurrent-ppo", 0.85, 1), ("ppo", 0.2, 0.4)])
def test_only_a_recurrent_policy_recalls_a_fleeting_cue(algo, low, high, tmp_path):
    toy = Toy(fleeting=True)
    assert low < toy.rewards(toy.load(toy.train(tmp_path, 5000, algo=algo)))[0] <= high


@pytest.mark.parametrize(("algo", "mode"), [("recurrent-ppo", "shared"), ("maskable-ppo", "independent")])
def test_imitation_alone_copies_the_teacher(algo, mode, tmp_path):
    toy = toy_for(algo)
    run = toy.train(tmp_path, 0, algo=algo, mode=mode, imitate="answer", imitation_steps=512, imitation_epochs=20)
    assert toy.rewards(toy.load(run)).min() > 0.9


@every_algo
def test_independent_learners_share_nothing(algo):
    method = NetworkPerSeat(toy_for(algo).job(1000, algo=algo, mode="independent"), 0)
    left, right = method.learners.values()
    assert not np.array_equal(left.actor.arrays()["first_weight"], right.actor.arrays()["first_weight"])
    method.update(0)
    before = right.state()
    for tensor in left._tensors().values():
        tensor += 1
    for optimiser in left._optimisers().values():
        for moments in optimiser.state.values():
            moments["exp_avg"] += 1
    left._scaled.ret_rms.update(np.ones(3))
    np.testing.assert_equal(right.state(), before)


@pytest.mark.parametrize("mode", ["seat", "shared", "independent", "league"])
def test_a_seed_gives_one_run(mode, tmp_path):
    first, again, other = (
        Toy().train(tmp_path / name, 300, seed=seed, mode=mode, keep="last").arrays(WEIGHTS)
        for name, seed in (("a", 1), ("b", 1), ("c", 2))
    )
    np.testing.assert_equal(first, again)
    assert not any(np.array_equal(first[name], other[name]) for name in first if name.endswith("weight"))


@every_algo
def test_numpy_plays_as_torch_does_across_episodes(algo):
    toy = toy_for(algo, fleeting=True)
    method = OneNetwork(toy.job(1000, algo=algo), 0)
    model = method.learners[""].model
    with torch.no_grad():
        for parameter in model.policy.parameters():
            parameter += 0.2 * torch.randn_like(parameter)
    policy, core, state = method.policy(method.weights()), toy.table(5, {}).core, None
    rng, fresh = np.random.default_rng(0), np.ones(5, bool)
    for _ in range(8):
        seen = rng.uniform(-1, 1, (5, 1, 2)).astype(np.float32)
        policy.reset(core, core.all_seats[:1], np.flatnonzero(fresh))
        wanted, state = model.predict(seen[:, 0], state, fresh, deterministic=True)
        if toy.discrete:
            wanted = model.policy.outputs(model.policy.look(seen[:, 0], core.action_masks(seen[:, 0]))).argmax(1)
        played = policy.act(seen, core.all_markets)[:, 0]
        np.testing.assert_allclose(played if toy.discrete else played.clip(-1, 1), wanted, atol=1e-5)
        fresh = rng.random(5) < 0.3


def test_memory_advances_only_in_the_markets_and_seats_that_play():
    toy = Toy()
    method, core = OneNetwork(toy.job(1000, algo="recurrent-ppo"), 0), toy.table(3, {}).core
    policy, seen = method.policy(method.weights()), np.ones((3, 2, 2), np.float32)
    policy.reset(core, core.all_seats, core.all_markets)
    first = policy.act(seen, core.all_markets)
    policy.reset(core, core.all_seats, core.all_markets)
    core.turn = np.array([0, 0, 1])
    policy.act(seen, np.array([0, 2]))
    moved = policy.act(seen, core.all_markets) != first
    assert moved[..., 0].tolist() == [[True, False], [False, False], [False, True]]


@pytest.mark.parametrize("mode", ["seat", "independent"])
def test_divergence_is_named_and_leaves_the_folder_free(mode, tmp_path):
    with pytest.raises(InputError, match="lower learning_rate"):
        Toy().train(tmp_path, 1000, mode=mode, learning_rate=1e30)
    assert all(np.isfinite(values).all() for values in Toy().train(tmp_path, 0, mode=mode).arrays(WEIGHTS).values())
