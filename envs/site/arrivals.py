"""Who comes to the site, for how long and for how much energy. It depends on the seed alone."""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from chargezoo.base.arrays import Array, Floats, Ints, Seeds
from chargezoo.base.errors import InputError
from chargezoo.envs.demand.draws import uniform_rows
from chargezoo.envs.demand.sessions import busiest_day, draw_day
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.seeds import generators
from chargezoo.envs.park.demand import Demand, draw_cars
from chargezoo.envs.park.scenario import MAX_POWER_KW, ParkScenario
from chargezoo.envs.site.scenario import SiteScenario
from chargezoo.envs.site.state import CAR
from chargezoo.readers import Sessions

LONGEST_STAY_H = 14 * HOURS
_VEHICLES, _STAYS = 1, 2
_LEAST_OF_MEAN = 0.02
_MOST_OF_CAPACITY = 0.9
_ROUNDING_STEPS = 1e-6  # a time that is on a step's edge must not fall into the step before


class Visits(NamedTuple):
    """One value a driver, market after market. Hours count from the episode's start."""

    arrival_h: Floats
    stay_h: Floats
    stated_h: Floats
    wish_kwh: Floats
    first_port: Ints
    capacity_kwh: Floats
    max_power_kw: Floats
    start_soc: Floats


def gamma(normal: Floats, spread: float) -> Floats:
    """Gamma draws of mean 1 from normal ones, by Wilson and Hilferty's cube (PNAS, 1931)."""
    root = 1 - spread**2 / 9 + normal * spread / 3
    return np.maximum(root * root * root, _LEAST_OF_MEAN)


class Arrivals:
    """Fills each market's row of cars. The park draws the vehicles and the minute at which each arrives."""

    def __init__(self, scenario: SiteScenario) -> None:
        self.scenario = scenario
        self._sessions: Sessions | None = scenario.sessions.read("sessions") if scenario.sessions else None
        vehicles = {"vehicles": scenario.vehicles} if scenario.vehicles else {}
        fleet: dict[str, Any] = vehicles or {"fleet": scenario.fleet, "charging_curve": scenario.charging_curve}
        park = ParkScenario(
            cars_per_day=scenario.cars_per_day if self._sessions is None else busiest_day(self._sessions),
            arrival_profile=np.roll(scenario.drivers.arrival_profile, -scenario.start_hour).tolist(),
            step_min=1,
            **fleet,
        )
        self._park = Demand(park)
        self.curves = self._park.curves
        self.most_cars = self._park.most_cars
        self.most_steps = scenario.steps
        if self._sessions is not None:
            self.most_steps += math.ceil(_longest_stay_h(self._sessions) / scenario.step_h) + 1

    def draw(self, seeds: Seeds, markets: Ints, cars: Array) -> Ints:
        """Returns the number of cars in each of `markets`."""
        scenario, seeds = self.scenario, seeds[markets]
        rows = self._park.empty_rows(len(markets))
        counts = np.zeros(len(markets), np.int64)
        timed = self._sessions is None
        draw_cars(np.arange(len(markets)), generators(seeds, _VEHICLES), self._park.population, timed, rows, counts)
        days = [] if self._sessions is None else [draw_day(self._sessions, seed, None, "replay") for seed in seeds]
        counts = np.array([len(day.arrival_h) for day in days]) if days else counts
        market, place = np.nonzero(np.arange(self.most_cars) < counts[:, None])
        vehicles = rows[market, place]
        draws = uniform_rows(seeds, _STAYS, 4 * self.most_cars).reshape(len(seeds), -1, 4)
        v2g_draws, *other_draws = draws[market, place].T
        visits = self._recorded(days, vehicles) if days else self._drawn(other_draws, vehicles, place)

        new = np.zeros(len(vehicles), CAR)
        told_h = visits.stated_h if scenario.stated_departures else visits.stay_h
        for key, after_h in (("arrival_step", 0.0), ("departure_step", visits.stay_h), ("stated_step", told_h)):
            new[key] = np.minimum((visits.arrival_h + after_h) / scenario.step_h + _ROUNDING_STEPS, self.most_steps)
        new["arrival_step"] = np.minimum(new["arrival_step"], scenario.steps - 1)
        new["port"] = visits.first_port % scenario.ports
        new["model"] = vehicles["model"]
        new["v2g"] = v2g_draws < scenario.v2g_share
        new["wish_kwh"] = new["remaining_kwh"] = visits.wish_kwh
        new["capacity_kwh"] = visits.capacity_kwh
        new["max_power_kw"] = visits.max_power_kw
        new["target_soc"] = np.minimum(visits.start_soc + visits.wish_kwh / visits.capacity_kwh, 1.0)
        new["deepest_kwh"] = (new["target_soc"] - scenario.v2g_floor_soc) * visits.capacity_kwh
        cars[markets[market], place] = new
        return counts

    def _drawn(self, draws: list[Floats], vehicles: Array, place: Ints) -> Visits:
        """Every stay ends with the day, and no driver wishes for more than the best port could give in the stay."""
        scenario, drivers = self.scenario, self.scenario.drivers
        stay, stated, energy = special.ndtri(np.maximum(draws, 1e-12))

        def tied(own: Floats, correlation: float) -> Floats:
            return correlation * stay + math.sqrt(1 - correlation**2) * own

        arrival_h = vehicles["arrival_step"] / 60
        mean_h = np.array(drivers.stay_h)[(vehicles["arrival_step"] // 60 + scenario.start_hour) % HOURS]
        stay_h = np.minimum(mean_h * gamma(stay, drivers.stay_spread), HOURS - arrival_h)
        stated_h = (
            mean_h * drivers.stated_ratio * gamma(tied(stated, drivers.stated_correlation), drivers.stated_spread)
        )
        capacity_kwh = vehicles["capacity_kwh"].astype(np.float64)
        max_power_kw = vehicles["max_power_kw"].astype(np.float64)
        best_kw = np.minimum(max_power_kw, max(usable_kw(scenario)))
        wish_kwh = drivers.energy_kwh * gamma(tied(energy, drivers.energy_correlation), drivers.energy_spread)
        wish_kwh = np.minimum(
            wish_kwh, np.minimum(best_kw * scenario.efficiency * stay_h, _MOST_OF_CAPACITY * capacity_kwh)
        )
        return Visits(arrival_h, stay_h, stated_h, wish_kwh, place, capacity_kwh, max_power_kw, vehicles["start_soc"])

    def _recorded(self, days: list[Sessions], vehicles: Array) -> Visits:
        """A session gives what it has, and the drawn vehicle the rest. A file of vehicles overrules its vehicle.

        Ports are tried in the order of the file, so that rules which break ties by port follow that order.
        """
        assert self._sessions is not None
        arrivals_h = [(day.arrival_h - self.scenario.start_hour) % HOURS for day in days]
        orders = [np.argsort(arrival_h, kind="stable") for arrival_h in arrivals_h]

        def joined(values: list[Array]) -> Array:
            return np.concatenate([part[order] for part, order in zip(values, orders, strict=True)])

        def column(key: str, otherwise: Floats | float) -> Floats:
            values = joined([getattr(day, key) for day in days])
            return np.where(np.isnan(values), otherwise, values)

        def of_vehicle(key: str) -> Floats:
            return vehicles[key].astype(np.float64) if self.scenario.vehicles else column(key, vehicles[key])

        stay_h = np.minimum(column("stay_h", np.nanmedian(self._sessions.stay_h)), LONGEST_STAY_H)
        wish_kwh = column("energy_kwh", 0.0)
        return Visits(
            joined(arrivals_h),
            stay_h,
            column("stated_stay_h", stay_h).clip(0),
            wish_kwh,
            joined([np.argsort(np.argsort(day.row)) for day in days]),
            np.maximum(of_vehicle("capacity_kwh"), wish_kwh),
            of_vehicle("max_power_kw").clip(1, MAX_POWER_KW),
            column("start_soc", vehicles["start_soc"]),
        )


def usable_kw(scenario: SiteScenario) -> Floats:
    """The most that any car takes from each port: on AC, its own charger sets a limit."""
    port_kw = np.resize(scenario.port_kw, scenario.ports)
    return np.where(port_kw > scenario.dc_above_kw, port_kw, np.minimum(port_kw, scenario.onboard_kw or np.inf))


def _longest_stay_h(sessions: Sessions) -> float:
    name, stay_h = sessions.account.name, sessions.stay_h
    if np.isnan(stay_h).all():
        raise InputError(f"{name} has no departures and no stays. The site needs to know when each driver leaves.")
    if missing := int(np.isnan(stay_h).sum()):
        warnings.warn(f"{name}: sessions with no departure: {missing:,}. They get the median stay.", stacklevel=2)
    if long := int((stay_h > LONGEST_STAY_H).sum()):
        warnings.warn(f"{name}: stays of over {LONGEST_STAY_H} hours: {long:,}. They are cut to that.", stacklevel=2)
    return min(float(np.nanmax(np.fmax(stay_h, sessions.stated_stay_h))), LONGEST_STAY_H)
