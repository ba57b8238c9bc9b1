"""The two controllers of section IV, which predict a station's vehicles an hour ahead with a linear model."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import expm

from chargezoo.base.arrays import Bools, Floats32, Ints
from chargezoo.envs.corridor.observation import layout_for
from chargezoo.envs.corridor.scenario import CorridorScenario
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.policy import Policy

LEAST_CONTROLLED_MW = 0.1  # up to this level, the paper gives commitment satisfaction the nominal price
_LEAST_SLOPE = 1e-9


class Forecast(NamedTuple):
    """A number of vehicles, as weights on the low and the high ones present and on the hourly inflow."""

    low: float
    high: float
    inflow: float


class Forecasts(NamedTuple):
    """Equation 9."""

    high_after: Forecast
    all_after: Forecast
    all_during: Forecast

    @classmethod
    def of(cls, scenario: CorridorScenario) -> "Forecasts":
        high_from = scenario.high_soc if scenario.dwell_matrix == "corrected" else scenario.expected_soc
        rising = scenario.nominal_rate_per_h / (scenario.high_soc - scenario.expected_soc)
        leaving = scenario.nominal_rate_per_h / (1 - high_from)
        # The states are low, high, the constant inflow and the integral of low + high.
        hour = expm(np.array([[-rising, 0, 1, 0], [rising, -leaving, 0, 0], [0, 0, 0, 0], [1, 1, 0, 0]]))[:, :3]
        return cls(*(Forecast(*row.tolist()) for row in (hour[1], hour[0] + hour[1], hour[3])))


class _Beliefs(NamedTuple):
    """The scenario's values of the same names."""

    time_weight_per_h: float
    bill_weight_per_eur: float
    stop_soc: float
    stop_soc_per_eur: float
    stop_spread: float
    expected_soc: float
    expected_flow_veh_per_h: float
    price_caution: float
    commitment_margin: float
    battery_kwh: float
    min_rate_per_h: float
    nominal_rate_per_h: float
    max_rate_per_h: float
    capacity_veh: float
    price_cap_eur_per_battery: float
    nominal_price_eur_per_battery: float
    warm_up_h: int
    stations: int


class _Starts(NamedTuple):
    """Where these parts of an observation start."""

    hour: int
    electricity: int
    up: int
    down: int
    low: int
    high: int
    price: int
    travel: int
    last_travel: int


class _Controller(Policy):
    _maximises: bool

    def __init__(self, scenario: CorridorScenario) -> None:
        super().__init__(scenario)
        beliefs = _Beliefs(*(getattr(scenario, key) for key in _Beliefs._fields))
        starts = _Starts(*map(layout_for(scenario.stations).start, _Starts._fields))
        self._model = beliefs, Forecasts.of(scenario), starts

    def _controlled(self, seats: int) -> Bools:
        return np.ones(seats, np.bool_)

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        actions = np.empty((*observations.shape[:2], 1), np.float32)
        _set_prices(*self._model, self._maximises, self._controlled(observations.shape[1]), observations, actions)
        return actions


class CommitmentSatisfaction(_Controller):
    """Section IV-B: the highest price at which the predicted vehicles cover the commitments."""

    _maximises = False

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        self._committed = np.array(self.scenario.commitment_levels_mw)[seats] > LEAST_CONTROLLED_MW

    def _controlled(self, seats: int) -> Bools:
        return self._committed


class OptimalPrice(_Controller):
    """Section IV-C: the best predicted profit in the hour. Where they conflict, commitments go before capacity."""

    _maximises = True


@kernel
def _set_prices(
    beliefs: _Beliefs,
    forecasts: Forecasts,
    at: _Starts,
    maximises: bool,
    controlled: Bools,
    observations: Floats32,
    actions: Floats32,
) -> None:
    for m in range(len(actions)):
        for seat in range(actions.shape[1]):
            seen, price = observations[m, seat], beliefs.nominal_price_eur_per_battery
            if controlled[seat] and round(seen[at.hour] * HOURS) >= beliefs.warm_up_h:
                price = _price(beliefs, forecasts, at, maximises, seen)
            actions[m, seat, 0] = min(max(2 * price / beliefs.price_cap_eur_per_battery - 1, -1.0), 1.0)


@inline
def _price(beliefs: _Beliefs, forecasts: Forecasts, at: _Starts, maximises: bool, seen: Floats32) -> float:
    present = seen[at.low] * beliefs.capacity_veh, seen[at.high] * beliefs.capacity_veh
    free_inflow, slope = _linear_inflow(beliefs, at, seen)
    highest = (_least_inflow(beliefs, forecasts, at, seen, present) - free_inflow) / slope
    if not maximises:
        return highest
    lowest = (_inflow_for(forecasts.all_after, present, beliefs.capacity_veh) - free_inflow) / slope
    # Profit is a parabola whose roots are the cost and the price at which the predicted station is empty.
    empty = (_inflow_for(forecasts.all_during, present, 0.0) - free_inflow) / slope
    best = (seen[at.electricity] * beliefs.price_cap_eur_per_battery + empty) / 2
    return min(max(best, lowest), highest)


@inline
def _inflow_for(forecast: Forecast, present: tuple[float, float], vehicles: float) -> float:
    return (vehicles - forecast.low * present[0] - forecast.high * present[1]) / forecast.inflow


@inline
def _least_inflow(
    beliefs: _Beliefs, forecasts: Forecasts, at: _Starts, seen: Floats32, present: tuple[float, float]
) -> float:
    """Equation 11, for the stricter of this hour's commitments and the next's."""
    per_mwh = beliefs.commitment_margin * 1000 / beliefs.battery_kwh
    to_shed = max(seen[at.up], seen[at.up + 1]) * per_mwh / (beliefs.nominal_rate_per_h - beliefs.min_rate_per_h)
    to_add = max(seen[at.down], seen[at.down + 1]) * per_mwh / (beliefs.max_rate_per_h - beliefs.nominal_rate_per_h)
    return max(_inflow_for(forecasts.high_after, present, to_shed), _inflow_for(forecasts.all_after, present, to_add))


@inline
def _linear_inflow(beliefs: _Beliefs, at: _Starts, seen: Floats32) -> tuple[float, float]:
    """Equation 10 as Δ + M × price, around a share of every station's last price. Returns Δ and M."""
    own = beliefs.price_caution * seen[at.price] * beliefs.price_cap_eur_per_battery
    under_way = min(seen[at.travel], 1.0)
    share = _route_share(beliefs, seen, at.travel, at.price, beliefs.price_caution)
    passing = (1 - under_way) * share + under_way * _route_share(beliefs, seen, at.last_travel, at.price, 1.0)
    passing_slope = (1 - under_way) * share * (1 - share) * beliefs.bill_weight_per_eur * (1 - beliefs.expected_soc)
    excess_soc = beliefs.expected_soc - beliefs.stop_soc - beliefs.stop_soc_per_eur * own
    stopping = 1 / (1 + math.exp(excess_soc / beliefs.stop_spread))
    stopping_slope = stopping * (1 - stopping) * beliefs.stop_soc_per_eur / beliefs.stop_spread
    slope = min((stopping_slope * passing + stopping * passing_slope) * beliefs.expected_flow_veh_per_h, -_LEAST_SLOPE)
    return stopping * passing * beliefs.expected_flow_veh_per_h - slope * own, slope


@inline
def _route_share(beliefs: _Beliefs, seen: Floats32, travel: int, price: int, price_share: float) -> float:
    """The share of traffic that takes the observer's road."""
    price_weight = beliefs.bill_weight_per_eur * (1 - beliefs.expected_soc) * beliefs.price_cap_eur_per_battery
    total = 1.0
    for rival in range(1, beliefs.stations):
        slower, dearer = seen[travel + rival] - seen[travel], seen[price + rival] - seen[price]
        total += math.exp(beliefs.time_weight_per_h * slower + price_weight * price_share * dearer)
    return 1 / total
