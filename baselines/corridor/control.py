"""The two controllers of section IV, which predict a station's vehicles an hour ahead with a linear model."""

import math
from typing import Any

import numpy as np
from scipy.linalg import expm

from chargezoo.base.arrays import Array, Bools, Floats, Floats32, Ints
from chargezoo.envs.corridor.observation import layout_for
from chargezoo.envs.corridor.scenario import CorridorScenario
from chargezoo.envs.corridor.units import to_action
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.policy import Policy

LEAST_CONTROLLED_MW = 0.1  # up to this level, the paper gives commitment satisfaction the nominal price
_LEAST_SLOPE = 1e-9
_HALVINGS = 10
_HOUR, _ELECTRICITY, _UP, _DOWN, _LOW, _HIGH, _PRICE = map(
    layout_for(1).start, ("hour", "electricity", "up", "down", "low", "high", "price")
)

_SCENARIO_KEYS = (
    *("time_weight_per_h", "bill_weight_per_eur", "stop_soc", "stop_soc_per_eur", "stop_spread", "battery_kwh"),
    *("min_rate_per_h", "nominal_rate_per_h", "max_rate_per_h", "capacity_veh", "warm_up_h"),
    *("price_cap_eur_per_battery", "nominal_price_eur_per_battery"),
    *("expected_soc", "expected_flow_veh_per_h", "price_caution", "commitment_margin"),
)
# Other readings of section IV, which are off unless a controller is told otherwise.
_READINGS = ("only_rivals_cut", "capacity_first")
# Each forecast of equation 9 is a number of vehicles, as weights on the low and high ones present and on the inflow.
_FORECASTS = ("high_after", "all_after", "all_during")
_BELIEFS = np.dtype(
    [
        *((key, np.float64) for key in _SCENARIO_KEYS),
        *((key, np.bool_) for key in _READINGS),
        *((key, np.float64, (3,)) for key in _FORECASTS),
        ("stations", np.int64),
        *((part, np.int64) for part in ("travel", "last_travel")),  # where these start in an observation
    ],
    align=True,
)


def forecasts(scenario: CorridorScenario, expected_soc: float) -> Floats:
    """The weights of the high vehicles after an hour, of all after it, and of all during it, [3, 3]."""
    high_from = scenario.high_soc if scenario.dwell_matrix == "corrected" else expected_soc
    rising = scenario.nominal_rate_per_h / (scenario.high_soc - expected_soc)
    leaving = scenario.nominal_rate_per_h / (1 - high_from)
    # The states are low, high, the constant inflow and the integral of low + high.
    hour = expm(np.array([[-rising, 0, 1, 0], [rising, -leaving, 0, 0], [0, 0, 0, 0], [1, 1, 0, 0]]))[:, :3]
    return np.array([hour[1], hour[0] + hour[1], hour[3]])


def _beliefs_of(scenario: CorridorScenario, own: dict[str, float | Floats]) -> Array:
    """One record for all markets, or one for each if `own` has arrays."""
    beliefs = np.zeros(max(map(np.size, own.values()), default=1), _BELIEFS)
    for key in (*_SCENARIO_KEYS, "stations"):
        beliefs[key] = getattr(scenario, key)
    for key, value in own.items():
        beliefs[key] = np.ravel(value)
    for part in ("travel", "last_travel"):
        beliefs[part] = layout_for(scenario.stations).start(part)
    socs, rows = np.unique(beliefs["expected_soc"], return_inverse=True)
    weights = np.array([forecasts(scenario, soc) for soc in socs])[rows]
    for index, key in enumerate(_FORECASTS):
        beliefs[key] = weights[:, index]
    return beliefs


class _Controller(Policy):
    _maximises: bool

    def __init__(self, scenario: CorridorScenario) -> None:
        super().__init__(scenario)
        self._beliefs = _beliefs_of(scenario, {})
        self._controlled: Bools = np.ones(scenario.stations, np.bool_)

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        actions = np.zeros((*observations.shape[:2], 1), np.float32)
        _set_prices(markets, self._beliefs, self._maximises, self._controlled, observations, actions)
        return actions


class CommitmentSatisfaction(_Controller):
    """Section IV-B: the highest price at which the predicted vehicles cover the commitments.

    Args:
        scenario: The corridor, which also holds the controller's parameters.
    """

    _maximises = False

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        self._controlled = np.array(self.scenario.commitment_levels_mw)[seats] > LEAST_CONTROLLED_MW


class OptimalPrice(_Controller):
    """Section IV-C: the best predicted profit in the hour. Where they conflict, commitments go before capacity.

    Args:
        scenario: The corridor, which also holds the controller's parameters.
    """

    _maximises = True


class _Retuned(_Controller):
    """With parameters of its own, named as the scenario's are, or other readings. Its rivals keep the scenario's."""

    def __init__(self, scenario: CorridorScenario, **own: float | Floats) -> None:
        super().__init__(scenario)
        self._beliefs = _beliefs_of(scenario, own)


class RetunedPrice(_Retuned, OptimalPrice):
    """`OptimalPrice` with beliefs of its own."""


class RetunedSatisfaction(_Retuned, CommitmentSatisfaction):
    """`CommitmentSatisfaction` with beliefs of its own."""


class Myopic(_Retuned):
    """The best reply to the rivals' last prices, by equation 10 without its linearisation."""

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        prices = np.zeros(observations.shape[:2])
        _set_replies(markets, self._beliefs, observations, prices)
        return to_action(self.scenario, prices)


@kernel
def _set_prices(
    markets: Ints, all_beliefs: Array, maximises: bool, controlled: Bools, observations: Floats32, actions: Floats32
) -> None:
    for m in markets:
        beliefs = all_beliefs[m if len(all_beliefs) > 1 else 0]
        for seat in range(actions.shape[1]):
            seen = observations[m, seat]
            if controlled[seat] and round(seen[_HOUR] * HOURS) >= beliefs.warm_up_h:
                price = _price(beliefs, maximises, seen)
            else:
                price = beliefs.nominal_price_eur_per_battery
            actions[m, seat, 0] = min(max(2 * price / beliefs.price_cap_eur_per_battery - 1, -1.0), 1.0)


@kernel
def _set_replies(markets: Ints, all_beliefs: Array, observations: Floats32, prices: Floats) -> None:
    """A kernel of its own, so that the default rivals do not wait for it to compile."""
    for m in markets:
        for seat in range(prices.shape[1]):
            prices[m, seat] = _best_reply(all_beliefs[m if len(all_beliefs) > 1 else 0], observations[m, seat])


@inline
def _price(beliefs: np.record, maximises: bool, seen: Floats32) -> float:
    free_inflow, slope = _linear_inflow(beliefs, seen)
    highest = (_least_inflow(beliefs, seen) - free_inflow) / slope
    if not maximises:
        return highest
    lowest = (_inflow_for(beliefs, beliefs.all_after, seen, beliefs.capacity_veh) - free_inflow) / slope
    # Profit is a parabola whose roots are the cost and the price at which the predicted station is empty.
    empty = (_inflow_for(beliefs, beliefs.all_during, seen, 0.0) - free_inflow) / slope
    best = (seen[_ELECTRICITY] * beliefs.price_cap_eur_per_battery + empty) / 2
    return max(min(best, highest), lowest) if beliefs.capacity_first else min(max(best, lowest), highest)


@inline
def _best_reply(beliefs: np.record, seen: Floats32) -> float:
    """Profit has one peak in the price, so halving finds it, or the commitment or capacity that comes first."""
    least = _least_inflow(beliefs, seen)
    most = _inflow_for(beliefs, beliefs.all_after, seen, beliefs.capacity_veh)
    cap = beliefs.price_cap_eur_per_battery
    # About a third of a stay falls in the next hour.
    cost = (2 * seen[_ELECTRICITY] + seen[_ELECTRICITY + 1]) / 3 * cap
    bill_weight = beliefs.bill_weight_per_eur * (1 - beliefs.expected_soc)
    odds_against = 1 / _route_share(beliefs, seen, beliefs.travel, 1.0, 1.0) - 1
    price = cap / 2
    stride = cap / 4
    for _ in range(_HALVINGS):
        share = 1 / (1 + odds_against * math.exp(bill_weight * (seen[_PRICE] * cap - price)))
        stopping = _stopping(beliefs, price)
        inflow = share * stopping * beliefs.expected_flow_veh_per_h
        loss_per_eur = -(1 - share) * bill_weight - (1 - stopping) * beliefs.stop_soc_per_eur / beliefs.stop_spread
        dearer = inflow >= least and (inflow > most or (price - cost) * loss_per_eur < 1)
        price += stride if dearer else -stride
        stride /= 2
    return price


@inline
def _inflow_for(beliefs: np.record, forecast: Floats, seen: Floats32, vehicles: float) -> float:
    low_veh = seen[_LOW] * beliefs.capacity_veh
    high_veh = seen[_HIGH] * beliefs.capacity_veh
    return (vehicles - forecast[0] * low_veh - forecast[1] * high_veh) / forecast[2]


@inline
def _least_inflow(beliefs: np.record, seen: Floats32) -> float:
    """Equation 11, for the stricter of this hour's commitments and the next's."""
    per_mwh = beliefs.commitment_margin * 1000 / beliefs.battery_kwh
    to_shed = max(seen[_UP], seen[_UP + 1]) * per_mwh / (beliefs.nominal_rate_per_h - beliefs.min_rate_per_h)
    to_add = max(seen[_DOWN], seen[_DOWN + 1]) * per_mwh / (beliefs.max_rate_per_h - beliefs.nominal_rate_per_h)
    for_shedding = _inflow_for(beliefs, beliefs.high_after, seen, to_shed)
    return max(for_shedding, _inflow_for(beliefs, beliefs.all_after, seen, to_add))


@inline
def _stopping(beliefs: np.record, price: float) -> float:
    excess_soc = beliefs.expected_soc - beliefs.stop_soc - beliefs.stop_soc_per_eur * price
    return 1 / (1 + math.exp(excess_soc / beliefs.stop_spread))


@inline
def _linear_inflow(beliefs: np.record, seen: Floats32) -> tuple[float, float]:
    """Equation 10 as Δ + M × price, around a share of every station's last price. Returns Δ and M."""
    own_share = 1.0 if beliefs.only_rivals_cut else beliefs.price_caution
    own = own_share * seen[_PRICE] * beliefs.price_cap_eur_per_battery
    under_way = min(seen[beliefs.travel], 1.0)
    share = _route_share(beliefs, seen, beliefs.travel, beliefs.price_caution, own_share)
    passing = (1 - under_way) * share + under_way * _route_share(beliefs, seen, beliefs.last_travel, 1.0, 1.0)
    passing_slope = (1 - under_way) * share * (1 - share) * beliefs.bill_weight_per_eur * (1 - beliefs.expected_soc)
    stopping = _stopping(beliefs, own)
    stopping_slope = stopping * (1 - stopping) * beliefs.stop_soc_per_eur / beliefs.stop_spread
    slope = min((stopping_slope * passing + stopping * passing_slope) * beliefs.expected_flow_veh_per_h, -_LEAST_SLOPE)
    return stopping * passing * beliefs.expected_flow_veh_per_h - slope * own, slope


@inline
def _route_share(beliefs: np.record, seen: Floats32, travel: int, rival_share: float, own_share: float) -> float:
    """The share of traffic that takes the observer's road, at these shares of the last prices."""
    price_weight = beliefs.bill_weight_per_eur * (1 - beliefs.expected_soc) * beliefs.price_cap_eur_per_battery
    total = 1.0
    for rival in range(1, beliefs.stations):
        slower = seen[travel + rival] - seen[travel]
        dearer = rival_share * (seen[_PRICE + rival] - seen[_PRICE]) + (rival_share - own_share) * seen[_PRICE]
        total += math.exp(beliefs.time_weight_per_h * slower + price_weight * dearer)
    return 1 / total
