"""Summaries of returns."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from chargezoo.base.arrays import Floats

RESAMPLES = 5000


class Estimate(NamedTuple):
    """A mean with its 95% interval."""

    mean: float
    low: float
    high: float

    @property
    def clear_of_zero(self) -> bool:
        return self.low > 0 or self.high < 0

    def as_json(self) -> dict[str, float | list[float]]:
        return {"mean": self.mean, "ci95": [self.low, self.high]}


def estimate(values: Floats) -> Estimate:
    """The percentile bootstrap of the mean, with a fixed seed. One value gives an interval of no width."""
    mean = float(np.mean(values))
    if np.ptp(values) == 0:
        return Estimate(mean, mean, mean)
    batch = max(1, 2_000_000 // len(values))
    rng = np.random.default_rng(0)
    found = stats.bootstrap((values,), np.mean, n_resamples=RESAMPLES, batch=batch, method="percentile", rng=rng)
    return Estimate(mean, *map(float, found.confidence_interval))


def interquartile_mean(values: Floats) -> float:
    return float(stats.trim_mean(values, 0.25, axis=None))
