import json

import numpy as np
import pytest

from chargezoo.agents.learners.equilibrium import regret
from chargezoo.agents.learners.league import League
from chargezoo.baselines.common.panel import Mixture
from chargezoo.envs.engine.episodes import play
from tests.training.toy import STEPS, Answer, Toy

TOY = Toy()
POOL = {"wrong": Answer(TOY, -1), "mute": Answer(TOY, 0)}


def test_the_pool_grows_and_its_equilibrium_moves_to_a_past_self(tmp_path):
    TOY.train(tmp_path, 1152, mode="league", pool=POOL)
    run = TOY.train(tmp_path, 2304, resume=True, mode="league", pool=POOL)
    league = json.loads((tmp_path / "league.json").read_text())
    assert league["members"] == ["wrong", "mute", "self-576.npz", "self-1152.npz", "self-2304.npz"]
    assert league["payoffs"][:2] == [[-3 * STEPS] * 5, [0] * 5]
    assert regret(league["payoffs"], league["equilibrium"]) < 1e-6
    assert TOY.rewards(TOY.load(run, league["members"][np.argmax(league["equilibrium"])]))[0] > 0.9


def test_the_learner_meets_rivals_as_the_equilibrium_weighs_them():
    league = League(TOY.job(10**6, mode="league", pool=POOL, num_envs=1000, epochs=1, league_spread=0.2), 0)
    league.begin()
    league.update(0)
    ((rival, _),) = league.markets.shards.tables[0].players
    assert league.shares.tolist() == [0, 1] and rival.playing.mean() == pytest.approx(0.9, abs=0.03)


def test_one_member_plays_a_whole_episode_whatever_the_batch():
    players = dict.fromkeys(("left", "right"), Mixture(TOY, [Answer(TOY, 1), Answer(TOY, 0)], np.array([0.25, 0.75])))
    many, few = (play(lambda size: TOY.table(size, players), 0, count).returns for count in (1000, 7))
    assert set(many.ravel()) == {0, STEPS} and many.mean() / STEPS == pytest.approx(0.25, abs=0.04)
    assert np.array_equal(many[:7], few) and np.array_equal(many[:, 0], many[:, 1])
