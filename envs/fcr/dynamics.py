"""Vehicles and their charge, flowing between the town and the stations (equations 1 to 21).

The state is each node's vehicles N and charge N·ε, in full batteries, so that both are conserved. Heun's method is
written as the mean of the state and two Euler steps from it. Each Euler step keeps 0 ≤ N·ε ≤ N, so the mean does.

Markets run side by side in the lanes of a record, whose fixed size lets the compiler vectorise each loop over
them. Every lane does the same IEEE operations in the same order, so no result depends on the batch.
"""

import math
from typing import Any, NamedTuple, cast

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.fcr.scenario import QUARTER_S, QUARTERS_PER_BLOCK, FcrScenario

LANES = 128
# A plain 0 would have numba compile its helpers a second time, for that very value.
_FIRST_LANE = cast(int, np.int64(0))
_CACHE_LINE_BYTES = 64

Real = np.float32
ZERO = Real(0)
HALF = Real(0.5)
ONE = Real(1)
# A node keeps this sliver of a vehicle, which spares its state of charge from 0/0 and the processor from denormals.
SLIVER = Real(1e-6)
LEAST_SHARE = 1e-12

_NODE = ("vehicles", "charge", "vehicles_before", "charge_before")
TOWN = np.dtype([(key, Real, LANES) for key in (*_NODE, "wish_soc", "soc", "seeking")])
STATION = np.dtype(
    [(key, Real, LANES) for key in (*_NODE, "share", "withheld", "delivered", "arrivals", "occupancy", "fewest")]
)


class Physics(NamedTuple):
    """The scenario's constants, with rates per step and energy in full batteries."""

    steps_per_quarter: int
    leave_rate: Real
    fill_rate: Real
    max_flow: Real
    capacity: Real
    charge_rate: Real
    leave_soc: Real
    leave_slope: Real
    trip_soc: Real
    wish_slope: Real
    wish_soc: float
    wish_soc_per_price: float
    split_bias: float
    split_width: float
    charge_per_mw: float
    battery_kwh: float

    @classmethod
    def of(cls, scenario: FcrScenario) -> "Physics":
        steps = math.ceil(QUARTER_S / scenario.step_s)
        step_h = QUARTER_S / steps / 3600
        return cls(
            steps_per_quarter=steps,
            leave_rate=Real(scenario.leave_rate_per_h * step_h),
            fill_rate=Real(scenario.fill_rate_per_h * step_h),
            max_flow=Real(scenario.max_flow_per_h * step_h),
            capacity=Real(scenario.station_capacity_vehicles),
            charge_rate=Real(scenario.charger_kw / scenario.battery_kwh * step_h),
            leave_soc=Real(scenario.leave_soc),
            leave_slope=Real(1 / (1 - scenario.leave_soc)),
            trip_soc=Real(scenario.trip_soc),
            wish_slope=Real(1 / scenario.wish_width),
            wish_soc=scenario.wish_soc,
            wish_soc_per_price=scenario.wish_soc_per_eur_per_kwh,
            split_bias=scenario.split_bias,
            split_width=scenario.split_width,
            charge_per_mw=1000 / scenario.battery_kwh * step_h,
            battery_kwh=scenario.battery_kwh,
        )


class Stocks(NamedTuple):
    """The state, each [markets, 1 + operators], with the town first."""

    vehicles: Floats32
    charge: Floats32


class Drive(NamedTuple):
    """What moves the markets through some whole blocks."""

    price_eur_per_kwh: Floats  # [markets, operators]
    reserve_mw: Floats  # [markets, operators, blocks]
    activation: Floats  # [markets, quarters], from -1 to 1
    gating: Floats32  # [quarters]


class Trace(NamedTuple):
    """What happens at the stations, each [markets, operators, quarters]."""

    energy_kwh: Floats32
    arrivals: Floats32
    mean_vehicles: Floats32
    fewest_vehicles: Floats32


def integrate(physics: Physics, drive: Drive, stocks: Stocks) -> Trace:
    """Move `stocks` on, in place."""
    markets, operators = drive.price_eur_per_kwh.shape
    shape = (markets, operators, len(drive.gating))
    trace = Trace._make([np.empty(shape, Real) for _ in Trace._fields])
    # Only vectors gain by alignment.
    make = _aligned if markets > 1 else np.empty
    _integrate(physics, drive, stocks, make(1, TOWN), make(operators, STATION), trace)
    return trace


def _aligned(count: int, dtype: np.dtype[np.void]) -> Array:
    size = count * dtype.itemsize
    room = np.zeros(size + _CACHE_LINE_BYTES, np.uint8)
    return room[-room.ctypes.data % _CACHE_LINE_BYTES :][:size].view(dtype)


@kernel
def _integrate(physics: Physics, drive: Drive, stocks: Stocks, towns: Array, stations: Array, trace: Trace) -> None:
    town = towns[0]
    markets = len(stocks.vehicles)
    for first in range(0, markets, LANES):
        used = min(LANES, markets - first)
        for lane in range(used):
            load_market(physics, drive.price_eur_per_kwh[first + lane], stocks, first + lane, town, stations, lane)
        for quarter in range(len(drive.gating)):
            for operator in range(len(stations)):
                begin_quarter(physics, drive, first, used, operator, quarter, stations[operator])
            if used == 1:
                quarter_alone(physics, drive.gating[quarter], town, stations)
            else:
                for _ in range(physics.steps_per_quarter):
                    heun_step(physics, drive.gating[quarter], town, stations, used)
            for operator in range(len(stations)):
                record_quarter(physics, trace, first, used, operator, quarter, stations[operator])
        for lane in range(used):
            store_node(stocks, first + lane, 0, town, lane)
            for operator in range(len(stations)):
                store_node(stocks, first + lane, 1 + operator, stations[operator], lane)


@inline
def heun_step(physics: Physics, gating: Real, town: Any, stations: Array, used: int) -> None:
    for _ in range(2):
        for lane in range(used):
            town.soc[lane], town.seeking[lane] = seek_charging(
                physics, gating, town.wish_soc[lane], town.vehicles[lane], town.charge[lane]
            )
        for operator in range(len(stations)):
            station = stations[operator]
            for lane in range(used):
                vehicles, charge = serve(physics, town.soc[lane], town.seeking[lane], station, lane)
                town.vehicles[lane] += vehicles
                town.charge[lane] += charge
    for lane in range(used):
        town.vehicles[lane] = town.vehicles_before[lane] = HALF * (town.vehicles[lane] + town.vehicles_before[lane])
        town.charge[lane] = town.charge_before[lane] = HALF * (town.charge[lane] + town.charge_before[lane])
    for operator in range(len(stations)):
        station = stations[operator]
        for lane in range(used):
            average(station, lane)


@inline
def quarter_alone(physics: Physics, gating: Real, town: Any, stations: Array) -> None:
    """The steps of a quarter hour for a lone market. Each waits for the town's state, so that stays in registers."""
    vehicles = town.vehicles[0]
    charge = town.charge[0]
    for _ in range(physics.steps_per_quarter):
        vehicles_before = vehicles
        charge_before = charge
        for _ in range(2):
            soc, seeking = seek_charging(physics, gating, town.wish_soc[0], vehicles, charge)
            for operator in range(len(stations)):
                more_vehicles, more_charge = serve(physics, soc, seeking, stations[operator], _FIRST_LANE)
                vehicles += more_vehicles
                charge += more_charge
        vehicles = HALF * (vehicles + vehicles_before)
        charge = HALF * (charge + charge_before)
        for operator in range(len(stations)):
            average(stations[operator], _FIRST_LANE)
    town.vehicles[0] = vehicles
    town.charge[0] = charge


@inline
def average(station: Any, lane: int) -> None:
    vehicles = HALF * (station.vehicles[lane] + station.vehicles_before[lane])
    station.vehicles[lane] = station.vehicles_before[lane] = vehicles
    station.charge[lane] = station.charge_before[lane] = HALF * (station.charge[lane] + station.charge_before[lane])
    station.fewest[lane] = lesser(station.fewest[lane], vehicles)


@inline
def seek_charging(physics: Physics, gating: Real, wish_soc: Real, vehicles: Real, charge: Real) -> tuple[Real, Real]:
    """The town's state of charge, and the flow that wants to leave it, βD_0 (equations 8 and 17)."""
    soc = charge / greater(vehicles, SLIVER)
    reluctance = exponential(soc - wish_soc, physics.wish_slope)
    return soc, gating * free_flow(physics, vehicles) / (ONE + reluctance)


@inline
def serve(physics: Physics, town_soc: Real, seeking: Real, station: Any, lane: int) -> tuple[Real, Real]:
    """An Euler step of one station. It gives the vehicles and the charge that the town gains by it."""
    vehicles = station.vehicles[lane]
    charge = station.charge[lane]
    soc = charge / greater(vehicles, SLIVER)
    room = lesser(physics.fill_rate * (physics.capacity - vehicles), physics.max_flow)
    arriving = lesser(station.share[lane] * seeking, room)
    leaving = greater(soc - physics.leave_soc, ZERO) * physics.leave_slope * free_flow(physics, vehicles)
    vehicles_after = vehicles + (arriving - leaving)
    carried = charge + (arriving * greater(town_soc - physics.trip_soc, ZERO) - leaving * soc)
    # Equation 18, except that a station never feeds the grid and never fills a battery beyond full.
    offered = greater(physics.charge_rate * vehicles - station.withheld[lane], ZERO)
    charge_after = lesser(carried + offered, vehicles_after)
    station.vehicles[lane] = vehicles_after
    station.charge[lane] = charge_after
    station.delivered[lane] += charge_after - carried
    station.arrivals[lane] += arriving
    station.occupancy[lane] += vehicles
    return leaving - arriving, leaving * greater(soc - physics.trip_soc, ZERO) - arriving * town_soc


@inline
def free_flow(physics: Physics, vehicles: Real) -> Real:
    return lesser(physics.leave_rate * greater(vehicles - SLIVER, ZERO), physics.max_flow)


@inline
def lesser(first: Real, second: Real) -> Real:
    """One instruction, where `min` takes several to deal with NaN."""
    return first if first < second else second


@inline
def greater(first: Real, second: Real) -> Real:
    return first if first > second else second


@inline
def exponential(gap: Real, slope: Real) -> Real:
    """exp(x) of x = gap * slope, as a Taylor polynomial of x/64 squared six times: the library's would not vectorise.

    It is within 2e-5 for |x| < 7 and 0.3% up to 20, where the wish to charge is saturated and x is cut off.
    """
    y = lesser(greater(gap * (slope * Real(1 / 64)), Real(-20 / 64)), Real(20 / 64))
    square = y * y
    power = (ONE + y) + square * ((HALF + y * Real(1 / 6)) + square * Real(1 / 24))
    for _ in range(6):
        power *= power
    return power


@inline
def share(physics: Physics, prices: Floats, operator: int) -> float:
    """A logit in prices over the mean price of all operators but the first. For two, g and 1 - g of equation 16."""
    total = odds = 0.0
    for other in range(1, len(prices)):
        total += prices[other]
    width = physics.split_width * total / (len(prices) - 1)
    for other in range(len(prices)):
        odds += math.exp((felt_price(physics, prices, operator) - felt_price(physics, prices, other)) / width)
    return max(1.0 / odds, LEAST_SHARE)


@inline
def felt_price(physics: Physics, prices: Floats, operator: int) -> float:
    return prices[operator] * (physics.split_bias if operator == 0 else 1.0)


@inline
def load_market(
    physics: Physics, prices: Floats, stocks: Stocks, market: int, town: Any, stations: Array, lane: int
) -> None:
    lowest = prices[0]
    for operator in range(len(prices)):
        lowest = min(lowest, prices[operator])
        stations[operator].share[lane] = share(physics, prices, operator)
        load_node(stocks, market, 1 + operator, stations[operator], lane)
    town.wish_soc[lane] = physics.wish_soc - physics.wish_soc_per_price * lowest
    load_node(stocks, market, 0, town, lane)


@inline
def load_node(stocks: Stocks, market: int, index: int, node: Any, lane: int) -> None:
    node.vehicles[lane] = node.vehicles_before[lane] = stocks.vehicles[market, index]
    node.charge[lane] = node.charge_before[lane] = stocks.charge[market, index]


@inline
def store_node(stocks: Stocks, market: int, index: int, node: Any, lane: int) -> None:
    stocks.vehicles[market, index] = node.vehicles[lane]
    stocks.charge[market, index] = node.charge[lane]


@inline
def begin_quarter(
    physics: Physics, drive: Drive, first: int, used: int, operator: int, quarter: int, station: Any
) -> None:
    for lane in range(used):
        reserve_mw = drive.reserve_mw[first + lane, operator, quarter // QUARTERS_PER_BLOCK]
        station.withheld[lane] = reserve_mw * (1.0 - drive.activation[first + lane, quarter]) * physics.charge_per_mw
        station.delivered[lane] = station.arrivals[lane] = station.occupancy[lane] = ZERO
        station.fewest[lane] = station.vehicles[lane]


@inline
def record_quarter(
    physics: Physics, trace: Trace, first: int, used: int, operator: int, quarter: int, station: Any
) -> None:
    """The sums hold two Euler steps for each step of Heun's method, so each counts half."""
    for lane in range(used):
        at = (first + lane, operator, quarter)
        trace.energy_kwh[at] = 0.5 * station.delivered[lane] * physics.battery_kwh
        trace.arrivals[at] = 0.5 * station.arrivals[lane]
        trace.mean_vehicles[at] = 0.5 * station.occupancy[lane] / physics.steps_per_quarter
        trace.fewest_vehicles[at] = station.fewest[lane]
