"""The site in plain Python, as docs/site.md describes it. It takes the day's cars and conditions as they were drawn."""

from dataclasses import dataclass
from itertools import accumulate, cycle, islice

import numpy as np


@dataclass
class Car:
    port: int
    arrival: int
    departure: int
    stated: int
    v2g: bool
    capacity_kwh: float
    stored_kwh: float
    target_kwh: float
    max_power_kw: float
    curve: np.ndarray


def groups(sizes, count):
    sizes = sizes if len(sizes) > 1 else sizes * count
    return [
        range(end - size, min(end, count))
        for size, end in zip(sizes, accumulate(sizes), strict=True)
        if end - size < count
    ]


def scale_to(powers, members, limit):
    total = sum(powers[member] for member in members)
    for member in members if total > limit else ():
        powers[member] *= limit / total


class Twin:
    def __init__(self, core):
        self.scenario = scenario = core.scenario
        self.site = core.sites.site[0].copy()
        self.conditions = core.sites.conditions[0].copy()
        self.cars = []
        for car in core.sites.cars[0, : self.site["cars"]]:
            if car["port"] >= 0:
                target_kwh = car["target_soc"] * car["capacity_kwh"]
                visit = (
                    car[key] for key in ("port", "arrival_step", "departure_step", "stated_step", "v2g", "capacity_kwh")
                )
                curve = core.curves[car["model"]]
                self.cars.append(Car(*visit, target_kwh - car["wish_kwh"], target_kwh, car["max_power_kw"], curve))
        self.port_kw = list(islice(cycle(scenario.port_kw), scenario.ports))
        self.cabinets = groups(scenario.cabinet_ports, scenario.ports)
        transformers = groups(scenario.transformer_cabinets, len(self.cabinets))
        under = [[port for cabinet in members for port in self.cabinets[cabinet]] for members in transformers]
        self.tree = [
            *zip(self.cabinets, cycle(scenario.cabinet_kw or [np.inf])),
            *zip(under, cycle(scenario.transformer_kw or [np.inf])),
        ]
        self.stored_kwh = scenario.battery_start_soc * scenario.battery_kwh
        self.imports_kw = []
        self.now = 0

    def top_kw(self, car):
        on_ac = self.port_kw[car.port] <= self.scenario.dc_above_kw
        return min(self.port_kw[car.port], car.max_power_kw, (on_ac and self.scenario.onboard_kw) or np.inf)

    def latest_start_h(self, car):
        work_h = (car.target_kwh - car.stored_kwh) / self.scenario.efficiency / self.top_kw(car)
        return car.stated * self.scenario.step_h - work_h

    def range_kw(self, car):
        scenario = self.scenario
        if self.now >= car.departure:
            return 0.0, 0.0
        top_kw = self.top_kw(car)
        level_kwh = car.stored_kwh
        for _ in range(scenario.step_min):
            share = np.interp(level_kwh / car.capacity_kwh, np.linspace(0, 1, len(car.curve)), car.curve)
            level_kwh += min(top_kw, share * car.max_power_kw) * scenario.efficiency / 60
        takes_kw = max(min(level_kwh, car.target_kwh) - car.stored_kwh, 0) / scenario.efficiency / scenario.step_h
        spare_kwh = max(car.stored_kwh - scenario.v2g_floor_soc * car.capacity_kwh, 0) * car.v2g
        return takes_kw, min(top_kw, spare_kwh * scenario.efficiency / scenario.step_h)

    def powers(self, cars, actions, base_kw):
        """What each port and the battery takes, and what it gives."""
        scenario = self.scenario
        everyone = range(scenario.ports + 1)
        takes, gives, least = ([0.0] * len(everyone) for _ in range(3))
        for car in cars:
            most_kw, deepest_kw = self.range_kw(car)
            asked_kw = float(actions[car.port]) * self.port_kw[car.port]
            least[car.port] = min(scenario.min_power_kw, most_kw)
            takes[car.port] = min(asked_kw, most_kw) if asked_kw >= 0.99999 * least[car.port] else 0.0
            gives[car.port] = min(max(-asked_kw, 0), deepest_kw)
        asked_kw = float(actions[-1]) * scenario.battery_kw
        room_kw = (scenario.battery_kwh - self.stored_kwh) / scenario.battery_efficiency / scenario.step_h
        takes[-1] = min(max(asked_kw, 0), room_kw)
        gives[-1] = min(max(-asked_kw, 0), self.stored_kwh * scenario.battery_efficiency / scenario.step_h)
        for members, limit_kw in self.tree:
            scale_to(takes, members, limit_kw)
            scale_to(gives, members, limit_kw)
        cut = self.site["cut_start"] <= self.now < self.site["cut_end"]
        limit_kw = scenario.limit_kw * (scenario.cut_share if cut else 1)
        scale_to(takes, everyone, max(limit_kw - base_kw, 0) + sum(gives))
        for members in self.cabinets:
            pool_kw = 0.0
            for port in (car.port for car in sorted(cars, key=self.latest_start_h) if car.port in members):
                if 0 < takes[port] < 0.99999 * least[port]:
                    pool_kw += takes[port]
                    takes[port] = least[port] if pool_kw >= least[port] else 0.0
                    pool_kw -= takes[port]
        scale_to(gives, everyone, max(scenario.limit_kw + base_kw + sum(takes), 0))
        return takes, gives

    def billed_kw(self):
        size = self.scenario.interval_steps
        means = [sum(self.imports_kw[first : first + size]) / size for first in range(0, len(self.imports_kw), size)]
        return max([self.scenario.paid_peak_kw, *means])

    def debt_eur(self):
        scenario = self.scenario
        dearest = self.conditions["price_eur_per_kwh"][: self.site["last_step"]].max() + scenario.buying_fee_eur_per_kwh
        lacking_kwh = max(scenario.battery_start_soc * scenario.battery_kwh - self.stored_kwh, 0)
        return lacking_kwh / scenario.battery_efficiency * (max(dearest, 0) + scenario.demand_eur_per_kw / 24)

    def step(self, actions):
        """Returns each agent's power, and the reward's parts."""
        scenario = self.scenario
        hours = scenario.step_h
        now = self.conditions[self.now]
        cars = [car for car in self.cars if car.arrival <= self.now < max(car.departure, car.arrival + 1)]
        takes, gives = self.powers(cars, actions, now["load_kw"] - now["solar_kw"])
        billed_kw = self.billed_kw()
        debt_eur = self.debt_eur()

        selling = now["price_eur_per_kwh"] - scenario.selling_fee_eur_per_kwh
        drawn_kw = now["load_kw"] + sum(takes) - sum(gives)
        grid_kw = drawn_kw - np.clip(drawn_kw + (scenario.limit_kw if selling >= 0 else 0), 0, now["solar_kw"])
        self.imports_kw.append(max(grid_kw, 0))
        price = now["price_eur_per_kwh"] + scenario.buying_fee_eur_per_kwh if grid_kw > 0 else selling
        self.stored_kwh += (takes[-1] * scenario.battery_efficiency - gives[-1] / scenario.battery_efficiency) * hours
        self.now += 1
        delivered_kwh = unmet_kwh = 0.0
        for car in cars:
            gain_kwh = (takes[car.port] * scenario.efficiency - gives[car.port] / scenario.efficiency) * hours
            car.stored_kwh += gain_kwh
            delivered_kwh += gain_kwh
            unmet_kwh += car.target_kwh - car.stored_kwh if car.departure <= self.now else 0
        wear_eur = scenario.battery_wear_eur_per_kwh * gives[-1] + scenario.v2g_wear_eur_per_kwh * sum(gives[:-1])
        return np.subtract(takes, gives), {
            "revenue_eur": scenario.tariff_eur_per_kwh * delivered_kwh,
            "energy_eur": price * grid_kw * hours,
            "demand_eur": scenario.demand_eur_per_kw * (self.billed_kw() - billed_kw),
            "wear_eur": wear_eur * hours,
            "refill_eur": self.debt_eur() - debt_eur,
            "unmet_eur": scenario.unmet_eur_per_kwh * unmet_kwh,
            "grid_kw": grid_kw,
        }
