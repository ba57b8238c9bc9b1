"""Who comes to the park, when, and for how much energy. It depends on the seed alone."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from chargezoo.base.arrays import Array, Floats, Ints, Seeds
from chargezoo.base.errors import InputError
from chargezoo.envs.demand.fleet import CURVE_SOC, fleet_of
from chargezoo.envs.demand.sessions import busiest_day, draw_day
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.rng import derive, exponential, generators, uniform
from chargezoo.envs.park.scenario import MAX_CARS, MAX_POWER_KW, ParkScenario
from chargezoo.envs.park.state import CAR

_CARS, _DEMAND_FACTOR, _LIMIT_FACTOR = 1, 2, 3
_QUANTILES = 2048
_LEAST_RISING_SHARE = 0.01
_LEAST_KWH = 1e-3
_NEARLY_ONE = 1 - 2.0**-20


class Population(NamedTuple):
    start_soc: Floats  # quantiles at even steps from 0 to 1
    target_soc: Floats
    model_edges: Floats  # the running sum of the models' shares
    first_model: Ints  # for even steps of a draw, the first model that it can pick
    capacity_kwh: Floats
    max_power_kw: Floats
    arrivals_by: Floats  # the mean number of arrivals by the end of each step
    demand_range: tuple[float, float]
    exact_times: bool


class Demand:
    """Fills each market's row of cars, from the scenario's distributions or the user's sessions."""

    def __init__(self, scenario: ParkScenario) -> None:
        self.scenario = scenario
        share, capacity_kwh, max_power_kw, self.curves = _models(scenario)
        edges = np.cumsum(share)
        edges /= edges[-1]
        first_model = np.searchsorted(edges, np.arange(_QUANTILES) / _QUANTILES, side="right")
        self.population = Population(
            *_soc_quantiles(scenario),
            edges,
            first_model,
            capacity_kwh,
            max_power_kw,
            _arrivals_by(scenario),
            scenario.demand_range,
            scenario.arrival_times == "exact",
        )
        busiest = math.ceil(scenario.cars_per_day * scenario.demand_range[1])
        self._sessions = scenario.sessions.read("sessions") if scenario.sessions else None
        if scenario.moment_cars:
            self.most_cars = scenario.moment_cars
        elif self._sessions is None:
            # A Poisson count passes this less than once in 10**15 days, and is then cut off.
            self.most_cars = busiest + 8 * math.isqrt(busiest) + 32
        else:
            self.most_cars = busiest if scenario.scale_sessions else busiest_day(self._sessions)
            if self.most_cars > MAX_CARS:
                raise InputError(f"A day has at most {MAX_CARS:,} cars, but the sessions have {self.most_cars:,}.")

    def empty_rows(self, num_markets: int) -> Array:
        return np.zeros((num_markets, self.most_cars), CAR)

    def draw(self, seeds: Seeds, markets: Ints, cars: Array) -> Ints:
        """Returns the number of cars in each of `markets`."""
        counts = np.zeros(len(markets), np.int64)
        timed = self._sessions is None and not self.scenario.moment_cars
        draw_cars(markets, generators(seeds[markets], _CARS), self.population, timed, cars, counts)
        if self._sessions is not None:
            factors = _factors(seeds[markets], _DEMAND_FACTOR, self.scenario.demand_range)
            for index, market in enumerate(markets):
                counts[index] = self._take_sessions(seeds[market], factors[index], cars[market])
        return counts

    def limit_factors(self, seeds: Seeds) -> Floats:
        return _factors(seeds, _LIMIT_FACTOR, self.scenario.limit_range)

    def _take_sessions(self, seed: np.uint64, factor: float, drawn: Array) -> int:
        """A session gives what it has, and the drawn car the rest. A file of vehicles overrules its vehicle."""
        assert self._sessions is not None
        scenario = self.scenario
        count = scenario.moment_cars or (round(factor * scenario.cars_per_day) if scenario.scale_sessions else None)
        day = draw_day(self._sessions, seed, count, scenario.session_mode)
        cars = drawn[: len(day.arrival_h)]
        if not scenario.moment_cars:
            cars["arrival_step"] = np.minimum(day.arrival_h / scenario.step_h + 1e-9, scenario.steps - 1)
        if self.population.exact_times:
            cars["into_step"] = (day.arrival_h / scenario.step_h - cars["arrival_step"]).clip(0, _NEARLY_ONE)
        cars["energy_kwh"] = np.maximum(day.energy_kwh, _LEAST_KWH)
        for key in ("start_soc",) if scenario.vehicles else ("start_soc", "max_power_kw", "capacity_kwh"):
            cars[key] = np.where(np.isnan(getattr(day, key)), cars[key], getattr(day, key))
        cars["max_power_kw"] = cars["max_power_kw"].clip(1, MAX_POWER_KW)
        cars["capacity_kwh"] = np.maximum(cars["capacity_kwh"], cars["energy_kwh"])
        cars["start_soc"] = cars["start_soc"].clip(0, 1 - cars["energy_kwh"] / cars["capacity_kwh"])
        return len(cars)


def _factors(seeds: Seeds, purpose: int, span: tuple[float, float]) -> Floats:
    return span[0] + (span[1] - span[0]) * (generators(seeds, purpose) / 2.0**64)


def _models(scenario: ParkScenario) -> tuple[Floats, Floats, Floats, Floats]:
    """Each model's share, capacity, top power and curve."""
    if scenario.vehicles:
        fleet = fleet_of(scenario.vehicles.read("vehicles"))
        curves = np.minimum(fleet.curve_kw / fleet.max_dc_kw[:, None], 1.0)
        return fleet.share, np.array(fleet.capacity_kwh), np.array(fleet.max_dc_kw), np.ascontiguousarray(curves)
    share, capacity_kwh, max_power_kw = np.array([(c.share, c.capacity_kwh, c.max_power_kw) for c in scenario.fleet]).T
    curve = np.interp(CURVE_SOC, *np.transpose(scenario.charging_curve))
    return share, capacity_kwh.copy(), max_power_kw.copy(), np.tile(curve, (len(share), 1))


def _soc_quantiles(scenario: ParkScenario) -> tuple[Floats, Floats]:
    start, target, levels = scenario.start_soc, scenario.target_soc, np.linspace(0, 1, _QUANTILES + 1)
    starts = start.low + (start.high - start.low) * special.expit((special.ndtri(levels) - start.gamma) / start.delta)
    targets = target.low + (target.high - target.low) * special.betaincinv(target.a, target.b, levels)
    if (rising := np.searchsorted(starts, targets).mean() / len(starts)) < _LEAST_RISING_SHARE:
        raise InputError(f"target_soc lies above start_soc in only {rising:.2%} of draws; at least 1% must.")
    return starts, targets


def _arrivals_by(scenario: ParkScenario) -> Floats:
    running = np.cumsum(np.repeat(scenario.arrival_profile, scenario.steps // HOURS))
    return running / running[-1] * scenario.cars_per_day


@inline
def _from_quantiles(quantiles: Floats, draw: float) -> float:
    place = draw * _QUANTILES
    below = int(place)
    return quantiles[below] + (place - below) * (quantiles[below + 1] - quantiles[below])


@inline
def _draw_car(rng: Seeds, index: int, population: Population, car: np.record) -> None:
    draw = uniform(rng, index)
    model = population.first_model[int(draw * _QUANTILES)]
    while population.model_edges[model] <= draw:
        model += 1
    start_soc = target_soc = 0.0
    while target_soc <= start_soc:
        start_soc = _from_quantiles(population.start_soc, uniform(rng, index))
        target_soc = _from_quantiles(population.target_soc, uniform(rng, index))
    car.model, car.start_soc, car.gap_h = model, start_soc, np.nan
    car.capacity_kwh, car.max_power_kw = population.capacity_kwh[model], population.max_power_kw[model]
    car.energy_kwh = max((target_soc - start_soc) * population.capacity_kwh[model], _LEAST_KWH)


@inline
def _draw_arrivals(rng: Seeds, index: int, population: Population, cars: Array) -> int:
    """A Poisson process, with time measured in expected arrivals."""
    arrivals_by = population.arrivals_by
    low, high = population.demand_range
    factor = low + (high - low) * (derive(rng[index], _DEMAND_FACTOR) / 2.0**64)
    clock = 0.0
    step = 0
    for count in range(len(cars)):
        clock += exponential(rng, index) / factor
        if clock >= arrivals_by[-1]:
            return count
        while arrivals_by[step] <= clock:
            step += 1
        cars[count].arrival_step = step
        if population.exact_times:
            before = arrivals_by[step - 1] if step else 0.0
            cars[count].into_step = min((clock - before) / (arrivals_by[step] - before), _NEARLY_ONE)
    return len(cars)


@kernel
def draw_cars(markets: Ints, rng: Seeds, population: Population, timed: bool, cars: Array, counts: Ints) -> None:
    """Unless `timed`, fills whole rows and leaves their arrivals alone."""
    for index, m in enumerate(markets):
        counts[index] = _draw_arrivals(rng, index, population, cars[m]) if timed else cars.shape[1]
        for car in range(counts[index]):
            _draw_car(rng, index, population, cars[m, car])
