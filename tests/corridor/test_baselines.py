import numpy as np
import pytest

from chargezoo.base.errors import InputError
from chargezoo.baselines.corridor import ConstantPrice, LinearPrice
from chargezoo.envs.corridor import from_action, read_observation
from chargezoo.evaluation.comparison import compare
from chargezoo.game import Game
from tests.corridor.helpers import core_of, mean_returns, post
from tests.corridor.twin import control_prices
from tests.support import play_out, started


def mean_return(game, policy):
    players = game.rivals(["station_3"]) | {"station_3": game.policy(policy)}
    return mean_returns(game, players, days=128)[2]


@pytest.mark.parametrize("changes", [{}, {"dwell_matrix": "printed"}, {"capacity_veh": 8, "commitment_mw": 1.0}])
def test_the_controllers_solve_the_papers_equations(changes):
    core = core_of(warm_up_h=0, uncommitted_stations=(), **changes)
    game, draws = Game.load("corridor", core.scenario), np.random.default_rng(1)
    policies = [game.policy(name) for name in ("commitment", "paper")]
    for policy in policies:
        policy.reset(core, core.all_seats, core.all_markets)
    for _ in range(12):
        post(core, draws.uniform(7, 11, 3))
        observations = core.observe(core.all_seats)
        found = [from_action(core.scenario, policy.act(observations, core.all_markets))[0] for policy in policies]
        expected = [control_prices(core.scenario, read_observation(core.scenario, seen)) for seen in observations[0]]
        np.testing.assert_allclose(np.transpose(found), expected, atol=1e-4)


@pytest.mark.parametrize(("level_mw", "controlled"), [(0.1, [0, 0, 0]), (0.4, [0, 1, 1])])
def test_commitment_satisfaction_holds_the_nominal_price_while_it_has_little_to_cover(level_mw, controlled):
    table = started("corridor", policy="commitment", commitment_mw=level_mw)
    play_out(table)
    moved = ~np.isclose(
        table.core.ledger["price_eur_per_battery"][:, 0], table.core.scenario.nominal_price_eur_per_battery
    )
    assert not moved[:2].any() and moved.any(axis=0).tolist() == controlled


def test_the_searched_prices_beat_their_neighbours_on_fresh_days():
    game = Game.load("corridor")
    constant, line = game.policy("best-constant"), game.policy("heuristic")
    best_constant, best_line = mean_return(game, constant), mean_return(game, line)
    assert best_line > best_constant > mean_return(game, "paper") > mean_return(game, "random")
    for change in (-0.3, 0.3):
        assert best_constant > mean_return(game, ConstantPrice(game.scenario, constant.price_eur_per_battery + change))
        assert best_line > mean_return(game, LinearPrice(game.scenario, line.base_eur_per_battery + change, line.slope))


@pytest.mark.parametrize("price", [-1, 21, np.nan])
def test_a_constant_price_out_of_range_is_refused(price):
    with pytest.raises(InputError, match="from 0 to 20"):
        ConstantPrice(Game.load("corridor").scenario, price)


@pytest.mark.slow
def test_the_learner_trained_at_5_km_meets_its_marks_at_1_km(cli, tmp_path):
    assert cli("train", "corridor", "--out", tmp_path / "run")[0] == 0
    names = [str(tmp_path / "run"), "heuristic", "best-constant", "paper"]
    evaluation = compare(Game.load("corridor", "fine"), names)
    learner, heuristic, constant, paper = evaluation.results
    assert evaluation.lead(learner, constant).low > 0 and evaluation.lead(learner, paper).low > 0
    assert learner.returns.mean() > 0.97 * heuristic.returns.mean()
    assert learner.metrics["violation_mwh"] <= paper.metrics["violation_mwh"] + 0.001
