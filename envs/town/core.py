"""What the two cores share: a batch of days in one town, and its figures."""

from typing import Any, ClassVar, TypeVar

import numpy as np
from gymnasium import spaces

from chargezoo.base.arrays import Bools, Floats, Ints
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.layout import Layout
from chargezoo.envs.town.demand import Demand, working_bays
from chargezoo.envs.town.scenario import SLOT_MIN, TownScenario
from chargezoo.envs.town.state import NOWHERE, Day, Scene, build_town
from chargezoo.envs.town.stations import pay_out

MAX_BATCH_BYTES = 8 * 2**30

S = TypeVar("S", bound=TownScenario)

_SERVICE_NAMES = {
    "revenue_usd": "Revenue (USD)",
    "price_paid_usd_per_kwh": "Price paid (USD/kWh)",
    "served_count": "Drivers served",
    "unserved_count": "Drivers unserved",
    "stopped_early_count": "Drivers who stopped early",
    "wait_min": "Mean wait (min)",
    "wait_of_waiting_min": "Mean wait of those who wait (min)",
    "worst_wait_min": "Longest wait (min)",
    "total_time_min": "Mean time from request to departure (min)",
}
TOWN_METRIC_NAMES = _SERVICE_NAMES | {
    f"market_{key}": f"Whole town: {name[0].lower()}{name[1:]}" for key, name in _SERVICE_NAMES.items()
}


def _mean(total: Floats, count: Floats) -> Floats:
    """A mean over nobody is NaN."""
    return total / np.where(count > 0, count, np.nan)


class TownCore(Core[S]):
    reward_unit = "USD"
    episode_days = 1.0
    # A seat can flatter its own figures by passing drivers on, so these are the whole town's.
    driver_metrics: ClassVar[tuple[str, ...]] = (
        "market_price_paid_usd_per_kwh",
        "market_wait_min",
        "market_unserved_count",
    )

    def __init__(
        self,
        scenario: S,
        num_markets: int,
        agent_name: str,
        layout: Layout,
        action_space: spaces.Space[Any],
        referral_share: float = 0.0,
        time_cost_usd_per_h: float = 0.0,
    ) -> None:
        agents = tuple(f"{agent_name}_{number + 1}" for number in range(len(scenario.systems)))
        super().__init__(scenario, num_markets, agents, layout, action_space)
        self.town, models = build_town(scenario, referral_share, time_cost_usd_per_h)
        self.demand = Demand(scenario, models)
        sizes = self.demand.most_requests, len(self.town.sites), len(agents)
        if (needed := num_markets * sum(part.nbytes for part in Day.empty(1, *sizes))) > MAX_BATCH_BYTES:
            raise InputError(
                f"{num_markets:,} markets of {sizes[0]:,} requests need {needed / 2**30:.0f} GiB, "
                f"and a batch may take {MAX_BATCH_BYTES // 2**30} GiB."
            )
        self.day = Day.empty(num_markets, *sizes)
        self.accounts = self.day.accounts.copy()
        """What the last step earned."""
        self.returns = np.zeros_like(self.rewards)
        self.request_counts = np.zeros((num_markets, len(scenario.streams)), np.int64)

    def _start(self, markets: Ints) -> None:
        day = self.day
        self.request_counts[markets] = self.demand.draw(self.seeds, markets, day.requests)
        day.lines[markets] = day.freed[markets] = 0
        bays = working_bays(self.seeds[markets], self.town.sites["bays"], self.scenario.outage_share)
        day.freed[markets, 0] = day.lines["bays"][markets] = bays
        day.lines["per_bay"][markets] = 1 / bays
        day.clock[markets] = day.accounts[markets] = self.accounts[markets] = self.returns[markets] = 0

    def settle(self, markets: Ints) -> None:
        """Make what has been earned since the last step this step's accounts and rewards."""
        pay_out(markets, self.day.accounts, self.accounts, self.rewards, self.returns)

    @property
    def answered(self) -> Bools:
        """Which requests have had their answer, [B, requests]."""
        return np.arange(self.day.requests.shape[1]) < self.day.clock["request"][:, None]

    @property
    def served(self) -> Bools:
        return self.answered & (self.day.visits["station"] != NOWHERE)

    @property
    def bills_usd(self) -> Floats:
        visits = self.day.visits
        energy_usd = visits["energy_kwh"].astype(np.float64) * visits["price_usd_per_kwh"]
        return self.served * (energy_usd + visits["surcharge_usd"])

    def revenues_usd(self, seat: int) -> tuple[Floats, Floats, Floats]:
        """Parts A, B and C of Table IV so far: own drivers at home, own drivers elsewhere, and guests."""
        visits = self.day.visits
        bills = self.bills_usd
        share = self.town.referral_share
        own = visits["operator"] == seat
        here = self.town.sites["owner"][visits["station"]] == seat
        home, away, guests = ((bills * group).sum(axis=1) for group in (own & here, own & ~here, here & ~own))
        return home, share * away, (1 - share) * guests

    def scene(self, market: int) -> Scene:
        slot, answered = self.day.clock[market].item()
        requests = self.day.requests[market, :answered]
        visits = self.day.visits[market, :answered]
        sites = self.town.sites.copy()
        sites["bays"] = self.day.lines["bays"][market]
        return Scene(sites, self.scenario.town_km, slot, requests, visits)

    def metrics(self, seat: int) -> dict[str, Floats]:
        own = {"revenue_usd": np.sum(self.revenues_usd(seat), axis=0)}
        own |= self._service(self.answered & (self.day.visits["operator"] == seat))
        market = {"revenue_usd": self.bills_usd.sum(axis=1)} | self._service(self.answered)
        return own | {f"market_{key}": value for key, value in market.items()}

    def _service(self, drivers: Bools) -> dict[str, Floats]:
        visits = self.day.visits
        served = self.served & drivers
        count = served.sum(axis=1, dtype=np.float64)
        wait_min = served * (visits["start"] - visits["arrival"]) * float(SLOT_MIN)
        time_min = served * (visits["end"] - self.day.requests["slot"]) * float(SLOT_MIN)
        energy_kwh = (served * visits["energy_kwh"]).sum(axis=1, dtype=np.float64)
        return {
            "price_paid_usd_per_kwh": _mean((self.bills_usd * served).sum(axis=1), energy_kwh),
            "served_count": count,
            "unserved_count": drivers.sum(axis=1) - count,
            "stopped_early_count": (served & visits["stopped"]).sum(axis=1, dtype=np.float64),
            "wait_min": _mean(wait_min.sum(axis=1), count),
            "wait_of_waiting_min": _mean(wait_min.sum(axis=1), np.count_nonzero(wait_min, axis=1)),
            "worst_wait_min": wait_min.max(axis=1),
            "total_time_min": _mean(time_min.sum(axis=1), count),
        }
