"""Intervals hold the true mean as often as they say."""

import numpy as np
import pytest

from benchmarks.intervals import coverage, returns_of
from chargezoo.base.statistics import Estimate, estimate, estimate_over_runs
from chargezoo.game import Game
from chargezoo.report.amounts import Money, metric_name, shown, span
from tests.support import every_model, short


@every_model
def test_intervals_hold_with_real_returns(model):
    returns = returns_of(Game.load(model.name, None, short(model)), "heuristic", 96)
    assert min(coverage(returns, size, 1500) for size in (3, 8)) >= 0.93


def test_an_interval_over_three_training_runs_holds():
    rng = np.random.default_rng(0)
    found = [estimate_over_runs(rng.normal(size=(3, 1)) + rng.normal(size=8)) for _ in range(600)]
    assert np.mean([each.low < 0 < each.high for each in found]) >= 0.93


def test_one_value_has_no_interval_and_nobody_has_no_mean():
    assert estimate(np.array([4.0, np.nan])).as_json() == {"mean": 4.0, "ci95": None}
    assert estimate(np.array([np.nan])).as_json() == {"mean": None, "ci95": None}
    assert not estimate(np.array([4.0])).clear_of_zero


@pytest.mark.parametrize(
    ("value", "mean", "interval"),
    [
        (Estimate(56.2134, 54.35, 57.82), "56.2", "54.4 to 57.8"),
        (Estimate(1026.4, 981.0, 1071.9), "1,030", "980 to 1,070"),
        (Estimate(-0.0132, -0.21, 0.19), "−0.01", "−0.21 to 0.19"),
        (Estimate(7.12345, np.nan, np.nan), "7.12", "none"),
        (Estimate(0.0, 0.0, 0.0), "0", "0 to 0"),
    ],
)
def test_figures_are_rounded_to_their_interval(value, mean, interval):
    assert (shown(value), span(value)) == (mean, interval)


def test_a_highway_return_is_given_by_the_day():
    money = Money.of(Game.load("highway", None, {"episode_days": 8000}).sample, [449_706_106])
    assert money.text(Estimate(449_706_106, 434_780_799, 462_567_119)) == "56.2 k€ a day"


def test_a_key_without_a_name_gets_one():
    assert metric_name("price_paid_eur_per_kwh", {}) == "Price paid (EUR/kWh)"
    assert metric_name("lost_charges_per_day", {}) == "Lost charges (per day)"
    assert metric_name("utilisation", {}) == "Utilisation"
