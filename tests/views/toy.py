"""A model in plain numpy, with no picture and no `paper`, whose episodes end at different times."""

from contextlib import contextmanager
from typing import ClassVar

import gymnasium
import numpy as np
import pettingzoo
from gymnasium import spaces
from pydantic import Field

import chargezoo
from chargezoo.envs import Core, Layout, Part, Policy, Scenario
from chargezoo.game.catalog import MODELS, find_model

ID = "tests/Stalls-v0"


class StallsScenario(Scenario):
    env: ClassVar[str] = "stalls"
    named: ClassVar[dict] = {"default": {}, "rich": {"wealth": 10.0}}

    most_days: int = Field(default=6, ge=1)
    wealth: float = Field(default=1.0, gt=0)
    hours: int = Field(default=2, ge=1)
    ledger_rows: int = Field(default=0, ge=0)


class Stalls(Core[StallsScenario]):
    scenario_type = StallsScenario
    reward_unit = "EUR"
    reward_parts: ClassVar[dict] = {"takings_eur": 1}

    def __init__(self, scenario, num_markets):
        layout = Layout(Part("luck", 1, "The episode's luck"), Part("other", 1, "The other's last mean price"))
        super().__init__(scenario, num_markets, ("left", "right"), layout, self.space(scenario))
        self.luck = np.zeros(num_markets)
        self.day = np.zeros(num_markets, np.int64)
        self.prices = np.zeros((num_markets, 2, scenario.hours))
        self.ledger = np.zeros((num_markets, scenario.ledger_rows))

    def space(self, scenario):
        return spaces.Box(-1, 1, (scenario.hours,), np.float32)

    def _start(self, markets):
        self.luck[markets] = [np.random.default_rng(seed).random() for seed in self.seeds[markets]]
        self.day[markets] = 0
        self.prices[markets] = 0.0

    def step(self, actions, markets):
        self.prices[markets] = actions[markets]
        self.day[markets] += 1
        for seat in range(self.rewards.shape[1]):
            self.rewards[markets, seat] = self.rewards_by_part(seat)[markets].sum(axis=1)
        self.terminated[:] = self.day > self.luck * self.scenario.most_days + 1

    def observe(self, seats):
        luck = self.luck[:, None].repeat(len(seats), axis=1)
        return np.stack([luck, self.prices[:, 1 - seats].mean(axis=2)], axis=-1).astype(np.float32)

    def info(self, seat):
        return {"takings_eur": self.rewards[:, self.column(seat)], "day_count": self.day}

    def rewards_by_part(self, seat):
        return self.prices[:, self.column(seat)] * self.luck[:, None] * self.scenario.wealth


class Dear(Policy):
    def act(self, observations, markets):
        return np.ones((*observations.shape[:2], self.scenario.hours))


@contextmanager
def registered(core=Stalls):
    chargezoo.register("stalls", ID, core, baselines={"dear": Dear})
    try:
        yield
    finally:
        MODELS.remove(find_model(ID))
        for registry in (gymnasium.registry, pettingzoo.parallel_registry, pettingzoo.aec_registry):
            del registry[ID]
