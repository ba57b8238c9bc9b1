"""What a day holds in store: its first traffic, electricity prices, commitments and activations.

All depends on the seed alone. It is drawn in kilometres and hours, so a seed gives the same day on any grid.
"""

import math
from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32, Ints, Seeds
from chargezoo.base.errors import InputError
from chargezoo.envs.corridor.network import Network
from chargezoo.envs.corridor.scenario import CorridorScenario
from chargezoo.envs.demand.days import Calendar, electricity_calendar
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.rng import derive, exponential, uniform
from chargezoo.envs.scenarios.sources import Source

PATCH_KM = 5.0
HOURS_SHOWN = 3  # of electricity prices and commitments, from the coming one
DAY_MIN = 60 * HOURS
_TRAFFIC, _ELECTRICITY, _COMMITMENTS, _ACTIVATIONS = range(4)


class Day(NamedTuple):
    electricity_eur_per_battery: Floats  # [markets, HOURS + HOURS_SHOWN]
    up_mw: Floats  # [markets, stations, HOURS + HOURS_SHOWN]: the power to shed on call, as a positive number
    down_mw: Floats  # likewise, the power to add
    activation: Floats32  # [markets, stations, HOURS * steps], the mean over each traffic step


class _Odds(NamedTuple):
    start_density_veh_per_km: tuple[float, float]
    start_soc: tuple[float, float]
    electricity_eur_per_battery: tuple[float, float]
    commitment_levels_mw: Floats
    warm_up_h: int
    activations_per_h: float
    activation_h: float


class Days:
    """Draws the days of a batch."""

    def __init__(self, scenario: CorridorScenario, network: Network, num_markets: int) -> None:
        seats, hours = (num_markets, scenario.stations), HOURS + HOURS_SHOWN
        activation = np.zeros((*seats, HOURS * scenario.steps), np.float32)
        self.today = Day(
            np.zeros((num_markets, hours)), np.zeros((*seats, hours)), np.zeros((*seats, hours)), activation
        )
        self._links, self._battery_kwh = network.links, scenario.battery_kwh
        self._odds = _Odds(
            scenario.start_density_veh_per_km,
            scenario.start_soc,
            scenario.electricity_eur_per_battery,
            np.array(scenario.commitment_levels_mw),
            scenario.warm_up_h,
            scenario.activations_per_h,
            scenario.activation_min / 60,
        )
        self._prices = scenario.prices and electricity_calendar(scenario.prices, 0.0, num_markets)
        self._frequency = scenario.frequency and _frequency_calendar(scenario.frequency, num_markets)
        self._rng = np.zeros(1, np.uint64)

    def draw(self, seeds: Seeds, markets: Ints, cells: Array) -> None:
        _draw_days(markets, seeds, self._odds, self._links, self._rng, self.today, cells)
        if self._prices:
            self._prices.reset(seeds, markets)
            eur_per_kwh = np.hstack([self._prices.on(0), self._prices.on(1)[:, :HOURS_SHOWN]])
            self.today.electricity_eur_per_battery[markets] = eur_per_kwh[markets] * self._battery_kwh
        if self._frequency:
            self._frequency.reset(seeds, markets)
            _follow_frequency(markets, self._frequency.values, self._frequency.rows(0), self.today.activation)


def _frequency_calendar(frequency: Source, num_markets: int) -> Calendar:
    reading = frequency.read("frequency")
    minutes = reading.activation(1)
    if len(minutes) < DAY_MIN:
        raise InputError(f"The frequency covers {len(minutes):,} minutes, but the corridor needs a day, {DAY_MIN:,}.")
    return Calendar(minutes[: len(minutes) // DAY_MIN * DAY_MIN].reshape(-1, DAY_MIN), num_markets, reading)


@inline
def _between(rng: Seeds, span: tuple[float, float]) -> float:
    return span[0] + (span[1] - span[0]) * uniform(rng, 0)


@kernel
def _draw_days(markets: Ints, seeds: Seeds, odds: _Odds, links: Array, rng: Seeds, day: Day, cells: Array) -> None:
    for m in markets:
        tile, lane = divmod(m, len(cells[0, 0].soc))
        for index in range(len(links)):
            rng[0] = derive(derive(seeds[m], _TRAFFIC), index)
            _draw_traffic(odds, links[index], rng, cells[tile], lane)
        rng[0] = derive(seeds[m], _ELECTRICITY)
        for hour in range(HOURS + HOURS_SHOWN):
            day.electricity_eur_per_battery[m, hour] = _between(rng, odds.electricity_eur_per_battery)
        for station in range(len(odds.commitment_levels_mw)):
            rng[0] = derive(derive(seeds[m], _COMMITMENTS), station)
            for hour in range(HOURS + HOURS_SHOWN):
                level_mw = odds.commitment_levels_mw[station] * (hour >= odds.warm_up_h)
                day.up_mw[m, station, hour] = level_mw * uniform(rng, 0)
                day.down_mw[m, station, hour] = level_mw * uniform(rng, 0)
            if odds.commitment_levels_mw[station] > 0 and odds.activations_per_h > 0:
                rng[0] = derive(derive(seeds[m], _ACTIVATIONS), station)
                _draw_activations(odds, rng, day.activation[m, station])


@inline
def _draw_traffic(odds: _Odds, link: Array, rng: Seeds, cells: Array, lane: int) -> None:
    """A cell takes the density and state of charge of the patch in which its middle lies."""
    drawn_km, density, soc = 0.0, 0.0, 0.0
    for at in range(link["first_cell"], link["last_cell"] + 1):
        while drawn_km <= (at - link["first_cell"] + 0.5) * link["cell_km"]:
            density, soc = _between(rng, odds.start_density_veh_per_km), _between(rng, odds.start_soc)
            drawn_km += PATCH_KM
        cells[at].density_veh_per_km[lane], cells[at].soc[lane] = density, soc


@inline
def _draw_activations(odds: _Odds, rng: Seeds, activation: Floats32) -> None:
    """Poisson calls for the full commitment, as likely up as down."""
    for step in range(len(activation)):
        activation[step] = 0.0
    steps_per_h = len(activation) / HOURS
    start_h = exponential(rng, 0) / odds.activations_per_h
    while start_h < HOURS:
        sign = 1.0 if uniform(rng, 0) < 0.5 else -1.0
        gap_h = exponential(rng, 0) / odds.activations_per_h
        _add_call(activation, start_h * steps_per_h, (start_h + min(gap_h, odds.activation_h)) * steps_per_h, sign)
        start_h += gap_h


@inline
def _add_call(activation: Floats32, start_step: float, end_step: float, strength: float) -> None:
    for step in range(int(start_step), min(math.ceil(end_step), len(activation))):
        activation[step] += strength * (min(end_step, step + 1) - max(start_step, step))


@kernel
def _follow_frequency(markets: Ints, minutes: Floats, rows: Ints, activation: Floats32) -> None:
    """All stations answer the one grid frequency."""
    steps = activation.shape[2]
    for m in markets:
        for station in range(activation.shape[1]):
            calls = activation[m, station]
            for step in range(steps):
                calls[step] = 0.0
            for minute in range(DAY_MIN):
                _add_call(calls, minute * steps / DAY_MIN, (minute + 1) * steps / DAY_MIN, minutes[rows[m], minute])
