"""The FCR game as a batch of markets. A step is a day, simulated or, in the matrix game, looked up."""

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from gymnasium import spaces

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.rng import generators
from chargezoo.envs.fcr.conditions import Conditions
from chargezoo.envs.fcr.day import ACCOUNT, ACCOUNT_KEYS, REWARD_PARTS, Outcome, Simulator, as_numbers, profit_eur
from chargezoo.envs.fcr.observation import Scales, layout_of, observe_markets, observe_memory, own_first
from chargezoo.envs.fcr.scenario import BLOCKS, FcrScenario
from chargezoo.envs.fcr.units import post_actions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIRST_MEMORY = 100  # and up to 8 more purposes, one for each operator
_METRIC_NAMES = {
    "profit_eur_per_day": "Profit (EUR a day)",
    "price_paid_eur_per_kwh": "Price paid (EUR/kWh)",
    "served_vehicles_per_day": "Vehicles served (a day)",
    "stay_min": "Mean stay (min)",
    "reserve_sold_mw_per_day": "Reserve sold (MW, summed over a day's blocks)",
    "reserve_missing_mw_per_day": "Reserve missing (MW, summed over a day's blocks)",
    "penalty_eur_per_day": "Penalty (EUR a day)",
}


class FcrCore(Core[FcrScenario]):
    """For the matrix game, `cells` holds the mean day of every combination of grid prices, in row-major order."""

    scenario_type = FcrScenario
    reward_unit = "EUR"
    reward_parts: ClassVar[dict[str, float]] = REWARD_PARTS
    interface_keys = (
        *("actions", "operators", "memory_days", "station_capacity_vehicles", "charger_kw"),
        *("price_min_eur_per_kwh", "price_max_eur_per_kwh", "drawn_prices"),
    )
    metric_names: ClassVar[dict[str, str]] = {
        **_METRIC_NAMES,
        **{f"market_{key}": f"All operators: {name[0].lower()}{name[1:]}" for key, name in _METRIC_NAMES.items()},
        "charging_eur": "Energy sold (EUR)",
        "reserve_eur": "Reserve pay (EUR)",
        "electricity_eur": "Electricity (EUR)",
        "penalty_eur": "Penalty for missing reserve (EUR)",
        "price_eur_per_kwh": "Price (EUR/kWh)",
        "bids_mw": "Reserve bid (MW)",
    }
    # A driver who leaves one operator may charge at another, so only the whole market says how drivers fared.
    driver_metrics = ("market_price_paid_eur_per_kwh", "market_stay_min", "market_served_vehicles_per_day")
    step_hours = HOURS

    def __init__(self, scenario: FcrScenario, num_markets: int, cells: Outcome | None = None) -> None:
        operators = scenario.operators
        self.price_grid = scenario.price_grid
        self.episode_days = scenario.episode_days
        if (scenario.actions == "matrix") != (cells is not None):
            raise InputError("The matrix game, and no other, takes its cells from baselines.fcr.core_options.")
        space: spaces.Space[Any] = spaces.Box(-1, 1, (1 + BLOCKS,), np.float32)
        if cells is not None:
            space = spaces.Discrete(len(self.price_grid))
        agents = tuple(f"cso_{number + 1}" for number in range(operators))
        super().__init__(scenario, num_markets, agents, layout_of(scenario), space)
        self.simulator = Simulator(scenario)
        self.almanac = self.simulator.almanac(num_markets)
        self.day = np.zeros(num_markets, np.int64)
        self.bids_mw = np.zeros((num_markets, operators, BLOCKS))
        self.yesterday = Outcome.zeros(num_markets, operators)
        self.totals = np.zeros((num_markets, operators), ACCOUNT)
        self.memory = np.zeros((num_markets, 0 if cells is None else scenario.memory_days, operators), np.int64)
        """In the matrix game, the price indices of the last days, the latest first."""
        self._prices = np.zeros((num_markets, operators))
        self._cells = cells
        self._grid_shape = (len(self.price_grid),) * operators
        self._order = own_first(operators)
        self._scales = Scales.of(scenario)
        self._today: Conditions | None = None

    @property
    def payoffs(self) -> Floats | None:
        """The matrix game's rewards in EUR, [agents, prices, prices, ...] with an axis for each seat; else None."""
        if self._cells is None:
            return None
        return np.ascontiguousarray(profit_eur(self._cells.accounts).T).reshape(-1, *self._grid_shape)

    @property
    def today(self) -> Conditions:
        """What the coming day brings in each market."""
        if self._today is None:
            self._today = self.almanac.on(self.day)
        return self._today

    def _start(self, markets: Ints) -> None:
        for part in (self.day, self.bids_mw, self.totals, *self.yesterday):
            part[markets] = 0
        self.almanac.reset(self.seeds, markets)
        self._today = None
        # The matrix game starts from a random past, so that every state is visited.
        for seat in self.all_seats:
            draws = self.seeds[markets]
            for age in range(self.memory.shape[1]):
                draws = generators(draws, _FIRST_MEMORY + int(seat))
                self.memory[markets, age, seat] = draws % np.uint64(len(self.price_grid))

    def step(self, actions: Array, markets: Ints) -> None:
        rows = slice(None) if len(markets) == self.num_markets else markets
        outcome = self._simulate(actions, markets) if self._cells is None else self._look_up(actions[rows], rows)
        for kept, new in zip(self.yesterday, outcome, strict=True):
            kept[rows] = new
        as_numbers(self.totals)[rows] += as_numbers(outcome.accounts)
        self.rewards[rows] = profit_eur(outcome.accounts)
        self.day[rows] += 1
        self._today = None
        np.greater_equal(self.day, self.scenario.episode_days, out=self.truncated)

    def _simulate(self, actions: Floats32, markets: Ints) -> Outcome:
        post_actions(self._scales, np.ascontiguousarray(actions, np.float32), markets, self._prices, self.bids_mw)
        if len(markets) == self.num_markets:
            return self.simulator.play(self.today, self._prices, self.bids_mw)
        return self.simulator.play(self.today.take(markets), self._prices[markets], self.bids_mw[markets])

    def _look_up(self, actions: Ints, rows: Ints | slice) -> Outcome:
        assert self._cells is not None
        self.memory[rows] = np.concatenate([actions[:, None], self.memory[rows, :-1]], axis=1)
        return self._cells.take(np.ravel_multi_index(tuple(actions.T), self._grid_shape))

    def observe(self, seats: Ints) -> Floats32:
        if self._cells is not None:
            return observe_memory(self.memory, self._order[seats], len(self.price_grid))
        out = np.empty((self.num_markets, len(seats), self.layout.size), np.float32)
        observe_markets(self._scales, self._order[seats], self.day, self.bids_mw, self.yesterday, self.today, out)
        return out

    def info(self, seat: int) -> dict[str, Array]:
        return {key: self.yesterday.accounts[key][:, seat] for key in ACCOUNT_KEYS}

    def metrics(self, seat: int) -> dict[str, Floats]:
        days = np.maximum(self.day, 1)
        parked = self.scenario.station_vehicles
        own = _ratios(self.totals[:, seat], days, parked)
        market = _ratios(as_numbers(self.totals).sum(axis=1).view(ACCOUNT)[:, 0], days, parked * len(self.agents))
        return own | {f"market_{key}": value for key, value in market.items()}

    def decisions(self, seat: int) -> dict[str, Array]:
        price = {"price_eur_per_kwh": self.yesterday.accounts["price_eur_per_kwh"][:, seat]}
        return price if self._cells is not None else price | {"bids_mw": self.bids_mw[:, seat]}

    def rewards_by_part(self, seat: int) -> Floats:
        return self.yesterday.block_profit_eur[:, seat]

    def draw(self, figure: "Figure", market: int) -> None:
        from chargezoo.envs.fcr.picture import draw_day, draw_matrix

        day = int(self.day[market])
        yesterday = self.yesterday.take(market)
        if (payoffs := self.payoffs) is not None:
            draw_matrix(figure, self.scenario, day, yesterday, payoffs, self.memory[market])
        else:
            activation = self.almanac.on(np.maximum(self.day - 1, 0)).activation[market]
            draw_day(figure, self.simulator, day, yesterday, activation)


def _ratios(totals: Array, days: Ints, parked_at_midnight: float) -> dict[str, Floats]:
    """Vehicles are a fluid, of which a trickle reaches even the dearest station. Under one a day is nobody."""
    anybody = totals["served_count"] >= days
    # Where few arrive, the hours at the station are those of midnight's vehicles.
    visits = np.maximum(totals["served_count"], days * max(parked_at_midnight, 1))
    sold_kwh = np.where(totals["energy_kwh"] > 0, totals["energy_kwh"], np.nan)
    return {
        "profit_eur_per_day": profit_eur(totals) / days,
        "price_paid_eur_per_kwh": totals["charging_eur"] / sold_kwh,
        "served_vehicles_per_day": totals["served_count"] / days,
        "stay_min": np.where(anybody, 60 * totals["stay_h"] / visits, np.nan),
        "reserve_sold_mw_per_day": totals["reserve_mw"] / days,
        "reserve_missing_mw_per_day": totals["missing_mw"] / days,
        "penalty_eur_per_day": totals["penalty_eur"] / days,
    }
