"""The benchmark's rivals do what their names say, and the strongest rule tells them apart."""

import numpy as np
import pytest

from chargezoo.baselines.highway import FixedTariff, PaperRules
from chargezoo.game import Game
from tests.highway.test_baselines import daily_profit, days_of


@pytest.fixture(scope="module")
def game():
    return Game.load("highway", "benchmark-1", {"episode_days": 60})


def tariffs_against(game, policy, rivals, days=30):
    """The prices in ticks of the seat and of its local rival, each [days, 24]."""
    table = game.table(1, game.rivals(["cpo_1"], rivals) | {"cpo_1": game.policy(policy)})
    table.core.seed_all(0)
    table.reset(table.core.all_markets)
    tariffs, _ = days_of(table, days)
    return tariffs[:, 0, :24], tariffs[:, 1, :24]


@pytest.mark.parametrize(
    ("rival", "ticks"), [("matcher", 280), ("undercutter", 270), ("myopic", 279), ("cycling-leader", 277)]
)
def test_followers_answer_a_flat_price(game, rival, ticks):
    _, answer = tariffs_against(game, FixedTariff(game.scenario, 0.28, 10), rival, 4)
    assert np.median(answer[-1]) == ticks


def test_a_dear_night_does_not_hide_a_cut_from_the_punisher(game):
    _, at_peace = tariffs_against(game, FixedTariff(game.scenario, 0.3), "punisher")
    _, cheated = tariffs_against(game, FixedTariff(game.scenario, [0.45] + [0.299] * 23), "punisher")
    assert (at_peace[10:] == 300).all()
    assert (cheated[10:] == 100).mean() > 0.6


def test_the_adaptive_rule_undercuts_leads_or_matches(game):
    own, rival = tariffs_against(game, "adaptive", "flat-low")
    assert (own[-1] == rival[-1] - 1).all()
    own, rival = tariffs_against(game, "adaptive", "matcher")
    assert own.mean() > 230 and (own < rival).mean() > 0.8
    own, rival = tariffs_against(game, "adaptive", "punisher")
    assert (own[-5:] == 300).all() and (rival[-5:] == 300).all()


def test_asking_the_cap_does_not_pay_in_the_task(game):
    assert 4 * daily_profit(game, "leader", "matcher").mean() < daily_profit(game, "strongest", "matcher").mean()


def test_the_papers_rules_take_their_step_and_floor(game):
    rules = PaperRules(game.scenario, False, chance=1.0, step_eur_per_kwh=0.01, floor_eur_per_kwh=0.2)
    own, _ = tariffs_against(game, rules, FixedTariff(game.scenario, 0.3), 60)
    assert set(np.unique(own)) <= set(range(280, 500, 10))
    assert own.max() > own.min() == 280
