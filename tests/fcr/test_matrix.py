import numpy as np
import pytest

from chargezoo.agents.learners.q_learning import QSettings, learn
from chargezoo.base.errors import InputError
from chargezoo.baselines.fcr import PriceGame, expected_profit, tabulate
from chargezoo.envs.fcr import from_action, remembered_prices, to_action
from chargezoo.game import Game
from tests.fcr.helpers import SMALL
from tests.support import play_out, started

MATRIX = SMALL.replace(actions="matrix", episode_days=5)


def test_a_reward_is_the_mean_profit_of_the_prices_with_their_p1_bids():
    table = started("fcr", MATRIX)
    table.step(np.array([[2, 5]]), table.core.all_markets)
    np.testing.assert_array_equal(table.rewards[0], table.core.payoffs[:, 2, 5])
    np.testing.assert_allclose(table.rewards[0], expected_profit(SMALL, tabulate(SMALL).plan((2, 5))))
    assert table.info(1)["price_eur_per_kwh"] == pytest.approx(0.28)
    assert Game.load("fcr", SMALL).sample.payoffs is None


def test_each_seat_remembers_its_own_price_first_and_the_latest_day_first():
    table = started("fcr", MATRIX.replace(memory_days=2))
    for prices in ([0, 1], [2, 3], [4, 6]):
        table.step(np.array([prices]), table.core.all_markets)
    memory = remembered_prices(table.core.scenario, table.observe()[0])
    np.testing.assert_array_equal(memory, [[[4, 6], [2, 3]], [[6, 4], [3, 2]]])


def test_episodes_start_from_every_state():
    memory = remembered_prices(MATRIX, started("fcr", MATRIX, markets=600).observe()[:, 0])
    assert len(np.unique(memory, axis=0)) == len(MATRIX.price_grid) ** 2


def test_actions_are_indices_of_the_grid():
    assert to_action(MATRIX, 0.21) == 3
    with pytest.raises(InputError, match="price_grid"):
        from_action(MATRIX, 3)


def test_baselines_play_it():
    totals = {name: play_out(started("fcr", MATRIX, name)).sum() for name in Game.load("fcr").baselines}
    assert totals["cooperative"] > totals["nash"] > 0 and np.isfinite(list(totals.values())).all()


def test_q_learners_find_an_equilibrium_without_a_future_and_earn_more_with_one():
    payoffs = Game.load("fcr", MATRIX).sample.payoffs
    myopic = learn(payoffs, QSettings(memory=0, discount=0, learning_rate=0.02, exploration_decay=1e-4))
    assert PriceGame.of(payoffs).regret(tuple(myopic.play(1)[0].tolist())) == 0
    patient = [learn(payoffs, QSettings(exploration_decay=2e-5), seed) for seed in range(4)]
    assert all(session.converged for session in patient)
    assert np.mean([session.long_run_payoffs() for session in patient]) > 1.3 * myopic.long_run_payoffs().mean()
