"""Which day of a user's series a market plays. Training and evaluation never share a date."""

import warnings

import numpy as np

from chargezoo.base.arrays import Floats, Ints, Seeds
from chargezoo.envs.engine.rng import generators
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.scenarios.sources import Source

HELD_OUT_SHARE = 0.25
_FIRST_DAY = 998


def day_range(seed: int | np.uint64, count: int) -> range:
    """The days that a seed may play: the last quarter for evaluation, the rest for training and tuning."""
    stream = Stream.of(seed)
    if stream is Stream.USER or count == 1:
        return range(count)
    split = count - max(1, round(count * HELD_OUT_SHARE))
    return range(split, count) if stream is Stream.EVALUATION else range(split)


class Calendar:
    """Walks each market through consecutive rows of `values`, from a start that its seed picks, and wraps."""

    def __init__(self, values: Floats, num_markets: int) -> None:
        self.values = np.ascontiguousarray(values, np.float64)
        self._first = np.zeros(num_markets, np.int64)
        self._count = np.ones(num_markets, np.int64)
        self._offset = np.zeros(num_markets, np.int64)

    def reset(self, seeds: Seeds, markets: Ints) -> None:
        if len(self.values) == 1:
            return
        for market, draw in zip(markets, generators(seeds[markets], _FIRST_DAY), strict=True):
            days = day_range(seeds[market], len(self.values))
            self._first[market], self._count[market] = days.start, len(days)
            self._offset[market] = int(draw) % len(days)

    def rows(self, day: Ints | int) -> Ints:
        """The row of `values` for each market, `day` days into its episode."""
        return self._first + (self._offset + day) % self._count

    def on(self, day: Ints | int) -> Floats:
        return self.values[self.rows(day)]


def electricity_calendar(prices: Source | None, constant_eur_per_kwh: float, num_markets: int) -> Calendar:
    """24 hourly prices a day in EUR/kWh, from the user's file or else the constant."""
    if prices is None:
        return Calendar(np.full((1, 24), constant_eur_per_kwh), num_markets)
    days = prices.read("prices").hourly_eur_per_kwh()
    if len(days) == 1:
        warnings.warn("The prices cover one day, so training and evaluation share it.", stacklevel=2)
    return Calendar(days, num_markets)
