"""The park as a batch of markets, in which the bays are one team."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np
from gymnasium import spaces

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.core import Core
from chargezoo.envs.park.day import open_parks, play_moments, play_steps
from chargezoo.envs.park.demand import Demand
from chargezoo.envs.park.observation import LAYOUT, observe_bays
from chargezoo.envs.park.scenario import ParkScenario
from chargezoo.envs.park.state import INFO_KEYS, PARK, Bays, Rules, Site, limits_kw
from chargezoo.envs.scenarios.ignored import refuse_ignored

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_BATCH_CARS = 120_000_000
MAX_BATCH_BAYS = 20_000_000


class ParkCore(Core[ParkScenario]):
    scenario_type = ParkScenario
    reward_unit = "utils"
    reward_parts: ClassVar[dict[str, float]] = {"delay_utils": -1, "lost_utils": -1}
    team = True
    interface_keys = ("priority_doublings",)
    metric_names: ClassVar[dict[str, str]] = {
        "delay_utils": "Dissatisfaction with delays (utils)",
        "lost_utils": "Dissatisfaction at leaving unserved (utils)",
        "power_kw": "Power drawn (kW)",
        "bay_power_kw": "Power of each bay (kW)",
        "cost_utils_per_driver": "Dissatisfaction of a driver (utils)",
        "market_mean_gap_min": "Mean gap (min)",
        "market_p99_gap_min": "99th-percentile gap (min)",
        "market_worst_gap_min": "Worst gap (min)",
        "market_drivers": "Drivers",
        "market_lost_drivers": "Unserved drivers",
        "market_longest_queue_cars": "Longest queue (cars)",
        "market_energy_kwh": "Energy drawn (kWh)",
    }
    driver_metrics = ("market_mean_gap_min", "market_p99_gap_min", "market_lost_drivers")

    def __init__(self, scenario: ParkScenario, num_markets: int) -> None:
        agents = tuple(f"bay_{number + 1}" for number in range(scenario.bays))
        super().__init__(scenario, num_markets, agents, LAYOUT, spaces.Box(-1, 1, (1,), np.float32))
        if not scenario.sessions:  # checked only now, since a scenario file may leave the sessions to the command
            refuse_ignored(scenario, ["session_mode", "scale_sessions"], "without a file of sessions")
        if not scenario.moment_cars:
            self.step_hours = scenario.step_h
            self.episode_days = 1.0
        self._demand = Demand(scenario)
        sizes = (("cars", self._demand.most_cars, MAX_BATCH_CARS), ("bays", scenario.bays, MAX_BATCH_BAYS))
        for name, each, most in sizes:
            if num_markets * each > most:
                raise InputError(f"A batch holds at most {most:,} {name}, not {num_markets:,} parks of {each:,}.")
        self.site = Site(np.resize(scenario.charger_kw, scenario.bays), limits_kw(scenario), self._demand.curves)
        self._rules = Rules.of(scenario, self.site)
        self.parks = np.zeros(num_markets, PARK)
        self.cars = self._demand.empty_rows(num_markets)
        self.bays = Bays.of(num_markets, scenario.bays)
        self._weights = np.ones(scenario.bays)

    def _start(self, markets: Ints) -> None:
        self.parks[markets] = 0
        self.parks["cars"][markets] = self._demand.draw(self.seeds, markets, self.cars)
        self.parks["limit_factor"][markets] = self._demand.limit_factors(self.seeds[markets])
        open_parks(markets, self._rules, self.site, self.parks, self.cars, self.bays)

    def step(self, actions: Array, markets: Ints) -> None:
        play, parks = play_moments if self.scenario.moment_cars else play_steps, self.parks
        play(markets, self._rules, self.site, parks, self.cars, self.bays, actions[..., 0], self._weights)
        np.subtract(0.0 - parks["delay_utils"], parks["lost_utils"], out=self.rewards[:, 0])
        np.greater_equal(parks["step"], self._rules.steps, out=self.terminated)

    def branch(self, source: "ParkCore", rows: Ints) -> None:
        """Make the first markets copies of these rows of a batch of the same scenario, with the cars still to come."""
        for own, theirs in zip(self._arrays(), source._arrays(), strict=True):
            own[: len(rows)] = theirs[rows]

    def _arrays(self) -> list[Array]:
        return [self.parks, self.cars, *self.bays]

    def observe(self, seats: Ints) -> Floats32:
        out = np.empty((self.num_markets, len(self.agents), LAYOUT.size), np.float32)
        observe_bays(self._rules, self.site, self.parks, self.bays, out.reshape(self.num_markets, -1))
        return out if len(seats) == len(self.agents) else out[:, seats]

    def info(self, seat: int) -> dict[str, Array]:
        return {key: self.parks[key] for key in INFO_KEYS}

    def decisions(self, seat: int) -> dict[str, Array]:
        """The park's mean power in the last step, and what each bay drew at its end."""
        if self.scenario.moment_cars:
            power_kw = self.bays.power_kw.sum(axis=1)
        else:
            steps_run = np.maximum(self.parks["step"] - self._rules.steps + 1, 1)
            power_kw = self.parks["energy_kwh"] / (steps_run * self._rules.step_h)
        return {"power_kw": power_kw, "bay_power_kw": self.bays.power_kw}

    def rewards_by_part(self, seat: int) -> Floats:
        """Each bay answers for its drivers while they are in it, and for an equal share of the queue's cost."""
        own_utils = self.bays.cost_utils + self.bays.owed_utils
        queue_utils = -self.rewards - own_utils.sum(axis=1, keepdims=True)
        return 0.0 - own_utils - queue_utils / len(self.agents)

    def gaps_min(self, market: int) -> Floats:
        """The gaps of the drivers who have left, in order of arrival."""
        gaps_h = self.cars["gap_h"][market, : self.parks["queue_head"][market]]
        return 60 * gaps_h[~np.isnan(gaps_h)].astype(np.float64)

    def metrics(self, seat: int) -> dict[str, Floats]:
        """The team's figures are the market's, so every bay has the same."""
        parks, gaps = self.parks, [self.gaps_min(market) for market in self.all_markets]
        mean, tail, worst = np.array(
            [(g.mean(), *np.percentile(g, (99, 100))) if len(g) else [np.nan] * 3 for g in gaps]
        ).T
        return {
            "cost_utils_per_driver": parks["day_utils"] / np.where(parks["arrived"], parks["arrived"], np.nan),
            "market_mean_gap_min": mean,
            "market_p99_gap_min": tail,
            "market_worst_gap_min": worst,
            "market_drivers": parks["arrived"].astype(np.float64),
            "market_lost_drivers": parks["day_lost"].astype(np.float64),
            "market_longest_queue_cars": parks["longest_queue"].astype(np.float64),
            "market_energy_kwh": parks["day_kwh"].copy(),
        }

    def draw(self, figure: "Figure", market: int) -> None:
        from chargezoo.envs.park.picture import draw_park

        observation = self.observe(self.all_seats)[market]
        draw_park(figure, self.scenario, self.parks[market], self.cars[market], observation, self.bays.power_kw[market])
