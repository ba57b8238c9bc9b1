"""The kernel against its twin, and its balances."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chargezoo.envs.highway import to_action
from chargezoo.envs.highway.flow import draw_flow
from tests.highway.twin import Twin
from tests.support import started

ELASTIC = {"outside_price_eur_per_kwh": 0.5, "outside_spread_eur_per_kwh": 0.3}


def one_day(prices, chargers, seed=0, **overrides):
    core = started("highway", "paper-case2", seed=seed, **overrides).core
    core.step(to_action(core.scenario, core.observe(core.all_seats), prices, chargers), core.all_markets)
    return core


def random_tariffs(operators, spread_ticks, most_chargers, seed=0):
    rng = np.random.default_rng(seed)
    prices = 0.15 + 0.001 * rng.integers(0, spread_ticks, (operators, 24))
    return prices, rng.integers(1, most_chargers + 1, operators)


@pytest.mark.parametrize(
    ("overrides", "spread_ticks", "most_chargers"),
    [
        ({}, 3, 14),
        ({"price_sensitive_share": 1.0}, 20, 10),
        ({"price_sensitive_share": 0.5, "trucks": 1500, "outside_price_eur_per_kwh": 0.25}, 150, 4),
        ({"trucks": 1500, "outside_price_eur_per_kwh": 0.3, "queue_tolerance": 0.0}, 200, 3),
        ({"price_sensitive_share": 0.3, "trucks": 1200, "sites_km": (138, 276, 414)}, 5, 12),
        ({"price_sensitive_share": 0.3, "trucks": 400, "speed_km_per_h": 12, "charger_kw": 90}, 30, 9),
        ({"price_sensitive_share": 0.5}, 2, 1),
        (ELASTIC | {"price_sensitive_share": 0.2, "trucks": 1500}, 150, 4),
    ],
    ids=[
        "queue-sensitive",
        "price-sensitive",
        "mixed",
        "outside option",
        "three sites",
        "slow",
        "one charger",
        "elastic",
    ],
)
def test_the_twin_agrees_on_every_operator(overrides, spread_ticks, most_chargers):
    operators = 2 * len(overrides.get("sites_km", range(10)))
    core = one_day(*random_tariffs(operators, spread_ticks, most_chargers), **overrides)
    tariffs = (values[0] for values in core.tariffs)
    twin = Twin(core.scenario, draw_flow(core.scenario, 0), *tariffs, [0.08] * 24, core.coins[0]).run()
    np.testing.assert_allclose(core.rewards[0], [operator.profit_eur for operator in twin.operators], atol=1e-6)
    assert core.results.tally[0]["wait_min"].tolist() == [operator.wait_min for operator in twin.operators]
    assert core.results.tally[0]["lost"].tolist() == [operator.lost for operator in twin.operators]
    assert core.results.tally[0]["queue_hours"].tolist() == [operator.queue_hours for operator in twin.operators]
    assert core.results.worst_wait_min[0] == twin.worst_wait > 0


@pytest.mark.parametrize("price_sensitive_share", [0.0, 1.0])
def test_trucks_energy_and_money_balance(price_sensitive_share):
    core = one_day(0.2, 100, price_sensitive_share=price_sensitive_share)
    trips = core.demand.trips[0, : core.demand.trip_counts[0]]
    charges = len(trips) + np.count_nonzero(trips["first_stop"] < trips["first_finish"])
    day = {key: core.accounts[key].sum() for key in core.accounts.dtype.names}
    assert (day["charges_count"], day["wait_min"], day["lost_charges_count"]) == (charges, 0, 0)
    # Charges are rounded up to whole minutes.
    assert 0 < day["energy_kwh"] - trips["need_kwh"].sum() < charges * 700 / 60
    assert day["revenue_eur"] == pytest.approx(0.2 * day["energy_kwh"])
    assert core.rewards.sum() == pytest.approx(0.12 * day["energy_kwh"] - 20 * 100 * 288)


def test_elastic_demand_falls_in_a_line_to_nothing_at_the_cap():
    sold = [one_day(price, 100, **ELASTIC).accounts["energy_kwh"].sum() for price in (0.1, 0.2, 0.3, 0.4, 0.5)]
    assert np.divide(sold, sold[0]) == pytest.approx([1, 1, 2 / 3, 1 / 3, 0], abs=0.03)
    assert sold[-1] == 0


def test_a_line_too_long_for_a_byte_is_played_again():
    core = one_day(0.2, [1] * 10 + [9] * 10, price_sensitive_share=0.5)
    found = core.results.tally.copy(), core.results.busy_min.copy()
    assert core.results.most_met[0] > 127
    core._narrow = None
    core._simulate(core.all_markets)
    np.testing.assert_equal(found, (core.results.tally, core.results.busy_min))


def test_more_chargers_than_a_byte_counts():
    road = {"sites_km": [50], "routes": [{"from_km": 0, "to_km": 100, "share": 1}], "max_chargers": 200}
    core = one_day(0.2, 200, trucks=80_000, start_soc=(0.2, 0.3), end_soc=(0.5, 0.6), **road)
    assert core.results.busy_min.min() == 200 * 60


def test_more_trucks_than_a_short_counter_holds():
    road = {"sites_km": [50], "routes": [{"from_km": 0, "to_km": 100, "share": 1}]}
    core = one_day(0.2, 1, trucks=60_000, start_soc=(0.2, 0.3), end_soc=(0.5, 0.6), **road)
    assert core.results.busy_min.min() == 60
    assert core.results.tally["wait_min"].min() > 2**15 * 1440


@given(
    seed=st.integers(0, 1000),
    trucks=st.integers(1, 3000),
    share=st.sampled_from([0.0, 0.5, 1.0]),
    speed=st.sampled_from([10, 75, 200]),
    power=st.sampled_from([10, 700, 10_000]),
    tolerance=st.sampled_from([0, 0.5, 1e300]),
)
def test_no_charger_works_more_than_an_hour_an_hour(seed, trucks, share, speed, power, tolerance):
    prices, chargers = random_tariffs(20, 300, 6, seed)
    overrides = {"price_sensitive_share": share, "speed_km_per_h": speed, "queue_tolerance": tolerance}
    core = one_day(prices, chargers, seed, trucks=trucks, charger_kw=power, **overrides)
    busy_min, account = core.results.busy_min[0], core.accounts[0]
    assert ((busy_min >= 0) & (busy_min <= 60 * chargers[:, None])).all()
    assert (account["revenue_eur"] >= prices.min(axis=1) * account["energy_kwh"] - 1e-6).all()
    assert (account["revenue_eur"] <= prices.max(axis=1) * account["energy_kwh"] + 1e-6).all()


def test_each_hours_price_is_paid_by_that_hours_part():
    prices = np.full((20, 24), 0.2)
    prices[6, 9] = 0.3
    core = one_day(prices, 100)
    parts = core.rewards_by_part(6)[0]
    assert parts.sum() == pytest.approx(core.rewards[0, 6])
    assert parts[9] == pytest.approx(-100 * 288 / 24)
    assert (np.delete(parts, 9) > parts[9]).all()
    assert core.decisions(6)["price_eur_per_kwh"][0] == pytest.approx(prices[6])
