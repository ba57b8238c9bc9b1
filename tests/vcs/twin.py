"""Both systems written slowly and plainly from the paper: every queue is planned afresh, and every account summed anew.

Times are in slots. The twins take the day's requests and working bays from the core, and nothing else.
"""

import math
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

SLOT_H = 5 / 60
GRID = np.linspace(0, 0.995, 200)


def requests_of(core, market=0):
    rows = core.day.requests[market, : core.request_counts[market].sum()]
    return [SimpleNamespace(**dict(zip(rows.dtype.names, row.item(), strict=True))) for row in rows]


def bays_of(core, market=0):
    return core.day.lines["bays"][market].tolist()


@dataclass
class Visit:
    request: SimpleNamespace
    station: int
    operator: int
    km: float
    arrival: int
    arrival_soc: float
    quoted_slots: int
    price: float
    slots: int
    final_soc: float
    start: float = math.inf
    surcharge_usd: float = 0.0

    @property
    def end(self):
        return self.start + self.slots

    @property
    def bill_usd(self):
        return (self.final_soc - self.arrival_soc) * self.request.capacity_kwh * self.price + self.surcharge_usd


class Town:
    def __init__(self, scenario, bays):
        self.scenario, self.now = scenario, 0
        self.stations = [station for system in scenario.systems for station in system]
        self.bays = bays or [station.bays for station in self.stations]
        self.owners = [owner for owner, system in enumerate(scenario.systems) for _ in system]
        self.queues = [[] for _ in self.stations]
        self.cap = math.inf if scenario.max_wait_min is None else scenario.max_wait_min / 5
        knee = scenario.transition_soc
        # Equations 19 and 22 for 1 kWh at 1 kW, at the half percents between which the model interpolates.
        self.hours = [soc if soc <= knee else knee + (1 - knee) * math.log((1 - knee) / (1 - soc)) for soc in GRID]

    def km(self, request, station):
        return math.dist((request.x_km, request.y_km), (self.stations[station].x_km, self.stations[station].y_km))

    def in_range(self, request, station):
        """Equations 12 and 13."""
        return self.km(request, station) <= (request.soc - self.scenario.min_soc) / request.soc_per_km

    def trip(self, request, station, operator, price):
        """Equations 11 and 21."""
        km = self.km(request, station)
        speed = self.scenario.speed_km_per_h * self.scenario.hourly_speed_factors[request.slot // 12]
        soc = max(0.0, request.soc - km * request.soc_per_km)
        low, high = np.interp([soc, request.target_soc], GRID, self.hours)
        slots = max(1, math.ceil((high - low) * request.capacity_kwh / self.stations[station].charger_kw / SLOT_H))
        arrival = request.slot + math.ceil(km / speed / SLOT_H)
        return Visit(request, station, operator, km, arrival, soc, slots, price, slots, request.target_soc)

    def soc(self, visit, slot):
        """Equation 18, at the start of a slot."""
        rate = self.stations[visit.station].charger_kw / visit.request.capacity_kwh
        hours = np.interp(visit.arrival_soc, GRID, self.hours) + (slot - visit.start) * SLOT_H * rate
        return min(visit.request.target_soc, np.interp(hours, self.hours, GRID))

    def plan(self, station):
        """Give all who have not started the first free bay, in order of booking. Returns when each bay is free."""
        queue = self.queues[station]
        bays = [visit.end for visit in queue if visit.start <= self.now < visit.end]
        bays += [self.now] * (self.bays[station] - len(bays))
        for visit in queue:
            if visit.start > self.now:
                bays.sort()
                visit.start = max(visit.arrival, bays[0])
                bays[0] = visit.end
        return bays

    def wait(self, visit):
        """Equation 15."""
        return max(0, min(self.plan(visit.station)) - visit.arrival)

    def book(self, visit):
        self.queues[visit.station].append(visit)
        self.plan(visit.station)

    def close_slot(self, surcharge_on):
        """Equations 23 to 25."""
        knee = self.scenario.transition_soc
        for station, queue in enumerate(self.queues):
            if surcharge_on[self.owners[station]] and any(v.arrival <= self.now < v.start for v in queue):
                for visit in [v for v in queue if v.start <= self.now < v.end and self.soc(v, self.now + 1) > knee]:
                    before, after = max(knee, self.soc(visit, self.now)), self.soc(visit, self.now + 1)
                    if visit.request.stops_early:
                        visit.final_soc, visit.slots = after, self.now + 1 - visit.start
                    else:
                        extra = visit.price * self.scenario.surcharge_share
                        visit.surcharge_usd += (after - before) * visit.request.capacity_kwh * extra
                self.plan(station)
        self.now += 1

    @property
    def visits(self):
        return [visit for queue in self.queues for visit in queue]

    @property
    def anyone_will_wait(self):
        return any(visit.start > max(self.now, visit.arrival) for visit in self.visits)


class Vcs(Town):
    def __init__(self, scenario, requests, bays=None):
        super().__init__(scenario, bays)
        self.requests, self.refused = list(requests), []
        self.takes_guests = self.surcharge_on = [False] * len(scenario.operators)
        self._go_to_next_request()

    def _go_to_next_request(self):
        while self.now < self.requests[0].slot if self.requests else self.anyone_will_wait:
            self.close_slot(self.surcharge_on)

    def offers(self):
        """A visit and whether it is allowed, for each station, starting from the operator's own."""
        request, first = self.requests[0], self.owners.index(self.requests[0].operator)
        offers = []
        for station in [*range(first, len(self.stations)), *range(first)]:
            visit = self.trip(request, station, request.operator, self.scenario.list_price_usd_per_kwh)
            welcome = self.owners[station] == request.operator or self.takes_guests[self.owners[station]]
            offers.append((visit, welcome and self.in_range(request, station) and self.wait(visit) <= self.cap))
        return offers

    def step(self, actions):
        offers, request = self.offers(), self.requests.pop(0)
        choice = actions[request.operator][0]
        if choice < len(offers) and offers[choice][1]:
            self.book(offers[choice][0])
        else:
            self.refused.append(request)
        _, self.takes_guests, self.surcharge_on = zip(*actions, strict=True)
        self._go_to_next_request()

    def accounts(self, seat):
        """Equation 27, and the drivers' time as it was quoted, less any wait that they were spared."""
        share, own = self.scenario.referral_share, [visit for visit in self.visits if visit.operator == seat]
        guests = [visit for visit in self.visits if self.owners[visit.station] == seat != visit.operator]
        slots = sum(visit.start - visit.request.slot + visit.quoted_slots for visit in own)
        return {
            "own_revenue_usd": sum(visit.bill_usd for visit in own if self.owners[visit.station] == seat),
            "referral_revenue_usd": sum(share * visit.bill_usd for visit in own if self.owners[visit.station] != seat),
            "guest_revenue_usd": sum((1 - share) * visit.bill_usd for visit in guests),
            "time_cost_usd": slots * SLOT_H * self.scenario.time_cost_usd_per_h,
            "unserved_count": sum(request.operator == seat for request in self.refused),
        }


class Ccs(Town):
    def __init__(self, scenario, requests, bays=None):
        super().__init__(scenario, bays)
        self.requests, self.on_the_road, self.unserved = requests, [], 0

    def choose(self, request, prices):
        """Equations 3 to 5. None if no station is in range."""
        km = [self.km(request, station) for station in range(len(prices))]
        burdens = [d / max(km) + self.scenario.price_weight * p / max(prices) for d, p in zip(km, prices, strict=True)]
        in_range = [station for station in range(len(prices)) if self.in_range(request, station)]
        return min(in_range, key=burdens.__getitem__, default=None)

    def step(self, prices):
        for _ in range(6):
            self._play_slot(prices)
        while self.now >= 288 and (self.on_the_road or self.anyone_will_wait):
            self._play_slot(prices)

    def _play_slot(self, prices):
        for request in [request for request in self.requests if request.slot == self.now]:
            if (station := self.choose(request, prices)) is None:
                self.unserved += 1
            else:
                self.on_the_road.append(self.trip(request, station, station, prices[station]))
        for visit in [visit for visit in self.on_the_road if visit.arrival == self.now]:
            self.on_the_road.remove(visit)
            if self.wait(visit) <= self.cap:
                self.book(visit)
            else:
                self.unserved += 1
        self.close_slot([self.scenario.surcharge] * len(prices))

    def revenue_usd(self, station):
        return sum(visit.bill_usd for visit in self.visits + self.on_the_road if visit.station == station)

    def expected_revenue_usd(self, station, prices):
        """Equation 2 for the coming half hour."""
        coming = [request for request in self.requests if self.now <= request.slot < self.now + 6]
        mine = [request for request in coming if self.choose(request, prices) == station]
        return sum(self.trip(request, station, station, prices[station]).bill_usd for request in mine)
