"""The paper's rules, the simple ones, and settled markets."""

import numpy as np
import pytest

from chargezoo.baselines.highway import settling
from chargezoo.envs.engine.episodes import play
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.highway import HighwayScenario
from chargezoo.game import Game
from tests.support import started


def days_of(table, count):
    """Each day's tariffs, [days, operators, 25], and profits."""
    core, tariffs, profits = table.core, [], []
    for _ in range(count):
        table.step(None, core.all_markets)
        tariffs.append(np.c_[core.tariffs.price_ticks[0], core.tariffs.chargers[0]])
        profits.append(core.rewards[0].copy())
    return np.array(tariffs), np.array(profits)


def daily_profit(game, policy, rivals=None, episodes=2):
    (seat,) = game.seats(None)
    players = game.rivals([seat], rivals) | {seat: game.policy(policy)}
    column = game.sample.agents.index(seat)
    return play(lambda size: game.table(size, players), Stream.EVALUATION.seed(0), episodes, column).mean_rewards


def test_operators_take_turns_and_keep_only_what_pays():
    tariffs, profits = days_of(started("highway", "paper-case2", "paper", trucks=1500), 200)
    kept = reverted = 0
    for trial in range(2, 200, 2):
        for seat in range(20):
            before, tried, after = tariffs[trial - 1 : trial + 2, seat]
            if seat % 2 != trial // 2 % 2:
                assert (before == tried).all() and (before == after).all()
            elif (before != tried).any() and abs(gain := profits[trial, seat] - profits[trial - 1, seat]) > 0.5:
                assert (after == (tried if gain > 0 else before)).all()
                assert abs(tried[-1] - before[-1]) <= 1
                kept, reverted = kept + (gain > 0), reverted + (gain < 0)
    assert kept > 50 and reverted > 50


def test_prices_stay_above_cost():
    table = started("highway", "paper-case1", "paper", trucks=500, start_price_eur_per_kwh=0.082, start_chargers=2)
    tariffs, _ = days_of(table, 400)
    assert tariffs[..., :24].min() == 81 and tariffs[..., 24].min() >= 1


@pytest.mark.parametrize(("policy", "follows"), [("paper", True), ("paper-local", False)])
def test_only_rules_8_and_9_follow_a_neighbouring_site(policy, follows):
    table = started("highway", "paper-case2", policy, trucks=1500)
    table.core.tariffs.price_ticks[0, 8:10] = 400
    tariffs, _ = days_of(table, 60)
    assert (tariffs[:, [6, 7, 10, 11], :24].max() > 390) == follows


def test_the_heuristic_undercuts_by_a_tick():
    game = Game.load("highway")
    table = game.table(1, dict.fromkeys(game.sample.agents, game.policy("fixed")) | {"cpo_7": game.policy("heuristic")})
    table.reset(table.core.all_markets)
    tariffs, _ = days_of(table, 3)
    assert (tariffs[-1, 6, :24] == np.maximum(tariffs[-1, 7, :24] - 1, 81)).all()
    assert (tariffs[0, 7] == tariffs[-1, 7]).all()


def test_the_baselines_form_a_ladder():
    game = Game.load("highway", None, {"episode_days": 100})
    heuristic, paper, random = (daily_profit(game, name).mean() for name in ("heuristic", "paper", "random"))
    assert heuristic > 1.3 * paper > 0 and paper > random


def test_a_price_leader_draws_the_papers_rival_up():
    game = Game.load("highway", None, {"episode_days": 500})
    leader, heuristic = (daily_profit(game, name, episodes=1) for name in ("leader", "heuristic"))
    assert leader[:20].mean() < heuristic[:20].mean()
    assert leader[-50:].mean() > 2 * heuristic[-50:].mean()


def test_a_new_scenario_settles_once(tmp_path, monkeypatch):
    monkeypatch.setattr(settling, "cache_folder", lambda _: tmp_path)
    scenario = HighwayScenario(trucks=300, settle_iterations=100)
    first = settling.core_options(scenario)["starts"]
    assert first.chargers.mean() < scenario.start_chargers

    settling._settled.cache_clear()
    with monkeypatch.context() as patch:
        patch.delattr(settling, "settle")
        np.testing.assert_equal(tuple(settling.core_options(scenario)["starts"]), tuple(first))

    path = next(tmp_path.iterdir())
    for damaged in (path.read_text().replace('"chargers":[[', '"chargers":[[1'), '{"format_version": 1, "chargers": ['):
        settling._settled.cache_clear()
        path.write_text(damaged)
        np.testing.assert_equal(tuple(settling.core_options(scenario)["starts"]), tuple(first))
