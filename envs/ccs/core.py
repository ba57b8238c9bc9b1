"""The conventional charging system as a batch of markets: a step posts prices for half an hour."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np
from gymnasium import spaces

from chargezoo.base.arrays import Array, Floats32, Ints
from chargezoo.envs.ccs.observation import GAPS, LAYOUT, Scales, write_observations
from chargezoo.envs.ccs.pricing import PERIOD_SLOTS, Board, Contest, play_period
from chargezoo.envs.town.core import TOWN_METRIC_NAMES, TownCore
from chargezoo.envs.town.scenario import DAY_SLOTS, HOUR_SLOTS, CcsScenario
from chargezoo.envs.town.state import HORIZON, NOBODY

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PERIODS = DAY_SLOTS // PERIOD_SLOTS
_USUAL_CHARGE_KWH = 27.0


def energy_unit_kwh(scenario: CcsScenario) -> float:
    """What an observed `energy` of 1 stands for."""
    return 4 * scenario.requests * _USUAL_CHARGE_KWH / PERIODS


class CcsCore(TownCore[CcsScenario]):
    scenario_type = CcsScenario
    reward_parts: ClassVar[dict[str, float]] = {"revenue_usd": 1}
    interface_keys = ("max_discount",)
    metric_names: ClassVar[dict[str, str]] = TOWN_METRIC_NAMES | {"price_usd_per_kwh": "Price (USD/kWh)"}
    step_hours = PERIOD_SLOTS / HOUR_SLOTS

    def __init__(self, scenario: CcsScenario, num_markets: int) -> None:
        super().__init__(scenario, num_markets, "station", LAYOUT, spaces.Box(-1, 1, (1,), np.float32))
        stations = len(self.agents)
        surcharge_on = np.ones(stations, np.bool_) if scenario.surcharge else None
        self.contest = Contest(scenario.max_discount, scenario.price_weight, surcharge_on)
        self.board = Board(
            prices=np.ones((num_markets, stations)),
            on_the_road=np.zeros((num_markets, HORIZON, 2), np.int32),
            behind=np.zeros(self.day.requests.shape, np.int32),
            out_of_range=np.zeros((num_markets, 1), np.int64),
        )
        widest_lead = max(scenario.max_discount * scenario.price_weight, 1e-9)
        self._scales = Scales(1 / energy_unit_kwh(scenario), GAPS // 2 / widest_lead)
        self._distances = np.zeros(stations)
        self._observations = np.zeros((num_markets, stations, LAYOUT.size), np.float32)

    def _start(self, markets: Ints) -> None:
        super()._start(markets)
        self.board.prices[markets] = 1.0
        self.board.on_the_road[markets] = NOBODY
        self.board.out_of_range[markets] = 0
        self._look_ahead(markets)

    def step(self, actions: Array, markets: Ints) -> None:
        play_period(markets, self.town, self.contest, self.day, self.board, actions, self._distances, self.terminated)
        self.settle(markets)
        self._look_ahead(markets)

    def _look_ahead(self, markets: Ints) -> None:
        state = (self.town, self.contest, self._scales, self.day, self.board.prices)
        write_observations(markets, *state, self._distances, self._observations)

    def observe(self, seats: Ints) -> Floats32:
        return self._observations.take(seats, axis=1)

    def info(self, seat: int) -> dict[str, Array]:
        return {
            "revenue_usd": self.accounts["own_revenue_usd"][:, seat],
            **self.decisions(seat),
            "unserved_count": self.accounts["unserved_count"][:, seat],
            "out_of_range_count": self.board.out_of_range[:, 0],
        }

    def decisions(self, seat: int) -> dict[str, Array]:
        return {"price_usd_per_kwh": self.board.prices[:, seat] * self.scenario.list_price_usd_per_kwh}

    def draw(self, figure: "Figure", market: int) -> None:
        from chargezoo.envs.ccs.picture import draw_ccs

        draw_ccs(figure, self.scene(market), self.scenario.floor_usd_per_kwh, self.scenario.list_price_usd_per_kwh)
