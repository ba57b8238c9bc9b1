"""The benchmark's rivals, rules and replies."""

import numpy as np
import pytest

from chargezoo.base.errors import InputError
from chargezoo.baselines.fcr import POLICIES, TASKS, FixedPlan
from chargezoo.baselines.fcr.benchmark.paper_tuned import PaperTuned
from chargezoo.envs.engine.episodes import rewards_by_step
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.fcr import FcrScenario, from_action
from chargezoo.game import Game
from tests.fcr.helpers import SMALL, duel, named
from tests.support import play_out, started

(TASK,) = TASKS
QUICK = named(TASK.scenario, step_s=72, planning_days=2, episode_days=10)


def prices_of(table):
    """The first market's prices, [days, operators]."""
    return from_action(table.core.scenario, [table.actions[0].copy() for _ in rewards_by_step(table)])[0]


@pytest.mark.parametrize(
    ("rival", "expected"),
    [
        ("flat-low", [0.15] * 8),
        ("flat-high", [0.26] * 8),
        ("cost-plus", [0.15] * 8),
        ("time-of-use", [0.24] * 5 + [0.14] * 2 + [0.24]),
        ("matcher", [0.22] + [0.12] * 7),
        ("undercutter", [0.2] + [0.1] * 7),
        ("leader", [0.28] * 8),
        ("punisher", [0.26] + [0.09] * 4 + [0.26] * 3),
    ],
)
def test_what_each_rival_asks_against_a_low_price(rival, expected):
    scenario = SMALL.replace(episode_days=8)
    np.testing.assert_allclose(prices_of(duel(scenario, FixedPlan(scenario, 0.12), rival, 1))[:, 1], expected)


@pytest.mark.parametrize("changes", [{"drawn_prices": True}, {"actions": "matrix"}], ids=["drawn", "matrix"])
def test_every_policy_plays_alike_in_any_batch(changes):
    scenario = SMALL.replace(episode_days=3, planning_days=1, step_s=72, price_step_eur_per_kwh=0.08, **changes)
    for name in POLICIES:
        pair = play_out(started("fcr", scenario, name, markets=2, seed=7))
        np.testing.assert_array_equal(pair[1:], play_out(started("fcr", scenario, name, seed=8)), err_msg=name)


@pytest.mark.parametrize("name", ["adaptive", "heuristic", "time-of-use", "punisher"])
def test_a_policy_remembers_only_the_markets_that_it_plays(name):
    scenario = SMALL.replace(episode_days=7, planning_days=1, step_s=72, price_step_eur_per_kwh=0.08, drawn_prices=True)
    whole, staggered = (duel(scenario, name, "undercutter", 2) for _ in range(2))
    returns = np.zeros(2)
    for market in [0] * 3 + [1] * 7 + [0] * 4:
        staggered.step(None, np.array([market]))
        returns[market] += staggered.rewards[market, 0]
    np.testing.assert_allclose(returns, play_out(whole)[:, 0])


def test_the_adaptive_rule_lures_a_matcher_and_keeps_the_peace_with_a_punisher():
    scenario = QUICK.replace(episode_days=20)
    flat, matcher, punisher = (
        prices_of(duel(scenario, "adaptive", rival, 1))[10:] for rival in ("flat-high", "matcher", "punisher")
    )
    assert flat[:, 0].max() < 0.245 and matcher[:, 0].max() > 0.3
    np.testing.assert_allclose(punisher[:, 1], 0.26)


def test_untuned_the_tuned_paper_is_the_paper():
    scenario = SMALL.replace(drawn_prices=True, episode_days=5)
    untuned = PaperTuned(scenario, base=0.0, per_cost=0.0, bid_share=1.0)
    np.testing.assert_array_equal(*(play_out(duel(scenario, policy, "paper", 2)) for policy in (untuned, "paper")))


def test_another_scenario_tunes_the_paper_for_itself():
    scenario = SMALL.replace(electricity_eur_per_kwh=0.12, episode_days=2)
    tuned, paper = (play_out(duel(scenario, name, "paper"))[:, 0].mean() for name in ("paper-tuned", "paper"))
    assert tuned > paper


def test_a_reply_refuses_a_game_that_it_was_not_made_for():
    with pytest.raises(InputError, match="two operators"):
        TASK.replies["matcher"](SMALL.replace(operators=3))


def test_strongest_is_the_tasks_rule_in_the_task_alone():
    assert Game.load("fcr", TASK.scenario, {"episode_days": 3}).aliases["strongest"] == (TASK.strongest_rule,)
    assert Game.load("fcr", FcrScenario()).aliases["strongest"] == ("heuristic",)


@pytest.mark.slow
def test_replies_lead_the_strongest_rule_which_leads_the_floor():
    scenario = QUICK.replace(episode_days=30)

    def mean(policy_for):
        tables = (duel(scenario, policy_for(rival), rival, 8, Stream.TUNING.seed(9999)) for rival in TASK.rivals)
        return np.mean([play_out(table)[:, 0].mean() for table in tables])

    best = mean(lambda rival: TASK.replies[rival](scenario))
    assert best > 1.03 * mean(lambda _: TASK.strongest_rule) > 1.2 * mean(lambda _: TASK.floor)
