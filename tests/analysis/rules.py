"""Strategies for the FCR matrix game whose analysis can be done by hand."""

import numpy as np

from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.fcr.units import remembered_prices

LOW, HIGH = 0, 2


class High(Policy):
    def act(self, observations, markets):
        return np.full(observations.shape[:2], HIGH)


class OneDayWar(Policy):
    """The high price after a day of equal prices, and otherwise the low one."""

    def act(self, observations, markets):
        last = remembered_prices(self.scenario, observations)[..., 0, :]
        return np.where(last[..., 0] == last[..., 1], HIGH, LOW)


class Grudge(Policy):
    """The high price until the rival has once set another. The observation does not hold that memory."""

    def reset(self, core, seats, markets):
        self.day, self.wronged = 0, np.zeros((core.num_markets, len(seats)), bool)

    def act(self, observations, markets):
        self.wronged |= (remembered_prices(self.scenario, observations)[..., 0, 1] != HIGH) & (self.day > 0)
        self.day += 1
        return np.where(self.wronged, LOW, HIGH)


class LastDayCut(Policy):
    def reset(self, core, seats, markets):
        self.days_left = self.scenario.episode_days

    def act(self, observations, markets):
        self.days_left -= 1
        return np.full(observations.shape[:2], HIGH if self.days_left else LOW)
