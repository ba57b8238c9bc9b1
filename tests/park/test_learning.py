"""One network, whose weights are shared over the bays, in parks of any size."""

import pytest

from chargezoo.base.errors import InputError
from chargezoo.evaluation.comparison import compare
from chargezoo.game import Game
from chargezoo.train_run.request import train_run
from tests.park.helpers import SMALL

pytest.importorskip("stable_baselines3")


def park_of(bays):
    return Game.load("park", None, {"bays": bays, "limit_kw": 2500 * bays / 72, "cars_per_day": 1310 * bays // 72})


@pytest.fixture(scope="module")
def small_run(tmp_path_factory):
    """Trained in a park of 12 bays, mostly by imitation, which is quickest."""
    settings = {"steps": 9216, "num_envs": 32, "imitation_steps": 36_864, "checkpoints": 1, "validation_episodes": 2}
    settings |= {"imitate": "weighted-energy", "imitation_epochs": 1, "learning_rate": 1e-3, "width": 16}
    return train_run(Game.load("park", None, SMALL), tmp_path_factory.mktemp("park") / "run", settings).path


@pytest.mark.parametrize("bays", [6, 72, 200])
def test_a_policy_serves_a_park_of_another_size(small_run, bays):
    found = compare(park_of(bays), [str(small_run), "heuristic", str(small_run / "untrained.npz")], episodes=6)
    learner, heuristic, untrained = (-result.returns.mean() for result in found.results)
    assert learner < 1.1 * heuristic
    assert learner < min(untrained, -found.reference.returns.mean())


def test_a_policy_is_refused_where_priorities_mean_something_else(small_run):
    with pytest.raises(InputError, match="priority_doublings"):
        Game.load("park", "paper").policy(small_run)


@pytest.mark.slow
def test_the_default_training_beats_the_heuristic(tmp_path):
    run = str(train_run(Game.load("park"), tmp_path / "run", {}).path)
    for bays in (72, 144):
        found = compare(park_of(bays), [run, "heuristic"], episodes=100)
        learner, heuristic = found.results
        assert found.lead(learner, heuristic).as_json()["ci95"][0] > 0
        assert -learner.returns.mean() < 0.65 * -found.reference.returns.mean()
