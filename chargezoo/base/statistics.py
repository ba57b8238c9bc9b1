"""Summaries of returns."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import stats

from chargezoo.base.arrays import Floats

_TAIL = 0.025


class Estimate(NamedTuple):
    """A mean with its 95% interval. One value gives no interval, and then `low` and `high` are NaN."""

    mean: float
    low: float
    high: float

    @property
    def has_interval(self) -> bool:
        return not math.isnan(self.low)

    @property
    def clear_of_zero(self) -> bool:
        return self.low > 0 or self.high < 0

    def scaled(self, factor: float) -> "Estimate":
        """In another unit. `factor` is positive."""
        return Estimate(self.mean * factor, self.low * factor, self.high * factor)

    def as_json(self) -> dict[str, float | list[float] | None]:
        return {"mean": or_none(self.mean), "ci95": [self.low, self.high] if self.has_interval else None}


def estimate(values: Floats) -> Estimate:
    """Student's t interval of the mean, made wider on the side to which the values are skewed. NaN is left out.

    The skewed end is that of Willink, "A confidence interval and test for the mean of an asymmetric distribution"
    (Communications in Statistics, 2005). A bootstrap is far too narrow for the few episodes that people play.
    """
    values = np.ravel(values)[~np.isnan(np.ravel(values))]
    count = len(values)
    mean = known_mean(values)
    if count < 2:
        return Estimate(mean, math.nan, math.nan)
    if np.ptp(values) == 0:
        return Estimate(mean, mean, mean)
    deviation = float(np.std(values, ddof=1))
    # A few values cannot show their skew, so their tails are made smaller than 2.5%: half as large for twenty.
    quantile = below = above = _quantile(count, _TAIL * count / (count + 20))
    if count > 2:
        skewness = count * float((((values - mean) / deviation) ** 3).sum()) / ((count - 1) * (count - 2))
        lean = skewness / (6 * math.sqrt(count))
        below = max(below, _skewed(quantile, lean))
        above = max(above, -_skewed(-quantile, lean))
    error = deviation / math.sqrt(count)
    return Estimate(mean, mean - below * error, mean + above * error)


def estimate_over_runs(values: Floats) -> Estimate:
    """The mean of values [training runs, episodes]. Its interval counts the luck of training and of the episodes."""
    runs = estimate(values.mean(axis=1))
    episodes = estimate(values.mean(axis=0))
    below = math.hypot(runs.mean - runs.low, episodes.mean - episodes.low)
    above = math.hypot(runs.high - runs.mean, episodes.high - episodes.mean)
    return Estimate(runs.mean, runs.mean - below, runs.mean + above)


@cache
def _quantile(count: int, tail: float) -> float:
    return float(stats.t.ppf(1 - tail, count - 1))


def _skewed(quantile: float, lean: float) -> float:
    return (math.cbrt(1 + 6 * lean * (quantile - lean)) - 1) / (2 * lean) if abs(lean) > 1e-9 else quantile


def known_mean(values: Floats) -> float:
    """The mean of the values that are not NaN, or NaN if there is none."""
    known = np.ravel(values)[~np.isnan(np.ravel(values))]
    return float(known.mean()) if len(known) else math.nan


def or_none(value: float) -> float | None:
    """JSON's word for a missing number is null."""
    return None if math.isnan(value) else value


def interquartile_mean(values: Floats) -> float:
    return float(stats.trim_mean(values, 0.25, axis=None))
