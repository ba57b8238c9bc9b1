"""The paper's solvers against other solvers, and the baselines' order."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from chargezoo.base.errors import InputError
from chargezoo.baselines.ccs import ConstantPrice
from chargezoo.baselines.ccs.best_response import Period, has_pure_equilibrium, payoffs, solve_period
from chargezoo.baselines.vcs import Admission, Hindsight, LookAhead
from chargezoo.baselines.vcs.rules import LONE_REFUSAL_H, REFUSAL_H
from chargezoo.envs.engine.episodes import play
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.vcs import read_offers
from chargezoo.game import Game
from tests.support import started
from tests.vcs import twin
from tests.vcs.towns import SHORT_RANGE, SMALL_CCS, SMALL_VCS, STATIONS


def mean_return(game, policy, days, stream=Stream.EVALUATION):
    players = game.rivals(game.sample.default_seats) | {game.sample.agents[0]: game.policy(policy)}
    return play(lambda size: game.table(size, players), stream.seed(0), days).returns[:, 0].mean()


def papers_objective(plain, visits):
    """Equation 6 for one operator, and equations 26 to 30 for several. Both are to be maximised here."""
    scenario, request = plain.scenario, plain.requests[0]
    hours = np.array([(v.arrival - plain.now, plain.wait(v), v.slots) for v in visits]) / 12
    if len(scenario.operators) == 1:
        return -hours.sum(axis=1)
    shares = np.array([1 if plain.owners[v.station] == request.operator else scenario.referral_share for v in visits])
    bill_usd = (request.target_soc - request.soc) * request.capacity_kwh * scenario.list_price_usd_per_kwh
    return bill_usd * shares - scenario.time_cost_usd_per_h * (hours - hours.min(axis=0)).sum(axis=1)


@pytest.mark.parametrize("town", [SMALL_VCS, {"operators": [{"stations": STATIONS, "requests": 120}]} | SHORT_RANGE])
def test_routing_by_enumeration_matches_the_milp(town):
    table = started("vcs", policy="paper", seed=6, **town)
    plain, infeasible = twin.Vcs(table.core.scenario, twin.requests_of(table.core)), 0
    while plain.requests:
        visits, seat = [visit for visit, _ in plain.offers()], plain.requests[0].operator
        request, gains = plain.requests[0], papers_objective(plain, visits)
        range_km = (request.soc - plain.scenario.min_soc) / request.soc_per_km
        constraints = [
            LinearConstraint(np.ones(len(visits)), 1, 1),
            LinearConstraint(np.diag([visit.km for visit in visits]), ub=range_km),
            LinearConstraint(np.diag([plain.wait(visit) for visit in visits]), ub=plain.cap),
        ]
        welcome = [plain.owners[v.station] == seat or plain.takes_guests[plain.owners[v.station]] for v in visits]
        solved = milp(-gains, integrality=1, bounds=Bounds(0, welcome), constraints=constraints)
        table.step(None, table.core.all_markets)
        choice = table.actions[0, seat, 0]
        assert solved.success == (choice < len(visits))
        assert not solved.success or gains[choice] == pytest.approx(-solved.fun, abs=1e-5)
        infeasible += not solved.success
        plain.step(table.actions[0].tolist())
    assert 0 < infeasible < 100


def test_nearest_takes_the_nearest_allowed_station():
    table = started("vcs", policy="nearest", **SMALL_VCS)
    core = table.core
    while not core.done[0]:
        seat = core.turn[0]
        offers = read_offers(core.scenario, core.observe(core.all_seats)[0, seat])
        table.step(None, core.all_markets)
        assert table.actions[0, seat, 0] == np.argmin([*np.where(offers.allowed, offers.distance_km, np.inf), 1e9])


def test_the_routing_baselines_are_in_order():
    game = Game.load("vcs")
    returns = [mean_return(game, name, 8) for name in ("random", "nearest", "paper", "look-ahead", "heuristic")]
    assert returns == sorted(returns)


def test_hindsight_beats_the_heuristic_and_claims_no_bound():
    game = Game.load("vcs", None, SMALL_VCS)
    assert mean_return(game, "oracle", 6) > mean_return(game, "heuristic", 6)
    assert not Hindsight.is_bound


def plain_best_response(plain, levels):
    """Returns the mean prices of the cycle, and its length."""
    rounds = [[levels[-1]] * 3]
    while rounds[-1] not in rounds[:-1]:
        prices = list(rounds[-1])
        for seat in range(3):
            earned = [plain.expected_revenue_usd(seat, [*prices[:seat], p, *prices[seat + 1 :]]) for p in levels]
            prices[seat] = max(zip(earned, levels, strict=True))[1]
        rounds.append(prices)
    cycle = rounds[rounds.index(rounds[-1]) + 1 :]
    return np.mean(cycle, axis=0), len(cycle)


def test_the_price_game_matches_brute_force():
    table = started("ccs", policy="paper", seed=2, **SMALL_CCS | {"price_levels": 4, "requests": 200})
    core, outcomes = table.core, set()
    plain, period = twin.Ccs(core.scenario, twin.requests_of(core)), Period.of(core)
    levels = (period.levels * 0.143).tolist()
    while not core.done[0]:
        plain.now = int(core.day.clock["slot"][0])
        revenue, solution = payoffs(core, 0, period), solve_period(core, core.all_markets, period)
        brute = [[plain.expected_revenue_usd(seat, p) for p in product(levels, repeat=3)] for seat in range(3)]
        np.testing.assert_allclose(revenue.reshape(3, -1), brute, atol=1e-4)
        prices, rounds = plain_best_response(plain, levels)
        assert solution.cycle_rounds[0] == rounds
        outcomes.add((rounds == 1, has_pure_equilibrium(revenue)))
        table.step(None, core.all_markets)
        assert [core.info(seat)["price_usd_per_kwh"][0] for seat in range(3)] == pytest.approx(prices)
    assert {(True, True), (False, False)} <= outcomes and (True, False) not in outcomes


def test_the_best_constant_price_is_found_for_each_scenario():
    loyal = Game.load("ccs", None, SMALL_CCS | {"price_weight": 0})
    assert mean_return(loyal, "heuristic", 4) == mean_return(loyal, "fixed", 4)
    game = Game.load("ccs")
    others = [ConstantPrice(game.scenario, 0.143 * share) for share in (0.75, 0.8, 0.85, 0.9, 1)]
    best = mean_return(game, "heuristic", 64, Stream.TUNING)
    assert all(mean_return(game, other, 64, Stream.TUNING) <= best * (1 + 1e-6) for other in others)
    with pytest.raises(InputError, match="price must be from"):
        ConstantPrice(game.scenario, 0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "rule", "key", "tuned"),
    [
        ("default", LookAhead, "crowding", 0.6),
        ("default", Admission, "crowding", 0.6),
        ("default", Admission, "guest_pressure", 0.4),
        ("default", Admission, "refusal_h", REFUSAL_H),
        ("single", Admission, "refusal_h", LONE_REFUSAL_H),
    ],
)
def test_no_nearby_setting_of_a_tuned_rule_is_better(scenario, rule, key, tuned):
    game = Game.load("vcs", scenario)
    best = mean_return(game, rule(game.scenario), 256, Stream.TUNING)
    for factor in (0.8, 1.25):
        changed = rule(game.scenario, **{key: tuned * factor})
        assert mean_return(game, changed, 256, Stream.TUNING) < best + 0.001 * abs(best)
