"""How this model's prices are read and set, for the analysis and the shared rivals."""

from typing import Any

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32
from chargezoo.baselines.common.arena import Arena
from chargezoo.baselines.common.pricing import Board, End, Planned, Pricing
from chargezoo.baselines.common.solvers import SCAN_PROFILES, PlanGame
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.core import Core
from chargezoo.envs.highway import units as highway
from chargezoo.envs.highway.observation import CHARGERS
from chargezoo.envs.highway.scenario import TICK_EUR_PER_KWH


class HighwayPricing(Pricing):
    wording = "{0:.3f} EUR/kWh in every hour, with {1:.0f} chargers"

    @property
    def bounds(self) -> Floats:
        return np.array([[0.0, self.scenario.price_cap_eur_per_kwh], [1, self.scenario.max_chargers]])

    def post(self, observations: Floats32, plans: Floats) -> Array:
        return highway.to_action(self.scenario, observations, plans[..., :1], np.rint(plans[..., 1]))

    def scale(self, observations: Floats32, actions: Array, factors: Floats) -> Array:
        prices, chargers = highway.from_action(self.scenario, observations, actions)
        return highway.to_action(self.scenario, observations, prices * factors[..., None], chargers)

    def posted(self, core: Any, seat: int) -> Floats:
        return core.tariffs.price_ticks[:, seat].mean(axis=1) * TICK_EUR_PER_KWH

    def rivals(self, core: Core[Any], seat: int) -> list[int]:
        return [seat ^ 1]

    def read(self, observations: Floats32) -> Board:
        seen = highway.read_observation(self.scenario, observations)
        hours = np.arange(HOURS, dtype=np.float64)
        return Board(seen.price_eur_per_kwh, seen.rival_price_eur_per_kwh, seen.electricity_eur_per_kwh, hours)

    def ask(self, observations: Floats32, prices: Floats) -> Array:
        """The operator keeps its chargers, so that no rival can be tricked into giving them up for a day."""
        chargers = np.rint(observations[..., CHARGERS] * self.scenario.max_chargers)
        return highway.to_action(self.scenario, observations, prices, chargers)

    def ends(self, arena: Arena) -> tuple[End, End]:
        """A day owes nothing to the one before, so each scan is one more day of the same markets, with no reset."""
        table = arena.start_tuning([None] * len(arena.agents), SCAN_PROFILES)

        def payoffs(profiles: Floats) -> Floats:
            plans = np.repeat(profiles, table.core.num_markets // len(profiles), axis=0)
            table.step(self.post(table.observe(), plans), table.core.all_markets)
            return table.rewards.reshape(len(profiles), -1, len(arena.agents)).mean(axis=1)

        joint = PlanGame(payoffs, self.bounds, len(arena.agents)).joint_optimum()
        floor = (
            "Taken to be zero profit, not solved for: undercutting by a tick wins a site's trucks, so best replies "
            "do not settle. An equilibrium may well earn more, and then the index overstates collusion."
        )
        found = (
            f"A flat price and a charger count for each operator, by search: a median of {np.median(joint[:, 0]):.3f} "
            f"EUR/kWh, and {np.rint(joint[:, 1]).sum():.0f} chargers in all."
        )
        return End(None, floor), End(Planned(self, joint[None]), found)
