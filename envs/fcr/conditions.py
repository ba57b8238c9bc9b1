"""What a day brings whatever the operators do: electricity prices, activations and the reserve market."""

import warnings
from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats, Ints, Seeds
from chargezoo.base.errors import InputError
from chargezoo.envs.demand.days import Calendar, electricity_calendar
from chargezoo.envs.engine.jit import kernel
from chargezoo.envs.engine.rng import derive, uniform
from chargezoo.envs.fcr.drawn_prices import draw_prices
from chargezoo.envs.fcr.scenario import BLOCKS, QUARTER_S, QUARTERS, FcrScenario
from chargezoo.envs.scenarios.sources import Source

_ACTIVATION = 1


class Conditions(NamedTuple):
    electricity_eur_per_kwh: Floats  # [markets, 24]
    activation: Floats  # [markets, 96]: 1 asks for full power, and -1 for twice the reserve less
    reserve_eur_per_mw: Floats  # [markets, 6], from the constant or the series
    auction_day: Ints  # [markets]

    def take(self, rows: Ints | slice) -> "Conditions":
        return Conditions._make(part[rows] for part in self)


class Almanac:
    """The conditions of each market on any day of its episode."""

    def __init__(self, scenario: FcrScenario, num_markets: int, auction_days: int) -> None:
        self._scenario = scenario
        self._seeds = np.zeros(num_markets, np.uint64)
        self._electricity = electricity_calendar(scenario.prices, scenario.electricity_eur_per_kwh, num_markets)
        self._reserve = Calendar(np.full((1, BLOCKS), scenario.reserve_eur_per_mw), num_markets)
        if scenario.reserve is not None:
            results = scenario.reserve.read("reserve")
            self._reserve = Calendar(results.block_prices_eur_per_mw(), num_markets, results)
        offers = None if scenario.bids is None else scenario.bids.read("bids")
        self._auctions = Calendar(np.zeros((auction_days, 0)), num_markets, offers)
        self._frequency: Calendar | None = None
        if scenario.frequency is not None:
            recorded = scenario.frequency.read("frequency")
            self._frequency = Calendar(_recorded_activations(scenario.frequency), num_markets, recorded)
        for kind, calendar in (("reserve", self._reserve), ("bids", self._auctions), ("frequency", self._frequency)):
            if getattr(scenario, kind) is not None and calendar is not None and len(calendar.values) == 1:
                warnings.warn(f"The {kind} file covers one day, so training and evaluation share it.", stacklevel=1)

    def reset(self, seeds: Seeds, markets: Ints) -> None:
        self._seeds[markets] = seeds[markets]
        for calendar in (self._electricity, self._reserve, self._auctions, self._frequency):
            if calendar is not None:
                calendar.reset(seeds, markets)

    def on(self, day: Ints) -> Conditions:
        if self._frequency is None:
            activation = np.empty((len(day), QUARTERS))
            _draw_activations(self._seeds, day, np.empty(1, np.uint64), activation)
        else:
            activation = self._frequency.on(day)
        electricity = self._electricity.on(day)
        reserve = self._reserve.on(day)
        if self._scenario.drawn_prices:
            added_eur_per_kwh, factors = draw_prices(self._seeds, day)
            if self._scenario.prices is None:
                electricity = electricity + added_eur_per_kwh
            if self._scenario.reserve is None:
                reserve = reserve * factors
        return Conditions(electricity, activation, reserve, self._auctions.rows(day))


def _recorded_activations(frequency: Source) -> Floats:
    """Whole days of quarter hours, counted from the file's start."""
    activation = frequency.read("frequency").activation(QUARTER_S // 60)
    days = len(activation) // QUARTERS
    if not days:
        raise InputError(f"The frequency covers {len(activation) / 4:g} hours, but fcr needs at least a whole day.")
    return activation[: days * QUARTERS].reshape(days, QUARTERS)


@kernel
def _draw_activations(seeds: Seeds, day: Ints, generator: Seeds, activation: Floats) -> None:
    """Rand_l of equations 29 and 30, which all stations share."""
    for market in range(len(seeds)):
        generator[0] = derive(derive(seeds[market], _ACTIVATION), day[market])
        for quarter in range(QUARTERS):
            activation[market, quarter] = 2.0 * uniform(generator, 0) - 1.0
