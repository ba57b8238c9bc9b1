"""Every kind of policy plays as it does in the Gymnasium view, as the policy under test and as a rival."""

import json
import threading

import gymnasium
import numpy as np
import pytest

import chargezoo
from chargezoo import InputError
from chargezoo.baselines.corridor import ConstantPrice
from chargezoo.envs import Policy
from chargezoo.envs.corridor import CorridorScenario, to_action
from chargezoo.envs.engine.seeds import Stream
from chargezoo.game import Game
from tests.support import every_model, short

RULES = """
import numpy as np
from chargezoo.envs import Policy
from chargezoo.envs.corridor import to_action

class Flat(Policy):
    def __init__(self, scenario, price=12.0):
        super().__init__(scenario)
        self.price = price

    def act(self, observations, markets):
        return to_action(self.scenario, np.full(observations.shape[:2], self.price))

def flat(scenario, price):
    return Flat(scenario, price)

def middle(observation):
    return [0.0]
"""


class Flat(Policy):
    def act(self, observations, markets):
        return to_action(self.scenario, np.full(observations.shape[:2], 12.0))


def by_hand(env_id, decide, episode=0, **keys):
    """The return of one evaluation episode, played through Gymnasium."""
    env = gymnasium.make(env_id, **keys)
    observation, _ = env.reset(seed=Stream.EVALUATION.seed(0) + episode)
    total, ends = 0.0, ()
    while not any(ends):
        observation, reward, *ends, _ = env.step(decide(observation))
        total += reward
    return total


def function_for(space):
    if isinstance(space, gymnasium.spaces.Box):
        return lambda observation: np.resize(np.sin(9 * observation), space.shape)
    return lambda observation: (np.resize(np.abs(observation), space.shape) * 99).astype(int) % space.nvec


@every_model
def test_a_function_earns_what_it_does_in_the_gymnasium_view(model):
    function = function_for(gymnasium.make(model.env_id, **short(model)).action_space)
    found = chargezoo.evaluate(model.name, {"mine": function}, episodes=2, **short(model)).as_json()["policies"][0]
    assert found["returns"][1] == pytest.approx(by_hand(model.env_id, function, 1, **short(model)))
    assert sum(found["reward_parts"].values()) == pytest.approx(found["mean"])
    steps = chargezoo.rollout(model.env_id, function, **short(model))
    assert steps["reward"].sum() == pytest.approx(found["returns"][0])
    assert set(Game.load(model.name).sample.reward_parts) < set(steps)


def test_a_highway_rollout_is_in_real_units():
    steps = chargezoo.rollout("highway", "heuristic", rivals="fixed", episode_days=3)
    hours = steps[[f"price_eur_per_kwh_{hour}" for hour in range(24)]]
    assert len(steps) == 3 and np.allclose(hours.mean(axis=1), steps["price_eur_per_kwh"])
    assert np.allclose(steps["rival_price_eur_per_kwh"] - steps["price_eur_per_kwh"], 0.001, atol=5e-4)


def test_corridor_rivals_may_be_a_function_or_a_list_drawn_by_the_seed():
    def prices(rivals, seed):
        return chargezoo.rollout("corridor", "constant", rivals=rivals, seed=seed)["rival_price_eur_per_battery"]

    panel = [lambda _: [-1.0], lambda _: [1.0]]
    drawn = [set(prices(panel, seed)) for seed in range(8)]
    assert set().union(*drawn) == {0.0, CorridorScenario().price_cap_eur_per_battery}
    assert all(len(each) == 1 for each in drawn) and drawn[3] == set(prices(panel, 3))


def test_a_corridor_policy_for_another_cap_plays_right_or_is_refused():
    other = CorridorScenario(price_cap_eur_per_battery=2 * CorridorScenario().price_cap_eur_per_battery)
    assert np.allclose(chargezoo.rollout("corridor", Flat(other))["price_eur_per_battery"], 12.0)
    with pytest.raises(InputError, match="price_cap_eur_per_battery"):
        chargezoo.evaluate("corridor", ConstantPrice(other), episodes=1)
    with pytest.raises(InputError, match="price_cap_eur_per_battery"):
        gymnasium.make("chargezoo/Corridor-v0", rivals=ConstantPrice(other))
    with pytest.raises(InputError, match="made for corridor, not for ccs"):
        chargezoo.evaluate("ccs", Flat(other))


def test_corridor_objects_have_names_in_every_output(tmp_path, capsys):
    class Holding(Flat):
        pass

    holding = Holding(CorridorScenario())
    holding.lock = threading.Lock()  # which cannot be copied
    flat = Flat(CorridorScenario())
    result = chargezoo.evaluate("corridor", [flat, Flat, holding, "paper"], rivals=flat, episodes=3)
    found = json.loads(json.dumps(result.as_json(), allow_nan=False))
    assert [policy["name"] for policy in found["policies"]] == ["Flat", "Flat (2)", "Holding", "paper"]
    assert found["rivals"] == "Flat" and found["policies"][0]["returns"] == found["policies"][2]["returns"]
    assert result.to_frame()["mean"].tolist() == [policy["mean"] for policy in found["policies"]]
    assert len(result.to_frame(by_episode=True)) == 12 and "Holding" in repr(result)
    assert "Flat (2)" in result.report(tmp_path / "page.html").read_text(encoding="utf-8")
    assert "Evaluating" not in capsys.readouterr().err


def test_a_corridor_policy_named_paper_does_not_replace_the_baseline():
    result = chargezoo.evaluate("corridor", {"paper": "random"}, episodes=2)
    assert result.as_json()["policies"][0]["difference_from_paper"]["mean"] < 0


def test_corridor_policies_from_a_file_with_arguments(cli, tmp_path):
    (rules := tmp_path / "my rules.py").write_text(RULES)
    names = ["Flat", "Flat(price=14.0)", "flat(14)", "middle"]
    flags = [f"--policy={rules}:{name}" for name in names]
    assert cli("evaluate", "corridor", *flags, "--episodes=1", "--json", tmp_path / "out.json")[0] == 0
    policies = json.loads((tmp_path / "out.json").read_text())["policies"]
    means = [policy["mean"] for policy in policies]
    assert means[0] != means[1] == means[2] and policies[0]["ci95"] is None
    assert means[3] == pytest.approx(by_hand("chargezoo/Corridor-v0", lambda _: [0.0]))
    for name, cause in (("Flat(cost=1)", "cost"), ("Flat(open('x'))", "plain values"), ("Missing", "Missing")):
        code, _, error = cli("evaluate", "corridor", f"--policy={rules}:{name}")
        assert code == 2 and cause in error


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"policies": lambda _: [np.nan]}, "NaN"),
        ({"policies": lambda _: [0.0, 0.0]}, "shape"),
        ({"policies": 3}, "A policy is"),
        ({"policies": []}, "at least one"),
        ({"episodes": 2.5}, "whole number"),
        ({"seed": "a"}, "whole number"),
    ],
)
def test_bad_corridor_input_is_named(keys, cause):
    with pytest.raises(InputError, match=cause):
        chargezoo.evaluate("corridor", **keys)


def test_the_scripts_in_the_root_do_not_shadow_the_functions():
    with pytest.raises(ImportError):
        __import__("chargezoo.evaluate")
    assert callable(chargezoo.evaluate)
