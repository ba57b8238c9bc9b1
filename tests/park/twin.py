"""The park's day in plain Python: a list of drivers, and one event after another."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from scipy import optimize


def water_fill(weights, caps_kw, floor_kw, limit_kw):
    """Each gets its weight times one level, within its bounds. The level is the one that uses the limit."""
    weights, caps_kw = np.array(weights), np.array(caps_kw)
    if caps_kw.sum() <= limit_kw:
        return caps_kw

    def powers(log_level):
        return np.minimum(np.maximum(math.exp(log_level) * weights, floor_kw), caps_kw)

    if powers(-200).sum() >= limit_kw:
        return powers(-200)
    return powers(optimize.brentq(lambda log_level: powers(log_level).sum() - limit_kw, -200, 200, xtol=1e-14))


@dataclass
class Driver:
    arrival_h: float
    energy_kwh: float
    max_power_kw: float
    capacity_kwh: float
    start_soc: float
    charged_kwh: float = 0.0
    top_kw: float = math.nan
    cap_kw: float = math.nan
    weight: float = 1.0
    gap_h: float = math.nan

    @property
    def remaining_kwh(self):
        return self.energy_kwh - self.charged_kwh


class Day:
    """`choose(driver)` gives a weight at each step, so that the outcome does not depend on the bays' numbers."""

    def __init__(self, scenario, cars, limit_factor=1.0):
        self.limit_kw = scenario.limit_kw * limit_factor
        self.scenario = scenario
        keys = ("energy_kwh", "max_power_kw", "capacity_kwh", "start_soc")
        self.drivers = [
            Driver(
                (int(car["arrival_step"]) + float(car["into_step"])) * scenario.step_h,
                *(float(car[key]) for key in keys),
            )
            for car in cars
        ]
        self.coming, self.queue, self.charging = deque(self.drivers), deque(), []
        self.free_kw = list(np.resize(scenario.charger_kw, scenario.bays))
        self.step, self.drawn_kwh, self.lost = 0, 0.0, 0

    def play(self, choose):
        scenario = self.scenario
        self.welcome()
        while self.step < scenario.steps or (self.charging and self.step < 2 * scenario.steps):
            for driver, _ in self.charging:
                driver.weight = choose(driver) if self.step < scenario.steps else 1.0
            self.charge()
            self.welcome()
        now_h = self.step * scenario.step_h
        for driver, _ in self.charging:
            earliest_h = now_h + driver.remaining_kwh / (driver.top_kw * scenario.efficiency)
            self.lose(driver, earliest_h - self.due_h(driver))
        for driver in self.queue:
            self.lose(driver, now_h - driver.arrival_h)
        return self

    def due_h(self, driver):
        """Equation 1."""
        return driver.arrival_h + driver.energy_kwh / (driver.top_kw * self.scenario.expected_efficiency)

    def lose(self, driver, gap_h):
        driver.gap_h = max(gap_h, 0) + self.scenario.lost_gap_min / 60
        self.lost += 1

    def read_curve(self, driver, charger_kw):
        def accepted_kw(ahead_kwh):
            soc = driver.start_soc + (driver.charged_kwh + ahead_kwh) / driver.capacity_kwh
            return min(driver.max_power_kw * np.interp(soc, *np.transpose(self.scenario.charging_curve)), charger_kw)

        step_kwh = accepted_kw(0) * self.scenario.efficiency * self.scenario.step_h
        driver.cap_kw = accepted_kw(min(step_kwh, driver.remaining_kwh) / 2)

    def fill_bays(self):
        while self.queue and self.free_kw:
            driver = self.queue.popleft()
            charger_kw = min((kw for kw in self.free_kw if kw >= driver.max_power_kw), default=max(self.free_kw))
            self.free_kw.remove(charger_kw)
            driver.top_kw = min(driver.max_power_kw, charger_kw)
            self.read_curve(driver, charger_kw)
            self.charging.append((driver, charger_kw))

    def welcome(self):
        now_h, patience_min = self.step * self.scenario.step_h, self.scenario.patience_min
        for driver, charger_kw in self.charging:
            self.read_curve(driver, charger_kw)
        while self.coming and self.coming[0].arrival_h <= now_h:
            self.queue.append(self.coming.popleft())
        self.fill_bays()
        while (
            patience_min is not None and self.queue and round(60 * (now_h - self.queue[0].arrival_h), 9) >= patience_min
        ):
            driver = self.queue.popleft()
            self.lose(driver, now_h - driver.arrival_h)

    def charge(self):
        scenario = self.scenario
        part = self.step % scenario.steps * len(scenario.limit_profile) // scenario.steps
        limit_kw = self.limit_kw * scenario.limit_profile[part]
        now_h, end_h = self.step * scenario.step_h, (self.step + 1) * scenario.step_h
        self.step += 1
        while self.coming and self.coming[0].arrival_h < end_h:
            self.charge_between(now_h, self.coming[0].arrival_h, limit_kw)
            now_h = self.coming[0].arrival_h
            self.queue.append(self.coming.popleft())
            self.fill_bays()
        self.charge_between(now_h, end_h, limit_kw)

    def charge_between(self, now_h, end_h, limit_kw):
        scenario = self.scenario
        while self.charging:
            drivers = [driver for driver, _ in self.charging]
            weights, caps_kw = [driver.weight for driver in drivers], [driver.cap_kw for driver in drivers]
            powers_kw = water_fill(weights, caps_kw, scenario.min_power_kw, limit_kw)
            needed_h = np.array([driver.remaining_kwh for driver in drivers]) / (powers_kw * scenario.efficiency)
            hours = min(needed_h.min(), end_h - now_h)
            for driver, power_kw in zip(drivers, powers_kw, strict=True):
                driver.charged_kwh += power_kw * hours * scenario.efficiency
                self.drawn_kwh += power_kw * hours
            if needed_h.min() >= end_h - now_h:
                return
            now_h += hours
            driver, charger_kw = self.charging.pop(needed_h.argmin())
            driver.gap_h = max(now_h - self.due_h(driver), 0)
            self.free_kw.append(charger_kw)
            self.fill_bays()

    @property
    def welfare(self):
        """Equation 3, from zero."""
        return -sum((1 + driver.gap_h) ** self.scenario.exponent - 1 for driver in self.drivers)
