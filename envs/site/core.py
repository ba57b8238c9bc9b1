"""The site as a batch of markets, in which the ports and the battery are one team."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np
from gymnasium import spaces

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.core import Core
from chargezoo.envs.site.arrivals import Arrivals, usable_kw
from chargezoo.envs.site.conditions import Conditions
from chargezoo.envs.site.day import open_sites, play_steps, welcome_cars
from chargezoo.envs.site.limits import Sums
from chargezoo.envs.site.observation import LAYOUT, observe_sites
from chargezoo.envs.site.scenario import SiteScenario
from chargezoo.envs.site.state import CAR, CONDITION, COSTS, INFO_KEYS, SITE, State, rules_of
from chargezoo.envs.site.wiring import wire

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_BATCH_BYTES = 4 * 2**30


class SiteCore(Core[SiteScenario]):
    scenario_type = SiteScenario
    reward_unit = "EUR"
    reward_parts: ClassVar[dict[str, float]] = {"revenue_eur": 1, **dict.fromkeys(COSTS, -1)}
    team = True
    metric_names: ClassVar[dict[str, str]] = {
        "revenue_eur": "Drivers' payments (EUR)",
        "energy_eur": "Energy bought less energy sold (EUR)",
        "demand_eur": "Demand charge (EUR)",
        "wear_eur": "Wear of batteries (EUR)",
        "refill_eur": "Refilling the battery (EUR)",
        "unmet_eur": "Penalty for unmet energy (EUR)",
        "power_kw": "Power of ports and battery (kW)",
        "agent_power_kw": "Power of each port and the battery (kW)",
        "profit_eur": "Profit before the penalty (EUR)",
        "delivered_kwh": "Energy delivered (kWh)",
        "unmet_kwh": "Unmet energy (kWh)",
        "unmet_share": "Unmet share of the wishes",
        "peak_kw": "Peak import (kW)",
        "drivers": "Drivers",
        "turned_away_drivers": "Drivers who found no port",
        "v2g_kwh": "Energy from cars (kWh)",
        "battery_kwh": "Energy from the battery (kWh)",
        "curtailed_kwh": "Solar energy curtailed (kWh)",
    }
    driver_metrics = ("unmet_kwh", "unmet_share", "turned_away_drivers")

    def __init__(self, scenario: SiteScenario, num_markets: int) -> None:
        agents = (*(f"port_{number + 1}" for number in range(scenario.ports)), "battery")
        super().__init__(scenario, num_markets, agents, LAYOUT, spaces.Box(-1, 1, (1,), np.float32))
        self.step_hours = scenario.step_h
        self.episode_days = 1.0
        self._arrivals = Arrivals(scenario)
        self._conditions = Conditions(scenario, num_markets, self._arrivals.most_steps)
        self._check_size()
        self.rules = rules_of(scenario)
        self.wiring = wire(scenario)
        self.curves = self._arrivals.curves
        self.sites = State(
            np.zeros(num_markets, SITE),
            np.zeros((num_markets, self._arrivals.most_cars), CAR),
            np.zeros((num_markets, scenario.ports), np.int32),
            np.zeros((num_markets, self._conditions.steps), CONDITION),
            np.zeros((num_markets, len(agents))),
            np.zeros((num_markets, len(agents))),
        )
        cabinets = len(self.wiring.cabinet_kw)
        self._sums = Sums(np.zeros((2, cabinets)), np.zeros((2, len(self.wiring.transformer_kw))), np.zeros(cabinets))
        self._usable_kw = usable_kw(scenario)
        self._least_share = self.curves.min(axis=1)

    def _check_size(self) -> None:
        sizes = {
            "cars_per_day, or the busiest day of the sessions": self._arrivals.most_cars * CAR.itemsize,
            "the longest stay over step_min": self._conditions.steps * CONDITION.itemsize,
            "ports": len(self.agents) * LAYOUT.size * 4,
        }
        if (size := self.num_markets * sum(sizes.values())) > MAX_BATCH_BYTES:
            raise InputError(
                f"A batch of {self.num_markets:,} sites would take {size / 2**30:,.1f} GiB, and may take "
                f"{MAX_BATCH_BYTES // 2**30}. Most of it is due to {max(sizes, key=sizes.__getitem__)}."
            )

    def _start(self, markets: Ints) -> None:
        if not len(markets):
            return
        state = self.sites
        state.site[markets] = 0
        state.power_kw[markets] = 0.0
        state.earned_eur[markets] = 0.0
        state.site["cars"][markets] = self._arrivals.draw(self.seeds, markets, state.cars)
        self._conditions.draw(self.seeds, markets, state.site, state.conditions)
        free_from = np.zeros(self.scenario.ports, np.int64)
        open_sites(markets, self.rules, self._usable_kw, self._least_share, free_from, state)
        welcome_cars(markets, self.rules, self.curves, state.site, state.cars, state.present)

    def step(self, actions: Array, markets: Ints) -> None:
        state = self.sites
        asked = np.ascontiguousarray(actions[..., 0], np.float32)
        play_steps(markets, self.rules, self.wiring, self._sums, state, asked, self.rewards)
        welcome_cars(markets, self.rules, self.curves, state.site, state.cars, state.present)
        np.greater_equal(state.site["step"], state.site["last_step"], out=self.terminated)

    def observe(self, seats: Ints) -> Floats32:
        out = np.empty((self.num_markets, len(self.agents), LAYOUT.size), np.float32)
        observe_sites(self.rules, self.wiring, self._sums, self.sites, out.reshape(self.num_markets, -1))
        return out if len(seats) == len(self.agents) else out[:, seats]

    def info(self, seat: int) -> dict[str, Array]:
        site = self.sites.site
        return {key: site[key] for key in INFO_KEYS}

    def decisions(self, seat: int) -> dict[str, Array]:
        """The powers after the limits."""
        return {"power_kw": self.sites.power_kw.sum(axis=1), "agent_power_kw": self.sites.power_kw}

    def rewards_by_part(self, seat: int) -> Floats:
        """Each agent has its own takings, wear and penalty, and pays for its power, with the peak that this raised."""
        return self.sites.earned_eur

    def metrics(self, seat: int) -> dict[str, Floats]:
        """The team's figures are the site's, so every agent has the same."""
        site = self.sites.site
        return {
            **{key: site[key].copy() for key in ("profit_eur", "delivered_kwh", "unmet_kwh", "peak_kw")},
            "unmet_share": site["unmet_kwh"] / np.where(site["asked_kwh"] > 0, site["asked_kwh"], np.nan),
            "drivers": site["arrived"].astype(np.float64),
            "turned_away_drivers": site["turned_away"].astype(np.float64),
            "v2g_kwh": site["discharged_kwh"].copy(),
            "battery_kwh": site["cycled_kwh"].copy(),
            "curtailed_kwh": site["curtailed_kwh"].copy(),
        }

    def draw(self, figure: "Figure", market: int) -> None:
        from chargezoo.envs.site.picture import draw_site

        draw_site(figure, self.scenario, State(*(part[market] for part in self.sites)))
