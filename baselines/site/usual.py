"""What an operator knows from experience: the usual day, learned from days on training seeds."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Floats, Ints
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.site.core import SiteCore
from chargezoo.envs.site.scenario import SiteScenario
from chargezoo.envs.site.state import TURNED_AWAY

DAYS = 64
_BUSY_HOURS = 8
_CLASSES = 4


class Stays(NamedTuple):
    """A true stay is a linear guess from the stated stay and the hour of arrival, plus an error. All are in steps."""

    by_hour: Floats
    weights: Floats
    class_edges: Floats
    """Errors are kept apart for short and long guesses."""
    survival: Floats
    """[classes, 2 * reach + 1]: the share of errors above each whole number from -reach to reach."""

    def guess(self, hour: Ints, stated: Floats) -> Floats:
        return np.rint(self.weights[0] * stated + self.weights[1] * self.by_hour[hour] + self.weights[2])

    def still_there(self, hour: Ints, stated: Floats, stayed: Floats, steps: int) -> Floats:
        """[cars, steps]: the chance of being there in each coming step, for cars that are there now."""
        guess = self.guess(hour, stated)
        reach = self.survival.shape[1] // 2
        errors = (stayed - guess).astype(np.int64)[:, None] + np.arange(steps)
        shares = self.survival[np.searchsorted(self.class_edges, guess)[:, None], errors.clip(-reach, reach) + reach]
        chances = shares / np.maximum(shares[:, :1], 1e-9)
        chances[:, 0] = 1.0
        return chances


class Usual(NamedTuple):
    cars: Array
    """Of all `DAYS` days."""
    price_eur_per_kwh: Floats
    """The mean in each step of the day."""
    base_kw: Floats
    busy_kw: float
    """The mean import in the eight busiest hours, if every car charged steadily over its stay."""
    stays: Stays


@lru_cache(maxsize=8)
def usual_day(scenario: SiteScenario) -> Usual:
    """With a user's files, it has seen none of the days that evaluation holds out."""
    core = SiteCore(scenario, DAYS)
    core.seed_all(Stream.TRAINING.seed(0))
    core.reset(core.all_markets)
    state = core.sites
    cars = state.cars[np.arange(state.cars.shape[1]) < state.site["cars"][:, None]]
    cars = cars[(cars["port"] != TURNED_AWAY) & (cars["departure_step"] > cars["arrival_step"])]
    day = state.conditions[:, : scenario.steps]
    base_kw = (day["load_kw"] - day["solar_kw"]).mean(axis=0)
    stay_h = (cars["departure_step"] - cars["arrival_step"]) * scenario.step_h
    steady_kw = np.minimum(cars["wish_kwh"] / (scenario.efficiency * stay_h), cars["top_kw"]) / DAYS
    starts_kw = np.bincount(cars["arrival_step"], steady_kw, scenario.steps)
    ends_kw = np.bincount(cars["departure_step"], steady_kw, scenario.steps)[: scenario.steps]
    hourly_kw = (base_kw + np.cumsum(starts_kw - ends_kw)).reshape(HOURS, -1).mean(axis=1)
    busy_kw = max(float(np.sort(hourly_kw)[-_BUSY_HOURS:].mean()), 0.0)
    return Usual(cars, day["price_eur_per_kwh"].mean(axis=0), base_kw, busy_kw, _fit_stays(cars, scenario.steps))


def _fit_stays(cars: Array, steps: int) -> Stays:
    if not len(cars):
        return Stays(np.zeros(HOURS), np.array([1.0, 0.0, 0.0]), np.zeros(0), np.array([[1.0, 0.0, 0.0]]))
    hour = cars["arrival_step"] * HOURS // steps
    true = (cars["departure_step"] - cars["arrival_step"]).astype(np.float64)
    stated = (cars["stated_step"] - cars["arrival_step"]).astype(np.float64)
    by_hour = (np.bincount(hour, true, HOURS) + true.mean()) / (np.bincount(hour, minlength=HOURS) + 1)
    weights = np.linalg.lstsq(np.column_stack([stated, by_hour[hour], np.ones(len(cars))]), true)[0]
    guess = Stays(by_hour, weights, np.zeros(0), np.zeros(0)).guess(hour, stated)
    edges = np.unique(np.quantile(guess, np.arange(1, _CLASSES) / _CLASSES, method="lower"))
    edges = edges[edges < guess.max()]
    classes = np.searchsorted(edges, guess)
    errors = true - guess
    reach = int(np.abs(errors).max()) + 1
    below = [
        np.searchsorted(own, np.arange(-reach, reach + 1), side="right") / len(own)
        for own in (np.sort(errors[classes == number]) for number in range(len(edges) + 1))
    ]
    return Stays(by_hour, weights, edges, 1 - np.array(below))
