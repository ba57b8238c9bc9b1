"""What the highway refuses, its units, and users' files."""

import gymnasium
import numpy as np
import pandas as pd
import pytest

from chargezoo import InputError
from chargezoo.envs.highway import from_action, read_observation, to_action
from tests.support import play_out, started

ID = "chargezoo/Highway-v0"


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"truks": 10}, "trucks"),
        ({"trucks": 0}, "trucks"),
        ({"trucks": 10**7}, "trucks"),
        ({"peakiness": 2}, "peakiness"),
        ({"sites_km": [300, 100]}, "sites_km must rise"),
        ({"sites_km": [10, 540]}, "cannot finish"),
        ({"start_soc": [0.9, 0.5]}, "lower end first"),
        ({"start_chargers": 50}, "above max_chargers"),
        ({"electricity_eur_per_kwh": 0.9}, "above price_cap"),
        ({"outside_spread_eur_per_kwh": 0.6}, "needs an outside_price"),
        ({"peakiness": 0, "peak_hour": 5}, "peak_hour has no effect"),
        ({"rivals": "papr"}, "paper"),
        ({"seat": "cpo_21"}, "cpo_21"),
    ],
)
def test_bad_input_names_the_cause(overrides, cause):
    with pytest.raises(InputError, match=cause):
        gymnasium.make(ID, **overrides)


@pytest.mark.parametrize("actions", ["relative", "absolute"])
def test_every_price_and_charger_count_is_in_reach(actions):
    core = started("highway", actions=actions).core
    scenario, seen = core.scenario, core.observe(core.all_seats)
    prices = np.arange(480).reshape(1, 20, 24) / 1000 + 0.021
    chargers = np.arange(2, 41, 2)[None]
    action = to_action(scenario, seen, prices, chargers)
    decoded = from_action(scenario, seen, action)
    core.step(action, core.all_markets)
    posted = read_observation(scenario, core.observe(core.all_seats))
    for found_prices, found_chargers in (decoded, (posted.price_eur_per_kwh, posted.chargers)):
        np.testing.assert_allclose(found_prices, prices)
        np.testing.assert_array_equal(found_chargers, chargers)


def hourly_prices(eur_per_mwh):
    time = pd.date_range("2024-01-01", periods=len(eur_per_mwh), freq="h", tz="UTC")
    return pd.DataFrame({"time": time, "price (EUR/MWh)": eur_per_mwh})


def test_an_agent_sees_the_prices_that_it_will_pay():
    days = np.repeat([20.0, 150.0, -10.0, 60.0], 24)
    env = gymnasium.make(ID, prices=hourly_prices(days))
    scenario, paid = env.unwrapped.scenario, set()
    seen, _ = env.reset(seed=0)
    for _ in range(4):
        coming = read_observation(scenario, seen).electricity_eur_per_kwh
        seen, *_, info = env.step(to_action(scenario, seen, 0.01, 10))
        assert info["electricity_eur"] / info["energy_kwh"] == pytest.approx(coming[0])
        paid.add(round(1000 * coming[0]))
    assert paid == {20, 150, -10, 60}


def test_changing_prices_do_not_cripple_the_papers_rules():
    swinging = hourly_prices(np.repeat(np.random.default_rng(0).uniform(0, 160, 50), 24))
    steady, changing = (
        play_out(started("highway", policy="paper", episode_days=400, prices=prices)).sum()
        for prices in (None, swinging)
    )
    assert changing != steady
    assert changing == pytest.approx(steady, rel=0.1)


@pytest.mark.parametrize("overrides", [{"peakiness": 0.2}, {"start_soc": (0.6, 0.9)}])
def test_a_key_that_a_list_of_trips_replaces_is_refused(tmp_path, overrides):
    path = tmp_path / "trips.csv"
    path.write_text("departure,origin_km,destination_km,start_soc\n08:00,0,361,0.7\n09:30,553,234,0.6\n")
    gymnasium.make(ID, traffic=path, settle_iterations=0, end_soc=(0.1, 0.2))
    with pytest.raises(InputError, match=f"{next(iter(overrides))} has no effect"):
        gymnasium.make(ID, traffic=path, settle_iterations=0, **overrides)


def test_a_traffic_profile_moves_the_rush_hour(tmp_path):
    def busiest_hour(peak):
        path = tmp_path / f"{peak}.csv"
        path.write_text("hour,trucks\n" + "".join(f"{hour},{400 if hour == peak else 20}\n" for hour in range(24)))
        core = started("highway", "paper-case2", traffic=path, start_chargers=100).core
        assert 600 < core.demand.trip_counts[0] <= 860
        return core.results.busy_min[0].sum(axis=0).argmax()

    assert 3 <= busiest_hour(3) <= 6
    assert 14 <= busiest_hour(14) <= 17
