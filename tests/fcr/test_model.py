import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chargezoo.base.errors import InputError
from chargezoo.baselines.fcr import Plan, p1_bids
from chargezoo.baselines.fcr.plans import SampleDays
from chargezoo.envs.fcr import FcrScenario, from_action, read_observation, to_action
from chargezoo.envs.fcr.day import Simulator
from chargezoo.envs.fcr.dynamics import exponential
from tests.fcr import twin
from tests.fcr.helpers import SMALL, day
from tests.support import ROOT, started

DEFAULT = FcrScenario()


def assert_agrees_with_twin(scenario, plans, count):
    days = SampleDays(scenario, count)
    found = days.play(plans)
    activation = np.tile(days.conditions.activation, (len(plans.bids_mw), 1))
    expected = twin.play(scenario, *(np.repeat(part, count, axis=0) for part in plans), activation)
    means = twin.Day._make(part.reshape(-1, count, *part.shape[1:]).mean(axis=1) for part in expected)
    for key, mean in zip(("energy_kwh", "served_count", "stay_h"), means, strict=False):
        np.testing.assert_allclose(found.accounts[key].mean(axis=1), mean, rtol=0.005, err_msg=key)
    available_mw = means.fewest * scenario.charger_kw / 2000
    np.testing.assert_allclose(found.available_mw.mean(axis=1), available_mw, atol=0.01 * scenario.max_bid_mw)


@pytest.mark.parametrize(
    "changes",
    [{}, {"gating": (0.2, 1, 0.5, 0.8), "split_bias": 0.9, "station_capacity_vehicles": 4000, "charger_kw": 50}],
)
def test_days_agree_with_solve_ivp(changes):
    prices = np.array([[0.1, 0.12], [0.22, 0.22], [0.18, 0.15], [0.38, 0.34]])
    bids_mw = np.random.default_rng(0).uniform(0, 45, (4, 2, 6))
    bids_mw[-1] = 0  # at such prices, activation makes a single day ill-conditioned
    assert_agrees_with_twin(FcrScenario(**changes), Plan(prices, bids_mw), 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "cents", [(8, 10), (12, 12), (22, 22), (26, 24), (30, 34), (34, 34), (40, 42), (50, 50), (8, 50)]
)
def test_mean_days_agree_with_solve_ivp_over_the_whole_range(cents):
    """Near 0.34 EUR/kWh single days are ill-conditioned and scatter by 4% at any step, so a mean needs many."""
    prices = np.tile(cents, (3, 1)) / 100
    largest_mw = p1_bids(DEFAULT, prices[:1])[0]
    bids_mw = np.array([largest_mw, 0.4 * largest_mw, np.random.default_rng(0).uniform(0, 200, largest_mw.shape)])
    assert_agrees_with_twin(DEFAULT, Plan(prices, bids_mw), 1024 if 34 in cents else 64)


def test_the_vectorisable_exponential_is_as_close_as_it_says():
    for limit, tolerance in ((7, 2e-5), (20, 3e-3)):
        points = np.linspace(-limit, limit, 201, dtype=np.float32)
        np.testing.assert_allclose([exponential(x, np.float32(1)) for x in points], np.exp(points), rtol=tolerance)


scenarios = st.builds(
    FcrScenario,
    operators=st.integers(2, 4),
    town_vehicles=st.sampled_from([0, 1, 6000, 1e6]),
    station_vehicles=st.sampled_from([0, 2000]),
    station_capacity_vehicles=st.sampled_from([2000, 10_000]),
    town_soc=st.floats(0, 1),
    station_soc=st.floats(0, 1),
    trip_soc=st.floats(0, 1),
    leave_soc=st.floats(0, 0.99),
    charger_kw=st.sampled_from([1, 40, 5000]),
    wish_width=st.sampled_from([1e-3, 0.06, 10]),
    split_width=st.sampled_from([1e-3, 0.14]),
    gating=st.sampled_from([(1,), (0, 1)]),
    step_s=st.sampled_from([30, 72]),
)


@given(scenarios, st.integers(0, 2**32))
def test_vehicles_balance_and_state_of_charge_stays_within_0_and_1(scenario, seed):
    rng, simulator = np.random.default_rng(seed), Simulator(scenario)
    stocks, prices = simulator.midnight(2), rng.uniform(*scenario.price_range, (2, scenario.operators))
    fleet = stocks.vehicles.sum(axis=1)
    for block in range(6):
        bids_mw = rng.uniform(0, scenario.max_bid_mw, (*prices.shape, 1))
        trace = simulator.flow(stocks, prices, bids_mw, rng.uniform(-1, 1, (2, 16)), block)
        rounding = 1e-6 * fleet.max() + 1e-9
        np.testing.assert_allclose(stocks.vehicles.sum(axis=1), fleet, rtol=2e-4)
        assert (stocks.charge >= -rounding).all() and (stocks.charge <= stocks.vehicles + rounding).all()
        assert stocks.vehicles[:, 1:].max() <= scenario.station_capacity_vehicles + rounding
        assert all(part.min() >= -rounding * scenario.battery_kwh for part in trace)


def test_energy_delivered_is_stored_or_driven():
    simulator = Simulator(DEFAULT)
    stocks, start = simulator.midnight(1), simulator.midnight(1)
    activation = np.random.default_rng(1).uniform(-1, 1, (1, 96))
    trace = simulator.flow(stocks, np.array([[0.2, 0.24]]), np.full((1, 2, 6), 50.0), activation)
    arrivals = trace.arrivals.sum(dtype=float)
    departures = arrivals - (stocks.vehicles - start.vehicles)[0, 1:].sum()
    used = (stocks.charge - start.charge).sum() + DEFAULT.trip_soc * (arrivals + departures)
    assert trace.energy_kwh.sum(dtype=float) == pytest.approx(DEFAULT.battery_kwh * used, rel=1e-4)


def test_money_follows_energy_and_reserve():
    bids_mw = np.array([[0, 10, 20, 30, 40, 200], [1] * 6])
    outcome = day(DEFAULT, [0.2, 0.24], bids_mw)
    accounts, missing_mw = outcome.accounts, np.maximum(bids_mw - outcome.available_mw, 0).sum(axis=1)
    np.testing.assert_allclose(accounts["charging_eur"], [0.2, 0.24] * accounts["energy_kwh"])
    np.testing.assert_allclose(accounts["electricity_eur"], 0.08 * accounts["energy_kwh"])
    np.testing.assert_allclose(accounts["reserve_eur"], [48 * 300, 48 * 6])
    np.testing.assert_allclose(accounts["penalty_eur"], 3 * 48 * missing_mw)
    assert missing_mw[0] > 100 and missing_mw[1] == 0


def test_a_closed_gate_lets_nobody_arrive():
    simulator = Simulator(SMALL.replace(gating=(0, 1)))
    trace = simulator.flow(simulator.midnight(1), np.full((1, 2), 0.2), np.zeros((1, 2, 6)), np.zeros((1, 96)))
    assert not trace.arrivals[..., :48].any() and trace.arrivals[..., 48:].all()


def test_two_operators_split_as_in_the_paper_and_more_keep_the_order_of_their_prices():
    two = day(SMALL, [0.30, 0.32]).accounts["served_count"]
    np.testing.assert_allclose(two / two.sum(), twin.split(SMALL, [0.30, 0.32]), rtol=1e-4)
    four = day(SMALL.replace(operators=4), [0.22, 0.2, 0.24, 0.2]).accounts["served_count"]
    assert four[1] == four[3] > four[0] > four[2] > 0


def test_activations_are_uniform_and_depend_on_the_seed_and_day_alone():
    tables = [started("fcr", policy="random", markets=8, seed=3, step_s=60) for _ in range(2)]
    tables[0].step(None, tables[0].core.all_markets)
    first, again, second = (tables[i].core.almanac.on(np.full(8, d)).activation for i, d in ((0, 0), (1, 0), (1, 1)))
    np.testing.assert_array_equal(first, again)
    assert len(np.unique([first, second])) == 2 * first.size
    np.testing.assert_allclose(np.quantile(first, [0, 0.25, 0.5, 0.75, 1]), [-1, -0.5, 0, 0.5, 1], atol=0.1)


def assert_any_batch_gives_the_same_bits(**changes):
    """300 markets cross the edges of a vector, of the lanes and of a part."""
    actions = np.random.default_rng(0).uniform(-1, 1, (300, 7))

    def step(first, count):
        env = gymnasium.make_vec("chargezoo/Fcr-v0", count, rivals="random", **changes)
        env.reset(seed=first)
        return np.column_stack(env.step(actions[first : first + count])[:2])

    whole = step(0, 300)
    for first, count in ((0, 1), (5, 7), (120, 37), (255, 2), (299, 1)):
        np.testing.assert_array_equal(step(first, count), whole[first : first + count])


def test_any_batch_gives_the_same_bits():
    assert_any_batch_gives_the_same_bits(step_s=72, auction=True)


@pytest.mark.slow
def test_any_batch_gives_the_same_bits_in_vectorised_kernels():
    """Bounds checks, which the other tests have, keep the loops from being vectorised."""
    script = f"import os; os.environ['NUMBA_BOUNDSCHECK'] = '0'; import {__name__} as t; "
    script += "t.assert_any_batch_gives_the_same_bits(); t.assert_any_batch_gives_the_same_bits(operators=3)"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


def test_real_units_survive_an_action_and_an_observation():
    prices, bids_mw = np.array([0.1, 0.234567, 0.32]), np.arange(18).reshape(3, 6) * 10.001
    table = started("fcr", SMALL.replace(operators=3))
    scenario = table.core.scenario
    actions = to_action(scenario, prices, bids_mw)
    np.testing.assert_allclose(np.column_stack(from_action(scenario, actions)), np.column_stack([prices, bids_mw]))
    assert read_observation(scenario, table.observe()).first_day.all()
    table.step(actions[None], table.core.all_markets)
    seen = read_observation(scenario, table.observe()[0, 1])
    np.testing.assert_allclose(seen.price_eur_per_kwh, prices[[1, 0, 2]])
    np.testing.assert_allclose(seen.bids_mw, bids_mw[[1, 0, 2]])
    np.testing.assert_allclose(seen.available_mw, table.core.yesterday.available_mw[0, 1], rtol=1e-6)
    np.testing.assert_allclose([seen.reserve_eur_per_mw, seen.electricity_eur_per_kwh], [[48] * 6, [0.08] * 6], 1e-6)
    assert not seen.first_day


def test_the_core_posts_what_from_action_says():
    table = started("fcr", SMALL, policy="random", markets=32)
    table.step(None, table.core.all_markets)
    for posted, said in zip(table.core.decisions(1).values(), from_action(SMALL, table.actions[:, 1]), strict=True):
        np.testing.assert_array_equal(posted, said)


def test_units_refuse_the_wrong_number_of_bids():
    with pytest.raises(InputError, match="6 blocks"):
        to_action(SMALL, 0.2, [1, 2, 3])
    with pytest.raises(InputError, match="6 bids"):
        from_action(SMALL, [0, 0])


def test_market_metrics_add_up_the_operators():
    table = started("fcr", SMALL, policy="random")
    for _ in range(2):
        table.step(None, table.core.all_markets)
    first, second = table.core.metrics(0), table.core.metrics(1)
    for key in ("profit_eur_per_day", "served_vehicles_per_day", "reserve_sold_mw_per_day"):
        assert first[f"market_{key}"] == pytest.approx(first[key] + second[key])
    low, high = sorted(seat["price_paid_eur_per_kwh"] for seat in (first, second))
    assert low < first["market_price_paid_eur_per_kwh"] < high


def test_each_block_is_credited_with_what_it_earned():
    parts = []
    for last_bid_mw in (0, 200):
        table = started("fcr", SMALL)
        core = table.core
        table.step(to_action(core.scenario, [[0.2, 0.22]], [10, 20, 0, 5, 0, last_bid_mw]), core.all_markets)
        np.testing.assert_allclose(core.rewards_by_part(1).sum(axis=1), core.rewards[:, 1])
        np.testing.assert_allclose(core.decisions(1)["bids_mw"], [[10, 20, 0, 5, 0, last_bid_mw]])
        parts.append(core.rewards_by_part(1)[0].copy())
    np.testing.assert_array_equal(parts[0][:5], parts[1][:5])
    assert 0 < parts[1][5] < 0.5 * parts[0][5]
    assert {*core.metrics(0), *core.reward_parts, *core.decisions(0)} == set(core.metric_names)


def test_the_stay_of_nobody_is_missing_and_that_of_a_few_is_within_a_day():
    table = started("fcr", SMALL, markets=2)
    table.step(to_action(SMALL, [[0.32, 0.08], [0.2, 0.1]]), table.core.all_markets)
    metrics = table.core.metrics(0)
    assert metrics["served_vehicles_per_day"][0] < 1 < metrics["served_vehicles_per_day"][1] < 2000
    assert np.isnan(metrics["stay_min"][0]) and 5 < metrics["stay_min"][1] < 60


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"step_s": 73}, "too long to be stable.*at most 72"),
        ({"leave_rate_per_h": 500}, "too long to be stable.*at most 7.2"),
        ({"gating": (1,) * 7}, "must divide"),
        ({"gating": (1.5,)}, "gating"),
        ({"station_vehicles": 20_000}, "above station_capacity_vehicles"),
        ({"town_vehicles": -1}, "town_vehicles"),
        ({"price_min_eur_per_kwh": 0.6}, "must be below"),
        ({"price_step_eur_per_kwh": 0.001}, "421 prices"),
        ({"operators": 9}, "operators"),
        ({"operators": 3, "actions": "matrix"}, "10,648 cells"),
        ({"actions": "matrix", "drawn_prices": True}, "needs continuous actions"),
        ({"penalty_facter": 1}, "penalty_factor"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        FcrScenario(**changes)
