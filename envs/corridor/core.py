"""The corridor as a batch of markets: a step posts prices, plays an hour and does the accounts."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from gymnasium import spaces

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.base.errors import InputError
from chargezoo.envs.corridor.books import Books, Terms
from chargezoo.envs.corridor.day import Days
from chargezoo.envs.corridor.hour import advance
from chargezoo.envs.corridor.lanes import WIDTH, by_market, values, width_for
from chargezoo.envs.corridor.network import Charging, Driving, build_network
from chargezoo.envs.corridor.observation import Scales, layout_for, observe_seats
from chargezoo.envs.corridor.scenario import CorridorScenario
from chargezoo.envs.corridor.state import ACCOUNT, Flows, State
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.core import Core

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_BATCH_BYTES = 8 * 2**30
_INFO = (
    *("revenue_eur", "electricity_eur", "penalty_eur", "violation_mwh", "undelivered_mwh", "energy_kwh"),
    *("price_eur_per_battery", "occupancy_veh", "admitted_veh", "turned_away_veh"),
)
_SUMMARY_NAMES = {
    "profit_eur": "Profit before penalties (EUR)",
    "violation_mwh": "Violated commitments (MWh)",
    "undelivered_mwh": "Reserve not delivered (MWh)",
    "admitted_veh": "Vehicles admitted",
    "turned_away_veh": "Vehicles turned away",
    "price_paid_eur_per_kwh": "Mean price paid (EUR/kWh)",
    "occupancy_veh": "Mean vehicles present",
    "travel_min": "Mean travel time to a station (min)",
    "reserve_mw": "Mean commitment (MW)",
}


class CorridorCore(Core[CorridorScenario]):
    scenario_type = CorridorScenario
    reward_unit = "EUR"
    reward_parts: ClassVar[dict[str, float]] = {"revenue_eur": 1, "electricity_eur": -1, "penalty_eur": -1}
    interface_keys = ("price_cap_eur_per_battery", "battery_kwh", "capacity_veh", "critical_density_veh_per_km")
    metric_names: ClassVar[dict[str, str]] = {
        "revenue_eur": "Revenue (EUR)",
        "electricity_eur": "Electricity (EUR)",
        "penalty_eur": "Penalty for violations (EUR)",
        "price_eur_per_battery": "Price (EUR a battery)",
        **_SUMMARY_NAMES,
        **{f"market_{key}": f"All stations: {name[0].lower()}{name[1:]}" for key, name in _SUMMARY_NAMES.items()},
        "market_blocked_veh": "Vehicles that found no room on the roads",
    }
    driver_metrics = ("market_price_paid_eur_per_kwh", "market_travel_min", "market_turned_away_veh")
    step_hours = 1.0
    episode_days = 1.0

    def __init__(self, scenario: CorridorScenario, num_markets: int) -> None:
        agents = tuple(f"station_{number + 1}" for number in range(scenario.stations))
        super().__init__(scenario, num_markets, agents, layout_for(len(agents)), spaces.Box(-1, 1, (1,), np.float32))
        self.default_seats = (agents[:3][-1],)
        self.network = build_network(scenario)
        self._check_memory()
        self._scales = Scales.of(scenario)
        self._days = Days(scenario, self.network, num_markets)
        self.day = self._days.today
        self.tiles = State.of(scenario, self.network, num_markets)
        self.hours = np.zeros(num_markets, np.int64)
        self.ledger = np.zeros((HOURS, num_markets, len(agents)), ACCOUNT)
        self._latest = np.zeros((num_markets, len(agents)), ACCOUNT)
        self._all_tiles = np.arange(len(self.tiles.cells), dtype=np.int64)
        self._no_actions = np.zeros((0, len(agents), 1), np.float32)
        rules = Terms.of(scenario), Driving.of(scenario), Charging.of(scenario), self.network
        books = Books(self.hours, self.truncated, self.ledger, self._latest, self.rewards)
        self._world = (*rules, self.day, self.tiles, Flows.of(self.network, width_for(num_markets)), books)

    def _check_memory(self) -> None:
        tile_bytes = sum(part.nbytes for part in State.of(self.scenario, self.network, WIDTH))
        day_bytes = HOURS * len(self.agents) * (ACCOUNT.itemsize + 4 * self.scenario.steps)
        if self.num_markets > (most := MAX_BATCH_BYTES // (tile_bytes // WIDTH + day_bytes)):
            raise InputError(f"A batch may take {MAX_BATCH_BYTES // 2**30} GiB, which holds {most:,} of these markets.")

    @contextmanager
    def _only(self, markets: Ints) -> Iterator[Ints]:
        """Yield the tiles that hold `markets`. Kernels work on whole tiles, so the other lanes are put back after."""
        if len(markets) == self.num_markets:
            yield self._all_tiles
            return
        tiles = np.unique(markets // WIDTH)
        tile, lane = np.divmod(np.setdiff1d(tiles[:, None] * WIDTH + np.arange(WIDTH), markets), WIDTH)
        kept = [values(part)[tile, :, lane] for part in self.tiles]
        yield tiles
        for part, held in zip(self.tiles, kept, strict=True):
            values(part)[tile, :, lane] = held

    def _start(self, markets: Ints) -> None:
        stations = self.tiles.stations
        with self._only(markets) as tiles:
            for part in self.tiles:
                values(part)[tiles] = 0.0
            self._days.draw(self.seeds, markets, self.tiles.cells)
            stations["price_eur_per_battery"][tiles] = self.scenario.nominal_price_eur_per_battery
            advance(markets[:0], tiles, self._no_actions, *self._world)
            stations["last_travel_h"][tiles] = stations["travel_h"][tiles]
        self.hours[markets] = 0
        self.ledger.view(np.float64)[:, markets] = self._latest.view(np.float64)[markets] = 0.0

    def step(self, actions: Array, markets: Ints) -> None:
        if not len(markets):
            return
        if np.count_nonzero(self.truncated[markets]):
            raise InputError("The day is over in one of these markets; reset it first.")
        if len(markets) == self.num_markets:
            advance(markets, self._all_tiles, actions, *self._world)
            return
        with self._only(markets) as tiles:
            advance(markets, tiles, actions, *self._world)

    def observe(self, seats: Ints) -> Floats32:
        out = np.empty((self.num_markets, len(seats), self.layout.size), np.float32)
        observe_seats(seats, self._scales, self.hours, self.day, self.tiles.stations, out)
        return out

    def read(self, part: str, field: str) -> Floats:
        """A field of a part of `tiles`, with a row for each market."""
        return by_market(getattr(self.tiles, part)[field], self.num_markets)

    def info(self, seat: int) -> dict[str, Array]:
        accounts = self._latest[:, seat]
        return {key: accounts[key] for key in _INFO}

    def decisions(self, seat: int) -> dict[str, Array]:
        return {"price_eur_per_battery": self._latest["price_eur_per_battery"][:, seat]}

    def metrics(self, seat: int) -> dict[str, Floats]:
        market = self._summary(slice(None)) | {"blocked_veh": self.read("border", "blocked_veh").copy()}
        return self._summary(slice(seat, seat + 1)) | {f"market_{key}": value for key, value in market.items()}

    def _summary(self, seats: slice) -> dict[str, Floats]:
        ledger = self.ledger[:, :, seats]
        total = {key: ledger[key].sum(axis=0).sum(axis=1) for key in ACCOUNT.names or ()}
        played = np.arange(self.day.up_mw.shape[2]) < self.hours[:, None, None]
        committed_mw = (self.day.up_mw + self.day.down_mw)[:, seats] * played / 2
        travelled_h = (ledger["travel_h"] * ledger["passing_veh"]).sum(axis=0).sum(axis=1)
        return {
            "profit_eur": total["revenue_eur"] - total["electricity_eur"],
            **{key: total[key] for key in ("violation_mwh", "undelivered_mwh", "admitted_veh", "turned_away_veh")},
            "price_paid_eur_per_kwh": _mean(total["revenue_eur"], total["billed_kwh"]),
            "occupancy_veh": _mean(total["occupancy_veh"], self.hours),
            "travel_min": 60 * _mean(travelled_h, total["passing_veh"]),
            "reserve_mw": _mean(committed_mw.sum(axis=(1, 2)), self.hours),
        }

    def draw(self, figure: "Figure", market: int) -> None:
        from chargezoo.envs.corridor.picture import Scene, draw_corridor

        scene = Scene(
            self.network.links,
            self.read("cells", "density_veh_per_km")[market],
            self.read("cells", "soc")[market],
            self.read("stations", "present_veh")[market],
            self.ledger[: self.hours[market], market],
            self.day.electricity_eur_per_battery[market, :HOURS],
        )
        draw_corridor(figure, self.scenario, scene)


def _mean(summed: Floats, count: Array) -> Floats:
    """NaN over nobody. Traffic is a fluid, so a rounding error's worth of it is nobody too."""
    return summed / np.where(count > 1e-9, count, np.nan)
