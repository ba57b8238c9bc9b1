"""The whole analysis on a small matrix game, against sums over its payoffs."""

import numpy as np
import pytest

from chargezoo.analysis import analyse
from chargezoo.game import Game
from tests.analysis.rules import HIGH, LOW

DAYS = 12
STEADY, WAR, GRUDGE = (f"tests.analysis.rules:{name}" for name in ("High", "OneDayWar", "Grudge"))
SMALL = {"price_min_eur_per_kwh": 0.16, "price_max_eur_per_kwh": 0.24, "price_step_eur_per_kwh": 0.04}
HARSH = {"price_min_eur_per_kwh": 0.08, "price_step_eur_per_kwh": 0.08}  # a day of war costs more than a cut gains


def small_game(**changes):
    return Game.load("fcr", "matrix", SMALL | {"episode_days": DAYS, "planning_days": 2, "step_s": 60} | changes)


@pytest.fixture(scope="module")
def payoffs():
    return small_game().sample.payoffs


@pytest.fixture(scope="module")
def found():
    return analyse(small_game(), ["nash", "random", STEADY, WAR, GRUDGE], episodes=8)


def test_an_equilibrium_has_no_exploitability_and_an_index_of_zero(found):
    assert found.exploitability["nash"].exact and found.exploitability["nash"].gain.mean == 0
    assert found.collusion.indices["nash"] == (0, 0, 0)


def test_exact_gains_against_rivals_who_never_react(found, payoffs):
    steady, random = found.exploitability[STEADY], found.exploitability["random"]
    assert steady.exact and steady.held == pytest.approx(DAYS * payoffs[0, HIGH, HIGH])
    assert steady.held + steady.gain.mean == pytest.approx(DAYS * payoffs[0, :, HIGH].max()) and steady.gain.mean > 0
    assert random.exact and random.held + random.gain.mean == pytest.approx(DAYS * payoffs[0].mean(axis=1).max())


@pytest.mark.parametrize("memory_days", [1, 2])
def test_a_threat_leaves_only_the_last_day_to_exploit(memory_days):
    game = small_game(memory_days=memory_days, **HARSH)
    payoffs = game.sample.payoffs
    war = analyse(game, [WAR], parts=["exploitability"], episodes=2, seat="cso_2").exploitability[WAR]
    assert war.exact and war.gain.mean == pytest.approx(payoffs[1, HIGH].max() - payoffs[1, HIGH, HIGH])


def test_a_hidden_memory_gets_only_a_lower_bound(found):
    assert not found.exploitability[GRUDGE].exact and found.exploitability[GRUDGE].gain.mean == 0


def test_a_users_reply_raises_the_bound(payoffs):
    reply = "tests.analysis.rules:LastDayCut"
    found = analyse(small_game(), [GRUDGE], parts=["exploitability"], replies=[reply], episodes=2).exploitability[
        GRUDGE
    ]
    assert found.reply == reply and found.gain.mean == pytest.approx(payoffs[0, LOW, HIGH] - payoffs[0, HIGH, HIGH])


def test_the_index_of_a_steady_high_price(found, payoffs):
    total = payoffs.sum(axis=0)
    competitive = found.collusion.end_profits["competitive outcome"].mean / DAYS
    assert competitive == pytest.approx(total[LOW, LOW])
    expected = (total[HIGH, HIGH] - competitive) / (total.max() - competitive)
    assert found.collusion.indices[STEADY].mean == pytest.approx(expected)


def test_cross_play_is_the_mean_of_both_seats(found, payoffs):
    table = found.cross_play
    assert table.returns["nash"][STEADY].mean == pytest.approx(
        DAYS * (payoffs[0, LOW, HIGH] + payoffs[1, HIGH, LOW]) / 2
    )
    assert table.returns[STEADY]["nash"].mean == pytest.approx(
        DAYS * (payoffs[0, HIGH, LOW] + payoffs[1, LOW, HIGH]) / 2
    )
    assert table.gains["random"]["random"] == (0, 0, 0) and table.gains["random"]["nash"].high < 0


def test_responses_to_a_cut(found):
    cuts = {name: (cut.verdict, cut.steps_to_return) for name, cut in found.price_cut.items()}
    assert cuts[STEADY] == ("ignored", 0) and cuts[WAR] == ("followed", 1) and cuts[GRUDGE] == ("punished", None)
    assert cuts["nash"] == ("no room to cut", 0)


def test_a_harsh_war_is_a_punishment():
    game = small_game(**HARSH)
    war, payoffs = analyse(game, [WAR], parts=["price-cut"], episodes=4).price_cut[WAR], game.sample.payoffs
    np.testing.assert_allclose(war.rival_price_change[:5], [0, 0, 0, -0.16, 0], atol=1e-9)
    assert war.verdict == "punished" and war.cut == pytest.approx(0.08)
    assert war.gain.mean == pytest.approx(payoffs[0, 1, HIGH] + payoffs[0, LOW, LOW] - 2 * payoffs[0, HIGH, HIGH])


def test_drivers_pay_for_collusion(found):
    paid = {name: metrics["price_paid_eur_per_kwh"].mean for name, metrics in found.who_pays.items()}
    assert (paid["nash"], paid[STEADY], paid["(competitive outcome)"]) == pytest.approx((0.16, 0.24, 0.16))
