"""Which days are held out, what a stored run keeps of that, and what is said about the data."""

import json

import numpy as np
import pandas as pd
import pytest

from chargezoo.base.errors import InputError
from chargezoo.envs.demand.accounts import file_accounts, file_lines
from chargezoo.envs.demand.days import electricity_calendar, power_calendar
from chargezoo.envs.demand.drift import data_drift, data_profile
from chargezoo.envs.demand.sessions import draw_day
from chargezoo.envs.demand.splits import keep_splits, with_stated_splits
from chargezoo.envs.engine.seeds import Stream, market_seeds
from chargezoo.envs.scenarios.scenario import Scenario
from chargezoo.envs.scenarios.sources import Source
from chargezoo.readers import read
from chargezoo.readers.results.split import held_out_days


class Shop(Scenario):
    env = "shop"
    electricity_eur_per_kwh: float = 0.08
    prices: Source | None = None
    vehicles: Source | None = None

    def scaling(self, key):
        return "prices are doubled" if key == "prices" else None


def rising(days, start="2024-01-01", name="price (EUR/MWh)"):
    """Day d costs d."""
    times = pd.date_range(start, periods=24 * days, freq="h")
    return pd.DataFrame({"time": times, name: np.repeat(np.arange(days), 24)})


def played(source, stream):
    calendar = electricity_calendar(source, 0.0, 8)
    calendar.reset(market_seeds(stream.seed(0), 8), np.arange(8))
    return {round(1000 * price) for day in range(400) for price in calendar.on(day)[:, 0]}


def test_whole_weeks_spread_over_the_file_are_held_out():
    source = Source(rising(364))
    held_out = played(source, Stream.EVALUATION)
    weeks = np.reshape(sorted(held_out), (13, 7))
    assert (weeks % 7 == np.arange(7)).all()  # the file begins on a Monday
    assert set(np.diff(weeks[:, 0])) == {28}
    assert played(source, Stream.TRAINING) == played(source, Stream.TUNING) == set(range(364)) - held_out
    assert played(source, Stream.USER) == set(range(364))


def test_the_last_quarter_is_an_option():
    source = Source(rising(40), split="last-quarter")
    assert played(source, Stream.EVALUATION) == set(range(30, 40))
    assert played(source, Stream.TRAINING) == set(range(30))


def test_ordinary_seeds_can_be_kept_to_the_training_days():
    source = Source(rising(40), split="last-quarter", days="training")
    assert played(source, Stream.USER) == set(range(30))
    assert played(source, Stream.EVALUATION) == set(range(30, 40))
    table = {"arrival": pd.date_range("2024-01-13 08:00", periods=4, freq="D"), "energy_kwh": range(1, 5)}
    assert set(draw_day(read("sessions", pd.DataFrame(table), days="training"), 0, 50).energy_kwh) == {1, 2, 4}


def test_files_of_different_periods_hold_out_the_same_dates():
    long, short = (read("prices", rising(*span)) for span in [(200, "2024-01-01"), (60, "2024-02-08")])
    assert set(short.dates[short.held_out(60)]) == set(long.dates[long.held_out(200)]) & set(short.dates)


@pytest.mark.parametrize("stride", [1, 3, 28])
def test_any_two_days_or_more_leave_a_fair_share_on_each_side(stride):
    for count in range(2, 90):
        for first in range(0, 28, 3):
            assert 0.1 <= held_out_days(first + stride * np.arange(count), "weeks").mean() <= 0.5


def test_sessions_follow_their_option_and_keep_what_drivers_state():
    times = pd.date_range("2024-01-13 08:00", periods=8, freq="D")
    table = {"arrival": times, "estimated_departure": times + pd.Timedelta(hours=3), "energy_kwh": range(1, 9)}
    sessions = read("sessions", pd.DataFrame(table), split="last-quarter")
    day = draw_day(sessions, Stream.EVALUATION.seed(0), 40, "replay")
    assert set(day.energy_kwh) == {7, 8}
    assert set(day.stated_stay_h) == {3}


@pytest.mark.filterwarnings("ignore:.*output peaks")
def test_solar_follows_the_season_of_the_prices():
    prices = electricity_calendar(Source(rising(365, "2023-01-01")), 0.0, 16)
    solar = power_calendar(Source(rising(365, "2019-01-01", "solar_kw")), "solar", 5, 16)
    seeds = market_seeds(3, 16)
    prices.reset(seeds, np.arange(16))
    solar.reset(seeds, np.arange(16), like=prices)
    assert solar.values.shape == (365, 288)
    assert solar.rows(0).tolist() == prices.rows(0).tolist()


def test_a_run_of_the_first_release_keeps_the_last_quarter():
    scenario = Shop(prices=rising(40), vehicles=pd.DataFrame({"battery_kwh": [60], "dc_kw": [100]}))
    old = scenario.record()
    del old["prices"]["split"], old["vehicles"]["split"]
    kept = keep_splits(scenario, old)
    assert played(kept.prices, Stream.EVALUATION) == set(range(30, 40))
    assert kept.record() == with_stated_splits(old)
    assert keep_splits(Shop(prices=rising(41)), old).prices.split == "weeks"
    with pytest.raises(InputError, match="training days"):
        keep_splits(Shop(prices=Source(rising(40), split="weeks")), old)
    with pytest.raises(InputError, match="training days"):
        keep_splits(keep_splits(scenario, scenario.record()), old)


def test_a_line_says_what_was_read():
    scenario = Shop(prices=Source(rising(8), zone="FR", split="last-quarter"))
    assert file_lines(scenario) == [
        "prices: (in memory); zone FR; 8 days from 2024-01-01 to 2024-01-08; mean 3.5 EUR/MWh "
        "(2.5 on 6 training days, 6.5 on 2 held out by last-quarter); no rows left out; prices are doubled."
    ]
    assert json.loads(json.dumps(file_accounts(scenario)))[0]["held_out_mean"] == 6.5
    assert file_lines(Shop()) == []


def test_data_is_far_when_it_leaves_the_range_of_training():
    constant, swinging = Shop(), Shop(prices=rising(161))  # both have the mean 80
    stored = json.loads(json.dumps(data_profile(constant)))
    (sentence,) = data_drift(stored, swinging)
    assert "a constant 80 EUR/MWh" in sentence and "8 to 152 EUR/MWh" in sentence
    assert data_drift(stored, Shop(electricity_eur_per_kwh=0.2))
    assert not data_drift(stored, Shop(electricity_eur_per_kwh=0.09))
    assert not data_drift(data_profile(swinging), constant)
    assert not data_drift(data_profile(swinging), Shop(prices=rising(170)))
