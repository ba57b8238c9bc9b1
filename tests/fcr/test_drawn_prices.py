import numpy as np
import pytest

from benchmarks.tuning import fcr_prices
from chargezoo.baselines.fcr.plans import SampleDays
from chargezoo.envs.fcr import read_observation, to_action
from chargezoo.envs.fcr.drawn_prices import _fit, draw_prices
from chargezoo.envs.fcr.units import expected_reserve_prices
from chargezoo.readers import read
from tests.fcr.helpers import SMALL, day
from tests.support import real_file, started

DRAWN = SMALL.replace(drawn_prices=True)


def test_prices_vary_about_the_scenarios_constants():
    days = SampleDays(DRAWN.replace(electricity_eur_per_kwh=0.15, reserve_eur_per_mw=20), 7000).conditions
    assert days.electricity_eur_per_kwh.mean() == pytest.approx(0.15, abs=0.002)
    assert days.electricity_eur_per_kwh.mean(axis=1).std() == pytest.approx(0.036, rel=0.05)
    assert days.reserve_eur_per_mw.mean() == pytest.approx(20, rel=0.04)
    assert np.log(days.reserve_eur_per_mw).std() == pytest.approx(0.72, rel=0.05)


def test_fitting_a_drawn_series_gives_back_the_shipped_figures():
    added_eur_per_kwh, _ = draw_prices(np.zeros(7000, np.uint64), np.arange(7000))
    found = fcr_prices.fit_electricity(0.08 + added_eur_per_kwh, first_weekday=0)
    np.testing.assert_allclose(found["profiles_eur_per_kwh"], _fit().profiles_eur_per_kwh, atol=0.004)
    np.testing.assert_allclose(found["loadings_eur_per_kwh"][0], _fit().loadings_eur_per_kwh[0], atol=0.004)
    np.testing.assert_allclose(found["persistence"], _fit().echoes[1][:-1] / _fit().echoes[0, :-1], atol=0.04)


def test_the_shipped_figures_are_those_of_the_published_prices():
    days = read("prices", real_file("prices/smard_2024.csv"), zone="DE-LU").hourly_eur_per_kwh()
    found = fcr_prices.fit_electricity(days, first_weekday=0)
    np.testing.assert_allclose(found["loadings_eur_per_kwh"], _fit().loadings_eur_per_kwh, atol=1e-4)


def test_an_operator_meets_the_prices_that_it_was_shown():
    table = started("fcr", DRAWN, markets=2)
    core = table.core
    weekdays = []
    for _ in range(8):
        shown = table.observe()[:, 0]
        weekdays.append(shown[0, core.layout.start("weekday")])
        cost = read_observation(DRAWN, shown).electricity_eur_per_kwh
        np.testing.assert_allclose(cost, core.today.electricity_eur_per_kwh.reshape(2, 6, 4).mean(axis=2), atol=1e-7)
        table.step(to_action(DRAWN, np.full((2, 2), 0.15), 10), core.all_markets)
        info = table.info(0)
        np.testing.assert_allclose(info["reserve_eur"], 10 * expected_reserve_prices(DRAWN, shown).sum(axis=1), 1e-6)
        np.testing.assert_allclose(info["electricity_eur"] / info["energy_kwh"], cost.mean(axis=1), atol=0.004)
    np.testing.assert_allclose(weekdays, [*np.linspace(-1, 1, 7), -1], atol=1e-6)


def test_a_file_takes_the_place_of_its_own_drawn_series_alone():
    drawn = SampleDays(DRAWN, 4).conditions
    with pytest.warns(UserWarning, match="one day"):
        mixed = SampleDays(DRAWN.replace(prices={"table": [50.0] * 24, "unit": "EUR/MWh"}), 4).conditions
    np.testing.assert_allclose(mixed.electricity_eur_per_kwh, 0.05)
    np.testing.assert_array_equal(mixed.reserve_eur_per_mw, drawn.reserve_eur_per_mw)


def test_bids_in_an_auction_lower_the_drawn_reserve_price():
    drawn = day(DRAWN, [0.2, 0.2]).reserve_eur_per_mw
    auctioned = day(DRAWN.replace(auction=True), [0.2, 0.2], [0, 0, 0, 50, 50, 50]).reserve_eur_per_mw
    np.testing.assert_allclose(auctioned[:3], drawn[:3])
    assert (auctioned[3:] < drawn[3:]).all()
