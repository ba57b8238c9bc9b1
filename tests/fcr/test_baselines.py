import numpy as np
import pytest

from chargezoo.base.errors import InputError
from chargezoo.baselines.fcr import (
    FixedPlan,
    Plan,
    PriceGame,
    best_reply,
    equilibrium,
    expected_profit,
    joint_optimum,
    p1_bids,
    tabulate,
)
from chargezoo.baselines.fcr.grid import cooperative_of, firm_of, maximin_plan
from chargezoo.baselines.fcr.plans import SampleDays
from chargezoo.envs.engine.episodes import rewards_by_step
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.fcr import FcrScenario, from_action
from chargezoo.game import Game
from tests.fcr.helpers import SMALL, duel, named
from tests.support import play_out, started

DILEMMA = np.array([[1, 5], [0, 3]])


def posted(table):
    """The first market's prices [days, operators] and bids [days, operators, 6]."""
    return from_action(table.core.scenario, [table.actions[0].copy() for _ in rewards_by_step(table)])


def test_p1_bids_are_all_that_the_vehicles_hold_without_activation():
    prices = np.array([[0.12, 0.12], [0.22, 0.22], [0.3, 0.26]])
    bids_mw, days = p1_bids(SMALL, prices), SampleDays(SMALL, 1)
    days.conditions.activation[:] = 0
    np.testing.assert_allclose(days.mean(Plan(prices, bids_mw)).available_mw, bids_mw, atol=0.01)
    np.testing.assert_array_equal(p1_bids(SMALL, prices[2:]), bids_mw[2:])
    assert bids_mw.min() > 1


def test_firm_bids_hold_on_fresh_days_where_those_of_p1_fail():
    scenario = named("paper", step_s=60, price_step_eur_per_kwh=0.06, planning_days=8)
    plans = Plan._make(map(np.array, zip(maximin_plan(scenario), firm_of(tabulate(scenario)), strict=True)))
    played = SampleDays(scenario, 64, Stream.EVALUATION.seed(0)).play(plans)
    p1_short, firm_short = (played.sold_mw > played.available_mw + 0.01).mean(axis=(1, 2, 3))
    assert p1_short > 0.8 and firm_short < 0.03
    assert plans.bids_mw[1].sum() > 0.1 * plans.bids_mw[0].sum()


def test_solutions_of_the_prisoners_dilemma():
    game = PriceGame.of([DILEMMA, DILEMMA.T])
    assert game.maximin() == (0, 0) and game.pure_equilibria() == [(0, 0)]
    assert game.cooperative() == game.joint_optimum() == (1, 1)
    assert game.best_response(1, (1, 1)) == 0 and game.regret((1, 1)) == 2
    np.testing.assert_array_equal(game.equilibria(), [[[1, 0], [1, 0]]])


def test_cooperation_maximises_the_product_and_two_losses_are_no_gain():
    game = PriceGame.of([[[-9, 10], [4, 1]], [[-9, 1], [4, 1]]])
    assert game.cooperative() == (1, 0) and game.joint_optimum() == (0, 1)


def test_mixed_equilibria_of_games_with_known_answers():
    sexes = PriceGame.of([[[3, 0], [0, 2]], [[2, 0], [0, 3]]]).equilibria()
    np.testing.assert_allclose(sexes, [[[1, 0], [1, 0]], [[0, 1], [0, 1]], [[0.6, 0.4], [0.4, 0.6]]])
    # Nine moves that each beat the next are too many to try every support.
    for size in (3, 9):
        wins = np.roll(np.eye(size), 1, axis=1)
        np.testing.assert_allclose(PriceGame.of([wins, -wins]).equilibria(), np.full((1, 2, size), 1 / size))


def test_solvers_refuse_what_they_cannot_solve():
    with pytest.raises(InputError, match="two operators"):
        PriceGame.of(np.zeros((3, 2, 2, 2))).equilibria()
    with pytest.raises(InputError, match="shape"):
        PriceGame.of(np.zeros((2, 2, 3)))
    with pytest.raises(InputError, match="finite"):
        PriceGame.of(np.full((2, 2, 2), np.nan))
    with pytest.raises(InputError, match="shape"):
        FixedPlan(SMALL, [0.1, 0.2, 0.3])
    with pytest.raises(InputError, match="seat"):
        best_reply(SMALL, 2, Plan(0.2, 0.0))


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        (Plan([0.2] * 3, 0), "shape"),
        (Plan(0.2, [1, 2]), "shape"),
        (Plan(0.9, 0), "from 0.08 to 0.32"),
        (Plan(np.nan, 0), "nan"),
        (Plan(0.2, -1), "from 0 to 200"),
    ],
)
def test_a_plan_that_cannot_be_posted_is_refused(plan, cause):
    for use in (expected_profit, lambda s, plan: FixedPlan(s, *plan), lambda s, plan: best_reply(s, 0, plan)):
        with pytest.raises(InputError, match=cause):
            use(SMALL, plan)


def test_the_printed_game_ends_at_its_lowest_price():
    game = tabulate(named("paper")).game
    assert game.pure_equilibria() == [(0, 0)] and len(game.equilibria()) == 1
    assert tabulate(named("paper", price_min_eur_per_kwh=0.1, step_s=60, planning_days=2)).game.regret((0, 0)) == 0


def test_the_default_games_equilibria_lie_inside_its_range():
    game = tabulate(FcrScenario()).game
    assert game.pure_equilibria() == [(1, 1), (2, 2)]
    assert not any(mix[:, [0, -1]].any() for mix in game.equilibria())


@pytest.mark.slow
def test_so_does_its_equilibrium_in_continuous_prices_and_bids():
    scenario = FcrScenario()
    competitive, joint = equilibrium(scenario), joint_optimum(scenario)
    assert (competitive.plan.price_eur_per_kwh > 0.1).all() and (competitive.plan.price_eur_per_kwh < 0.14).all()
    for seat, profit_eur in enumerate(competitive.profit_eur):
        assert best_reply(scenario, seat, competitive.plan).profit_eur[seat] < 1.005 * profit_eur
    assert joint.profit_eur.sum() > tabulate(scenario).game.payoffs.sum(axis=1).max() > competitive.profit_eur.sum()


def test_each_is_solved_for_the_scenarios_costs():
    dear = SMALL.replace(electricity_eur_per_kwh=0.18)
    assert maximin_plan(dear).price_eur_per_kwh.min() > 0.18 > maximin_plan(SMALL).price_eur_per_kwh.max()
    assert cooperative_of(tabulate(SMALL)).price_eur_per_kwh.min() > maximin_plan(SMALL).price_eur_per_kwh.max()


def test_the_heuristic_beats_every_other_baseline_against_paper():
    scenario = SMALL.replace(episode_days=3)
    returns = {name: play_out(duel(scenario, name, "paper"))[:, 0].mean() for name in Game.load("fcr").baselines}
    assert returns.pop("heuristic") > max(returns.values())


def test_the_heuristic_replies_to_a_fixed_rival_once_it_has_seen_it_twice():
    scenario, rival = SMALL.replace(episode_days=4), Plan(0.27, 12.5)
    prices, bids_mw = posted(duel(scenario, "heuristic", FixedPlan(scenario, *rival), 1))
    reply = best_reply(scenario, 0, rival)
    np.testing.assert_allclose(prices[2:], [reply.plan.price_eur_per_kwh] * 2)
    np.testing.assert_allclose(bids_mw[3], reply.plan.bids_mw)
    assert prices[0, 0] < prices[3, 0] < 0.27
    for factor in (0.95, 1.05):
        nearby = Plan(reply.plan.price_eur_per_kwh * [factor, 1], reply.plan.bids_mw)
        assert expected_profit(scenario, nearby, 32)[0] < expected_profit(scenario, reply.plan, 32)[0]


def test_best_response_answers_yesterdays_price():
    grid, game = SMALL.price_grid, tabulate(SMALL).game
    prices, _ = posted(duel(SMALL.replace(episode_days=8), "best-response", "random", 1))
    rivals = np.abs(prices[:-1, 1:] - grid).argmin(axis=1)
    expected = grid[game.payoffs[:, 0].reshape(len(grid), -1).argmax(axis=0)[rivals]]
    np.testing.assert_allclose(prices[1:, 0], expected)
    assert len(set(expected)) > 1


def test_nash_plays_a_cell_that_nobody_would_leave():
    prices, _ = posted(duel(SMALL.replace(episode_days=1), "nash", "nash", 1))
    assert tabulate(SMALL).game.regret(tuple(np.searchsorted(SMALL.price_grid, prices[0]).tolist())) == 0


@pytest.mark.parametrize("operators", [3, 7])
def test_more_operators_have_every_baseline_of_the_grid(operators):
    """With seven, the grid is too large to solve whole."""
    scenario = SMALL.replace(operators=operators, price_step_eur_per_kwh=0.08, planning_days=1, episode_days=2)
    assert (len(tabulate(scenario).game.profiles) == 4**operators) == (operators == 3)
    totals = {name: play_out(started("fcr", scenario, name)).sum() for name in ("paper", "nash", "cooperative")}
    assert totals["cooperative"] >= totals["nash"] > 0 and np.isfinite(totals["paper"])
    tables = [duel(scenario, name, "cooperative") for name in ("best-response", "cooperative")]
    replying, keeping = ([rewards[:, 0].mean() for rewards in rewards_by_step(table)][-1] for table in tables)
    assert replying > keeping
