"""The kernel against its twin, its balances, and what the default scenario adds to the paper."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chargezoo.base.errors import InputError
from chargezoo.envs.corridor import from_action, lanes, read_observation, to_action
from chargezoo.envs.engine.jit import kernel
from tests.corridor.helpers import TANGLE, core_of, post, snapshot, stocks
from tests.corridor.twin import Twin


@pytest.mark.parametrize(
    "changes",
    [{}, {"billing": "hourly", "enforce_capacity": False, "soc_bins": 11}, TANGLE | {"capacity_veh": 200}, TANGLE],
    ids=["default", "hourly", "tangle", "full"],
)
def test_the_twin_agrees(changes):
    core = core_of(seed=3, commitment_mw=2.0, warm_up_h=0, activations_per_h=3, **changes)
    twin, draws = Twin(core), np.random.default_rng(0)
    for _ in range(5):
        prices = from_action(core.scenario, to_action(core.scenario, draws.uniform(4, 13, 3)))
        post(core, prices)
        hour = core.ledger[core.hours[0] - 1, 0]
        found = [hour["revenue_eur"] - hour["electricity_eur"], hour["violation_mwh"], hour["undelivered_mwh"]]
        np.testing.assert_allclose(np.transpose(found), twin.play_hour(prices), rtol=1e-6, atol=1e-7)
    for field, key in (("density_veh_per_km", "rho"), ("soc", "soc")):
        expected = np.concatenate([getattr(link, key) for link in twin.links])
        np.testing.assert_allclose(core.read("cells", field)[0], expected, rtol=1e-6, atol=1e-7)
    assert core.ledger["violation_mwh"].any() and core.ledger["undelivered_mwh"].any()


@settings(max_examples=25)
@given(
    seed=st.integers(0, 2**32),
    changes=st.fixed_dictionaries(
        {
            "cell_km": st.sampled_from([2.2, 5.0, 100.0]),
            "soc_bins": st.integers(2, 40),
            "commitment_mw": st.sampled_from([0.0, 0.4, 10.0]),
            "start_density_veh_per_km": st.sampled_from([(0, 0), (6, 13.5), (0, 1000)]),
            "start_soc": st.sampled_from([(0, 0), (0, 1), (1, 1)]),
            "high_soc": st.sampled_from([0.46, 0.7, 0.99]),
            "min_rate_per_h": st.sampled_from([0.0, -5.0]),
            "stop_spread": st.sampled_from([1e-4, 0.04, 10.0]),
            "enforce_capacity": st.booleans(),
        }
    ),
    graph=st.sampled_from([{}, TANGLE]),
)
def test_vehicles_and_energy_balance(seed, changes, graph):
    core = core_of(markets=3, seed=seed, warm_up_h=0, **graph | changes)
    vehicles, charge = stocks(core)
    draws = np.random.default_rng(seed)
    for _ in range(6):
        post(core, draws.choice([0.0, 7.0, 9.0, 20.0], (3, 3)))
        assert core.read("nodes", "amount").min() >= -1e-9 and core.read("cells", "density_veh_per_km").min() >= 0
        assert np.abs(core.observe(core.all_seats)).max() <= core.layout.bound
    border = {key: core.read("border", key) for key in core.tiles.border.dtype.names}
    drawn = core.ledger["energy_kwh"].sum(axis=(0, 2)) / core.scenario.battery_kwh
    vehicles += border["entered_veh"] - border["exited_veh"]
    charge += border["entered_charge"] - border["exited_charge"] - border["driven_charge"] + drawn
    np.testing.assert_allclose(stocks(core), (vehicles, charge), rtol=1e-10, atol=1e-8)
    offered = 6 * sum(place.inflow_veh_per_h for place in core.scenario.interchanges)
    np.testing.assert_allclose(border["entered_veh"] + border["blocked_veh"], offered)


def test_rewards_sum_to_the_days_profit_less_its_penalty():
    core, returns = core_of(markets=2), 0
    for _ in range(24):
        post(core, [9.0, 8.0, 12.0])
        returns = returns + core.rewards[:, 2]
    day = core.metrics(2)
    assert (day["violation_mwh"] > 0.1).all()
    np.testing.assert_allclose(returns, day["profit_eur"] - core.scenario.penalty_eur_per_mwh * day["violation_mwh"])
    np.testing.assert_allclose(day["price_paid_eur_per_kwh"], 12.0 / 60, rtol=1e-6)
    np.testing.assert_allclose(day["market_profit_eur"], sum(core.metrics(seat)["profit_eur"] for seat in range(3)))
    with pytest.raises(InputError, match="day is over"):
        post(core, 9.0)


@pytest.mark.parametrize(("billing", "paid"), [("arrival", 5.0), ("hourly", 100.0)])
def test_arrival_billing_stops_a_station_from_raising_the_price_on_those_it_lured(billing, paid):
    core = core_of(billing=billing, price_cap_eur_per_battery=100)
    for price in (5.0, 5.0, 100.0):  # nobody stops at the last
        post(core, [9.0, 9.0, price])
    hour = core.ledger[2, 0, 2]
    assert hour["revenue_eur"] / hour["billed_kwh"] * 60 == pytest.approx(paid)


@pytest.mark.parametrize("enforced", [True, False])
def test_a_full_station_turns_vehicles_away(enforced):
    core = core_of(enforce_capacity=enforced)
    for _ in range(4):
        post(core, [9.0, 9.0, 3.0])
    assert (core.ledger["occupancy_veh"].max() <= 50 + 1e-9) == enforced
    assert (core.info(2)["turned_away_veh"][0] > 0) == enforced


def test_the_day_depends_on_the_seed_alone_and_not_on_prices_or_the_grid():
    cheap, dear, fine = core_of(seed=4), core_of(seed=4), core_of("fine", seed=4)
    np.testing.assert_array_equal(fine.read("cells", "soc")[:, ::5], cheap.read("cells", "soc"))
    for core, price in ((cheap, 2.0), (dear, 15.0)):
        post(core, price)
        core.reset(core.all_markets)
    np.testing.assert_equal(cheap.day, dear.day)
    fine.reset(fine.all_markets)
    np.testing.assert_equal(cheap.day[:3], fine.day[:3])
    np.testing.assert_allclose(fine.day.activation.reshape(1, 3, -1, 5).mean(axis=3), cheap.day.activation, atol=1e-6)


def test_calls_and_commitments_have_the_stated_distributions():
    day = core_of(markets=200).day
    assert not day.activation[:, 0].any() and not day.up_mw[:, 0].any() and not day.down_mw[:, :, :2].any()
    assert np.abs(day.activation).max() <= 1 + 1e-6
    assert np.abs(day.activation[:, 1:]).mean() == pytest.approx(1 - np.exp(-0.25), rel=0.05)
    assert abs(day.activation.mean()) < 0.01
    assert day.up_mw[:, 1:, 2:].mean() == pytest.approx(0.2, rel=0.02)
    assert day.electricity_eur_per_battery.mean() == pytest.approx(7.0, rel=0.02)


def test_markets_that_sit_out_a_step_or_a_reset_are_untouched():
    core, alone = core_of(markets=35), core_of(seed=17)
    post(core, 8.0)
    before = [snapshot(core, market) for market in range(35)]
    post(core, 7.0, np.array([0, 17]))
    core.reset(np.array([18]))
    changed = [market for market in range(35) if not np.array_equal(snapshot(core, market), before[market])]
    assert changed == [0, 17, 18]
    post(alone, 8.0), post(alone, 7.0)
    np.testing.assert_array_equal(core.observe(core.all_seats)[17], alone.observe(alone.all_seats)[0])


def test_an_observation_reads_back_in_real_units():
    core = core_of(warm_up_h=0)
    post(core, [7.0, 8.0, 9.0])
    seen = read_observation(core.scenario, core.observe(core.all_seats)[0, 1])
    population = core.read("nodes", "amount")[0, 1, :2].sum(axis=0)
    assert seen.hour == 1
    assert seen.price_eur_per_battery == pytest.approx([8.0, 9.0, 7.0])
    assert seen.electricity_eur_per_battery == pytest.approx(core.day.electricity_eur_per_battery[0, 1:4])
    assert seen.up_mw == pytest.approx(core.day.up_mw[0, 1, 1:4])
    assert (seen.low_veh, seen.high_veh) == pytest.approx((population[:14].sum(), population[14:20].sum()))
    assert seen.occupancy_veh[0] == pytest.approx(population.sum())
    assert seen.due_kwh == pytest.approx(population @ np.linspace(60, 0, 21))
    assert seen.billed_eur_per_battery == pytest.approx(8.0)


def test_the_vector_exponential_is_accurate():
    @kernel
    def apply(records):
        for index in range(len(records)):
            lanes.lanes(records)[index].x = lanes.exp(lanes.lanes(records)[index].x)

    records = lanes.tiles(lanes.record(("x",), lanes.WIDTH), 500)
    records["x"] = arguments = np.linspace(-300, 300, 500 * lanes.WIDTH).reshape(500, -1)
    apply(records)
    np.testing.assert_allclose(records["x"], np.exp(arguments), rtol=1e-12)
