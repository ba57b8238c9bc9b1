"""Stable-Baselines3 models earn in an evaluation what they earn in their own loop."""

import warnings

import gymnasium
import pytest
from sb3_contrib import MaskablePPO, RecurrentPPO
from stable_baselines3 import PPO, SAC
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

import chargezoo
from chargezoo import InputError
from chargezoo.envs import Policy
from chargezoo.envs.corridor import CorridorScenario
from chargezoo.envs.engine.seeds import Stream
from tests.interface.test_policies import by_hand

ID = "chargezoo/Corridor-v0"
QUICK = {"n_steps": 32, "batch_size": 32, "n_epochs": 1, "learning_rate": 0.03, "seed": 0, "device": "cpu"}


def returns(env, policy, **keys):
    return chargezoo.evaluate(env, policy, episodes=3, **keys).results[0].returns


def deciding(model):
    return lambda observation: model.predict(observation, deterministic=True)[0]


@pytest.fixture(scope="module")
def model():
    return PPO("MlpPolicy", ID, **QUICK).learn(32)


def test_a_corridor_model_as_policy_and_as_rival(model):
    assert returns(ID, model)[2] == pytest.approx(by_hand(ID, deciding(model), 2), rel=1e-4)
    against = returns(ID, "heuristic", rivals=model)
    assert against == pytest.approx(returns(ID, "heuristic", rivals=deciding(model)), rel=1e-4)
    assert gymnasium.make_vec(ID, 2, rivals=model).reset(seed=0)[0].shape[0] == 2


def test_a_corridor_model_inside_a_policy(model):
    class Wrapped(Policy):
        def act(self, observations, markets):
            return self.model.predict(observations[:, 0], deterministic=True)[0][:, None]

    wrapped = Wrapped(CorridorScenario())
    wrapped.model = model
    assert returns(ID, wrapped) == pytest.approx(returns(ID, model), rel=1e-4)


def test_a_corridor_model_for_other_spaces_or_units_is_refused(model):
    with pytest.raises(InputError, match="observations of shape"):
        returns("ccs", model)
    with pytest.raises(InputError, match="price_cap_eur_per_battery"):
        returns(ID, model, price_cap_eur_per_battery=99.0)


def test_a_normalised_corridor_model_plays_with_its_statistics(tmp_path):
    env = VecNormalize(DummyVecEnv([lambda: gymnasium.make(ID)]))
    model = PPO("MlpPolicy", env, **QUICK).learn(32)
    expected = returns(ID, model)
    assert expected[0] == pytest.approx(by_hand(ID, lambda seen: deciding(model)(env.normalize_obs(seen))), rel=1e-4)
    model.save(tmp_path / "model")
    env.save(tmp_path / "norm.pkl")
    assert returns(ID, (PPO.load(tmp_path / "model"), env)) == pytest.approx(expected)
    assert returns(ID, f"sb3-pickle:{tmp_path}/model.zip+{tmp_path}/norm.pkl") == pytest.approx(expected)
    with pytest.raises(InputError, match="runs the pickles"):
        returns(ID, tmp_path / "model.zip")
    with warnings.catch_warnings(action="error"), pytest.raises((InputError, UserWarning), match="VecNormalize"):
        returns(ID, f"sb3-pickle:{tmp_path}/model.zip")


def test_a_saved_off_policy_corridor_model(tmp_path):
    model = SAC("MlpPolicy", ID, buffer_size=64, seed=0, device="cpu").learn(8)
    model.save(tmp_path / "sac")
    assert returns(ID, f"sb3-pickle:{tmp_path}/sac.zip")[0] == pytest.approx(by_hand(ID, deciding(model)), rel=1e-4)


def test_a_recurrent_corridor_model_remembers_each_episode_apart():
    model = RecurrentPPO("MlpLstmPolicy", ID, policy_kwargs={"lstm_hidden_size": 8}, **QUICK).learn(32)
    state = None

    def decide(observation):
        nonlocal state
        action, state = model.predict(observation, state, deterministic=True)
        return action

    assert returns(ID, model)[1] == pytest.approx(by_hand(ID, decide, 1), rel=1e-4)


def test_a_masked_model_in_vcs():
    env = gymnasium.make("chargezoo/Vcs-v0").unwrapped
    model = MaskablePPO("MlpPolicy", env, **QUICK)
    observation, _ = env.reset(seed=Stream.EVALUATION.seed(0))
    total, ends = 0.0, ()
    while not any(ends):
        action, _ = model.predict(observation, deterministic=True, action_masks=env.action_masks())
        observation, reward, *ends, _ = env.step(action)
        total += reward
    assert chargezoo.evaluate("vcs", model, episodes=1).results[0].returns[0] == pytest.approx(total)


def test_a_model_plays_the_whole_park():
    model = PPO("MlpPolicy", "chargezoo/Park-v0", **QUICK)
    found = chargezoo.evaluate("park", model, episodes=1).results[0].returns[0]
    assert found == pytest.approx(by_hand("chargezoo/Park-v0", deciding(model)), rel=1e-4)
