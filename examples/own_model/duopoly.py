"""A model of your own: two stations on one street set a price each day, and drivers choose between them.

After `pip install examples/own_model`, try `chargezoo evaluate duopoly` or `gymnasium.make("example/Duopoly-v0")`.
"""

from typing import ClassVar

import numpy as np
from gymnasium import spaces
from pydantic import Field

import chargezoo
from chargezoo.envs import Core, Layout, Part, Policy, Scenario, from_unit, to_unit

LAYOUT = Layout(
    Part("prices", 2, "Yesterday's prices over the cap: own, then the rival's"),
    Part("demand", 1, "Today's demand over the most that a day can have"),
)


class DuopolyScenario(Scenario):
    env: ClassVar[str] = "duopoly"
    named: ClassVar[dict] = {"default": {}, "loyal": {"loyalty_eur_per_kwh": 0.15}}

    days: int = Field(default=30, ge=1, le=10_000, description="Days in an episode")
    demand_kwh: float = Field(default=2000.0, gt=0, description="The most energy that a day's drivers want")
    cost_eur_per_kwh: float = Field(default=0.2, ge=0, description="What a station pays for electricity")
    cap_eur_per_kwh: float = Field(default=0.8, gt=0, description="The highest price")
    home_eur_per_kwh: float = Field(default=0.5, ge=0, description="The price at which drivers would rather go home")
    loyalty_eur_per_kwh: float = Field(default=0.05, ge=0.01, description="A difference in price that drivers notice")


class DuopolyCore(Core[DuopolyScenario]):
    """All arrays have a row for each market. A method changes only the rows in `markets`."""

    scenario_type = DuopolyScenario
    reward_unit = "EUR"
    reward_parts: ClassVar[dict] = {"revenue_eur": 1, "electricity_eur": -1}
    interface_keys = ("cap_eur_per_kwh",)
    step_hours = 24.0

    def __init__(self, scenario, num_markets):
        super().__init__(scenario, num_markets, ("north", "south"), LAYOUT, spaces.Box(-1, 1, (1,), np.float32))
        self.episode_days = scenario.days
        self.day = np.zeros(num_markets, np.int64)
        self.demand = np.zeros((num_markets, scenario.days + 1))
        self.price = np.zeros((num_markets, 2))
        self.sold_kwh = np.zeros((num_markets, 2))

    def _start(self, markets):
        for market in markets:  # all chance comes from the market's own seed
            self.demand[market] = np.random.default_rng(self.seeds[market]).uniform(0.5, 1, self.scenario.days + 1)
        self.day[markets] = 0
        self.price[markets] = 0.0
        self.sold_kwh[markets] = 0.0

    def step(self, actions, markets):
        scenario = self.scenario
        price = from_unit(actions[markets, :, 0], 0.0, scenario.cap_eur_per_kwh)
        appeal = np.exp((scenario.home_eur_per_kwh - price) / scenario.loyalty_eur_per_kwh)
        shares = appeal / (1 + appeal.sum(axis=1, keepdims=True))
        self.price[markets] = price
        self.sold_kwh[markets] = shares * scenario.demand_kwh * self.demand[markets, self.day[markets], None]
        self.rewards[markets] = (price - scenario.cost_eur_per_kwh) * self.sold_kwh[markets]
        self.day[markets] += 1
        self.truncated[markets] = self.day[markets] == scenario.days

    def observe(self, seats):
        prices = self.price / self.scenario.cap_eur_per_kwh
        demand = self.demand[self.all_markets, self.day, None].repeat(len(seats), axis=1)
        return np.stack([prices[:, seats], prices[:, 1 - seats], demand], axis=-1).astype(np.float32)

    def info(self, seat):
        sold_kwh = self.sold_kwh[:, seat]
        return {
            "revenue_eur": self.price[:, seat] * sold_kwh,
            "electricity_eur": self.scenario.cost_eur_per_kwh * sold_kwh,
        }

    def decisions(self, seat):
        return {"price_eur_per_kwh": self.price[:, seat]}


class Markup(Policy):
    """Asks the cost of electricity plus a fixed margin."""

    def __init__(self, scenario, margin_eur_per_kwh=0.2):
        super().__init__(scenario)
        self.margin_eur_per_kwh = margin_eur_per_kwh

    def act(self, observations, markets):
        action = to_unit(self.scenario.cost_eur_per_kwh + self.margin_eur_per_kwh, 0.0, self.scenario.cap_eur_per_kwh)
        return np.full((*observations.shape[:2], 1), action)


chargezoo.register(
    "duopoly",
    "example/Duopoly-v0",
    DuopolyCore,
    summary="Two stations on one street compete on price",
    baselines={"heuristic": Markup},
)
