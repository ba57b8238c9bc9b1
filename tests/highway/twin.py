"""The typical day minute by minute, from equations 1 to 6 of the paper. Every truck moves in every minute.

It shares with the kernel only the flow, the coins, and the order in which trucks decide within a minute.
"""

import math
from collections import deque
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count

import numpy as np

from chargezoo.envs.engine.rng import mix

DAY = 1440


@dataclass
class Truck:
    place: int  # in minutes of driving
    destination: int
    energy_kwh: float
    due_kwh: float
    price_sensitive: bool
    thrift_ticks: int
    departure: int
    number: int = 0
    window: list = field(default_factory=list)  # sites where it may still charge, from the one it aims for
    fills_up: bool = False
    rank: tuple = ()
    waited: int = 0
    charge_min: int = 0
    price: float = 0.0

    @property
    def direction(self):
        return 1 if self.destination >= self.place else -1


@dataclass
class Operator:
    chargers: int
    price_ticks: list
    line: deque = field(default_factory=deque)
    charging: list = field(default_factory=list)
    profit_eur: float = 0.0
    wait_min: int = 0
    lost: int = 0
    queue_hours: int = 0

    def queue(self):
        return Fraction(max(0, len(self.line) + len(self.charging) + 1 - self.chargers), self.chargers)


class Twin:
    def __init__(self, scenario, flow, price_ticks, chargers, electricity_eur_per_kwh, coins):
        self.scenario, self.electricity, self.coins = scenario, electricity_eur_per_kwh, int(coins)
        self.sites = [scenario.to_minutes(km) for km in scenario.sites_km]
        self.use_kwh = scenario.consumption_kwh_per_km * scenario.speed_km_per_h / 60
        self.operators = [Operator(int(n), prices.tolist()) for n, prices in zip(chargers, price_ticks, strict=True)]
        self.stamps, self.worst_wait, self.departing = count(), 0, {}
        trips = [trip for trip in zip(*flow, strict=True) if self.need_kwh(self.truck(trip, 0)) > 0]
        trips.sort(key=lambda trip: len(self.window(self.truck(trip, 0))))
        for number, (trip, day) in enumerate((trip, day) for trip in trips for day in (0, 1)):
            truck = self.truck(trip, day)
            truck.number = number
            self.plan(truck, truck.departure, on_time=True)
            self.departing.setdefault(truck.departure, []).append(truck)

    def truck(self, trip, day):
        departure, origin_km, destination_km, start_soc, end_soc, *tastes = trip
        ends = map(self.scenario.to_minutes, (origin_km, destination_km))
        energies = (soc * self.scenario.battery_kwh for soc in (start_soc, end_soc))
        return Truck(*ends, *energies, *tastes, departure + day * DAY)

    def need_kwh(self, truck):
        return abs(truck.destination - truck.place) * self.use_kwh + truck.due_kwh - truck.energy_kwh

    def window(self, truck):
        """Section 3.2: the reachable sites from which it can finish, or else from which it can reach such a site."""
        low, high = sorted((truck.place, truck.destination))
        ahead = [site for site in self.sites if low <= site <= high][:: truck.direction]
        battery = self.scenario.battery_kwh
        reachable = [site for site in ahead if abs(site - truck.place) * self.use_kwh <= truck.energy_kwh]
        finishing = [site for site in ahead if abs(truck.destination - site) * self.use_kwh + truck.due_kwh <= battery]
        single = [site for site in reachable if site in finishing]
        truck.fills_up = not single
        return single or [site for site in reachable if abs(finishing[0] - site) * self.use_kwh <= battery]

    def pair(self, site):
        return self.operators[2 * self.sites.index(site) :][:2]

    def price_on_arrival(self, truck, site, minute):
        hour = (minute + abs(site - truck.place)) // 60 % 24
        return min(operator.price_ticks[hour] for operator in self.pair(site))

    def target(self, truck, sites, minute):
        return min(sites, key=lambda site: self.price_on_arrival(truck, site, minute) * truck.price_sensitive)

    def set_course(self, truck, sites, minute, on_time=False):
        truck.window = sites[sites.index(self.target(truck, sites, minute)) :]
        truck.rank = (1, truck.number) if on_time and not truck.price_sensitive else (0, -next(self.stamps))

    def plan(self, truck, minute, on_time):
        self.set_course(truck, self.window(truck), minute, on_time)

    def heads(self, truck):
        word = int(mix(np.uint64((self.coins + truck.number // 8) % 2**64)))
        return word >> (8 * (truck.number % 8) + truck.fills_up) & 1

    def drives_on(self, truck, minute, kwh, cost):
        """Figures 3 and 4."""
        shortest = min(operator.queue() for operator in self.pair(truck.place))
        rest = truck.window[1:]
        if shortest <= self.scenario.queue_tolerance or not rest:
            return False
        if not truck.price_sensitive:
            return True
        if len(rest) == 1 and min(operator.queue() for operator in self.pair(rest[0])) >= shortest:
            return False
        return self.price_on_arrival(truck, self.target(truck, rest, minute), minute) * kwh < cost

    def decide(self, truck, minute):
        """Returns whether the truck stays on the road."""
        scenario, hour = self.scenario, minute // 60 % 24
        kwh = scenario.battery_kwh - truck.energy_kwh if truck.fills_up else self.need_kwh(truck)
        wait_ticks = 1000 * scenario.wait_min_per_queue * scenario.wait_cost_eur_per_min

        def cost(operator):
            return operator.price_ticks[hour] * kwh + wait_ticks * float(operator.queue())

        operator = min(self.pair(truck.place)[:: -1 if self.heads(truck) else 1], key=cost)
        if self.drives_on(truck, minute, kwh, cost(operator)):
            self.set_course(truck, truck.window[1:], minute)
            return True
        truck.charge_min, truck.price = math.ceil(kwh / (scenario.charger_kw / 60)), operator.price_ticks[hour] / 1000
        truck.energy_kwh += kwh
        truck.window, start = [], minute
        outside = scenario.outside_price_eur_per_kwh
        is_lost = outside is not None and cost(operator) > (1000 * outside - truck.thrift_ticks) * kwh
        if is_lost:
            operator.lost += minute >= DAY
            self.note_start(truck, minute)
        else:
            start = self.expected_start(operator, minute)
            operator.line.append(truck)
        if truck.fills_up:
            on_time = truck.rank[0] == 1 and start == minute and not is_lost
            self.plan(truck, start + truck.charge_min, on_time)
            if is_lost:
                self.departing.setdefault(minute + truck.charge_min, []).append(truck)
        return False

    def expected_start(self, operator, minute):
        """Only to plan a second stop. The charge itself starts when the line moves."""
        free = [minute + truck.charge_min for truck in operator.charging]
        free += [minute] * (operator.chargers - len(free))
        for truck in operator.line:
            free[free.index(min(free))] += truck.charge_min
        return min(free)

    def note_start(self, truck, minute):
        if minute >= DAY:
            self.worst_wait = max(self.worst_wait, truck.waited)

    def serve(self, operator, minute):
        """One minute of equations 3 to 5."""
        while operator.line and len(operator.charging) < operator.chargers:
            operator.charging.append(operator.line.popleft())
            self.note_start(operator.charging[-1], minute)
        for truck in operator.line:
            truck.waited += 1
            operator.wait_min += minute >= DAY
            operator.queue_hours |= (minute >= DAY) << (minute // 60 % 24)
        for truck in operator.charging:
            truck.charge_min -= 1
            if minute >= DAY:
                margin = truck.price - self.electricity[minute // 60 % 24]
                operator.profit_eur += margin * self.scenario.charger_kw / 60
            if not truck.charge_min and truck.window:
                self.departing.setdefault(minute + 1, []).append(truck)
        operator.charging = [truck for truck in operator.charging if truck.charge_min]

    def run(self):
        driving = []
        for minute in range(2 * DAY):
            driving += self.departing.pop(minute, [])
            arrived = sorted((truck for truck in driving if truck.place == truck.window[0]), key=lambda t: t.rank)
            driving = [truck for truck in driving if truck.place != truck.window[0]]
            driving += [truck for truck in arrived if self.decide(truck, minute)]
            for operator in self.operators:
                self.serve(operator, minute)
            for truck in driving:
                truck.place += truck.direction
                truck.energy_kwh -= self.use_kwh
                assert truck.energy_kwh > -1e-9
        for operator in self.operators:
            operator.profit_eur -= operator.chargers * self.scenario.charger_cost_eur_per_day
            for truck in operator.line:
                self.note_start(truck, minute)
        return self
