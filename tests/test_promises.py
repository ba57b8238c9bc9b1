"""What every environment promises, over every id. Balances and exogenous draws are in each model's own tests."""

import gymnasium
import numpy as np
import pytest

from chargezoo.checks.promises import PROMISES
from chargezoo.checks.subject import Subject, random_steps
from chargezoo.game import Game
from tests.support import every_model, sample_actions, short

pytestmark = every_model


@pytest.mark.parametrize("promise", PROMISES, ids=lambda promise: promise.__name__)
def test_a_promise_of_check_model(model, promise):
    promise(Subject(Game.load(model.name, None, short(model))))


def test_works_without_arguments_from_any_directory(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for env in (gymnasium.make(model.env_id), gymnasium.make_vec(model.env_id, 2)):
        env.reset()
        assert env.step(env.action_space.sample())[0] in env.observation_space
    assert not list(tmp_path.iterdir())


def test_other_processes_give_the_same_trajectory(model):
    native = gymnasium.make_vec(model.env_id, 2, **short(model))
    actions = sample_actions(native.action_space, 3)
    native.reset(seed=5)
    expected = [native.step(action)[:2] for action in actions]
    workers = gymnasium.make_vec(model.env_id, 2, vectorization_mode="async", **short(model))
    workers.reset(seed=5)
    np.testing.assert_equal([workers.step(action)[:2] for action in actions], expected)
    workers.close()


def test_a_built_in_model_has_what_others_may_leave_out(model):
    game = Game.load(model.name, None, short(model))
    core = game.core()
    assert max(random_steps(core)) > 1
    assert core.truncated[0] or not {"highway", "fcr"} & {model.name}
    assert core.layout.bound <= 10
    assert {"heuristic", "random"} <= set(game.baselines)
    assert "paper" in game.baselines or model.name == "site"
    assert all(field.description for field in type(game.scenario).model_fields.values())
    assert {*core.metrics(0), *core.reward_parts, *core.decisions(0)} <= set(core.metric_names)
    assert core.driver_metrics and core.decisions(0)
    assert gymnasium.make(model.env_id, **short(model)).metadata["render_modes"] == ["human", "rgb_array"]
