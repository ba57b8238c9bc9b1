"""Which day of a user's series a market plays. Training and evaluation never share a date."""

import warnings

import numpy as np

from chargezoo.base.arrays import Bools, Floats, Ints, Seeds
from chargezoo.envs.engine.rng import generators
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.scenarios.sources import Source
from chargezoo.readers.results.reading import Reading
from chargezoo.readers.results.split import DEFAULT_SPLIT, held_out_days

_FIRST_DAY = 998
_YEAR_DAYS = 365.25


def allowed_days(stream: Stream, held_out: Bools) -> Ints:
    """The days that a stream may play: the held-out ones for evaluation, the rest for training and tuning."""
    if stream is Stream.USER or not held_out.any():
        return np.arange(len(held_out))
    return np.flatnonzero(held_out if stream is Stream.EVALUATION else ~held_out)


def days_of(reading: Reading, stream: Stream, num_days: int) -> Ints:
    """The days of a user's data that a stream may play, by the options `split` and `days`."""
    kept_off = stream is Stream.USER and reading.account.training_only
    return allowed_days(Stream.TRAINING if kept_off else stream, reading.held_out(num_days))


class Calendar:
    """Walks each market through the days that it may play, in order, from a start that its seed picks, and wraps.

    Args:
        values: A row a day.
        num_markets: The markets in the batch.
        reading: The user's data from which the rows come. It has their dates, and the split that the user chose.
    """

    def __init__(self, values: Floats, num_markets: int, reading: Reading | None = None) -> None:
        self.values = np.ascontiguousarray(values, np.float64)
        self.dates = reading.played().dates if reading else None
        count = len(self.values)
        undated = held_out_days(np.arange(count), DEFAULT_SPLIT)
        self._allowed = [days_of(reading, each, count) if reading else allowed_days(each, undated) for each in Stream]
        self._rows = np.concatenate(self._allowed)
        self._starts = np.cumsum([0, *map(len, self._allowed)])
        self._first = np.zeros(num_markets, np.int64)
        self._count = np.ones(num_markets, np.int64)
        self._offset = np.zeros(num_markets, np.int64)

    def reset(self, seeds: Seeds, markets: Ints, like: "Calendar | None" = None) -> None:
        """Pick the first day of `markets`.

        Args:
            seeds: One for each market of the batch.
            markets: The markets that start an episode.
            like: A calendar that was just reset. If both have dates, this one starts at the same time of year.
        """
        if len(self.values) == 1:
            return
        wanted = None if like is None or like.dates is None or self.dates is None else like.dates[like.rows(0)]
        for market, draw in zip(markets, generators(seeds[markets], _FIRST_DAY), strict=True):
            stream = Stream.of(seeds[market])
            days = self._allowed[stream]
            self._first[market] = self._starts[stream]
            self._count[market] = len(days)
            self._offset[market] = int(draw) % len(days) if wanted is None else self._nearest(days, wanted[market])

    def rows(self, day: Ints | int) -> Ints:
        """The row of `values` for each market, `day` days into its episode."""
        return self._rows[self._first + (self._offset + day) % self._count]

    def on(self, day: Ints | int) -> Floats:
        return self.values[self.rows(day)]

    def _nearest(self, days: Ints, date: np.datetime64) -> int:
        """The place among `days` of the date itself, or else of the day that is nearest to it in the year."""
        assert self.dates is not None
        apart = (self.dates[days] - date).astype(np.int64)
        in_year = np.abs((apart + _YEAR_DAYS / 2) % _YEAR_DAYS - _YEAR_DAYS / 2)
        return int((in_year + (apart != 0)).argmin())


def electricity_calendar(prices: Source | None, constant_eur_per_kwh: float, num_markets: int) -> Calendar:
    """24 hourly prices a day in EUR/kWh, from the user's file or else the constant."""
    if prices is None:
        return Calendar(np.full((1, 24), constant_eur_per_kwh), num_markets)
    reading = prices.read("prices")
    days = reading.hourly_eur_per_kwh()
    if len(days) == 1:
        warnings.warn("The prices cover one day, so training and evaluation share it.", stacklevel=2)
    return Calendar(days, num_markets, reading)


def power_calendar(source: Source, kind: str, step_min: int, num_markets: int) -> Calendar:
    """The kW in each step of a day, as the user's file of `solar` or `load` records them."""
    reading = source.read(kind)
    days = reading.kw(step_min)
    if len(days) == 1:
        warnings.warn(f"The {kind} file covers one day, so training and evaluation share it.", stacklevel=2)
    return Calendar(days, num_markets, reading)
