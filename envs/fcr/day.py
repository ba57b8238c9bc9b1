"""One day of the game: the auction, the flows and the accounts."""

from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Floats, Ints
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.jit import kernel
from chargezoo.envs.fcr.auction import Books
from chargezoo.envs.fcr.conditions import Almanac, Conditions
from chargezoo.envs.fcr.dynamics import Drive, Physics, Real, Stocks, Trace, integrate
from chargezoo.envs.fcr.scenario import BLOCKS, QUARTERS, QUARTERS_PER_BLOCK, FcrScenario

REWARD_PARTS: dict[str, float] = {"charging_eur": 1, "reserve_eur": 1, "electricity_eur": -1, "penalty_eur": -1}
ACCOUNT_KEYS = (*REWARD_PARTS, "price_eur_per_kwh", "energy_kwh", "served_count", "stay_h", "reserve_mw", "missing_mw")
ACCOUNT = np.dtype([(key, np.float64) for key in ACCOUNT_KEYS])

# Traces are large, so a big batch is played in parts that stay in the processor's cache.
_MARKETS_AT_ONCE = 256


class Outcome(NamedTuple):
    accounts: Array  # [markets, operators] of ACCOUNT
    reserve_eur_per_mw: Floats  # [markets, 6]
    sold_mw: Floats  # [markets, operators, 6]
    available_mw: Floats  # the same shape: what the block's fewest vehicles could hold (equation 25)
    block_profit_eur: Floats  # the same shape

    @classmethod
    def zeros(cls, markets: int, operators: int) -> "Outcome":
        shape = (markets, operators, BLOCKS)
        accounts = np.zeros((markets, operators), ACCOUNT)
        return cls(accounts, np.zeros((markets, BLOCKS)), np.zeros(shape), np.zeros(shape), np.zeros(shape))

    def take(self, rows: Ints | slice | int) -> "Outcome":
        return Outcome._make(part[rows] for part in self)


def profit_eur(accounts: Array) -> Floats:
    return accounts["charging_eur"] + accounts["reserve_eur"] - accounts["electricity_eur"] - accounts["penalty_eur"]


def as_numbers(accounts: Array) -> Floats:
    """A view of contiguous accounts with their keys as a last axis, for sums and means."""
    return accounts.view(np.float64).reshape(*accounts.shape, len(ACCOUNT_KEYS))


class Simulator:
    """Plays days of one scenario. It holds no state: every day starts from the same midnight."""

    def __init__(self, scenario: FcrScenario) -> None:
        self.scenario = scenario
        self._physics = Physics.of(scenario)
        self._books = Books.of(scenario)
        self._gating = np.repeat(np.array(scenario.gating, Real), QUARTERS // len(scenario.gating))
        vehicles = np.array([[scenario.town_vehicles, *[scenario.station_vehicles] * scenario.operators]])
        soc = [scenario.town_soc, *[scenario.station_soc] * scenario.operators]
        self._midnight = Stocks(vehicles.astype(Real), (vehicles * soc).astype(Real))

    def almanac(self, num_markets: int) -> Almanac:
        return Almanac(self.scenario, num_markets, 1 if self._books is None else self._books.days)

    def midnight(self, markets: int) -> Stocks:
        return Stocks(self._midnight.vehicles.repeat(markets, axis=0), self._midnight.charge.repeat(markets, axis=0))

    def flow(
        self, stocks: Stocks, prices: Floats, reserve_mw: Floats, activation: Floats, first_block: int = 0
    ) -> Trace:
        """Move `stocks` through as many blocks as `reserve_mw` [markets, operators, blocks] has."""
        first = first_block * QUARTERS_PER_BLOCK
        quarters = reserve_mw.shape[2] * QUARTERS_PER_BLOCK
        parts = (np.ascontiguousarray(part, np.float64) for part in (prices, reserve_mw, activation))
        return integrate(self._physics, Drive._make((*parts, self._gating[first : first + quarters])), stocks)

    def play(self, conditions: Conditions, prices: Floats, bids_mw: Floats) -> Outcome:
        """A day for each row of `prices` [markets, operators] and `bids_mw` [markets, operators, 6]."""
        outcome = Outcome.zeros(*prices.shape)
        outcome.accounts["price_eur_per_kwh"] = prices
        outcome.reserve_eur_per_mw[:], outcome.sold_mw[:] = self._sell_reserve(conditions, bids_mw)
        terms = (self.scenario.reserve_mw_per_vehicle, self.scenario.penalty_factor)
        for first in range(0, len(prices), _MARKETS_AT_ONCE):
            rows = slice(first, first + _MARKETS_AT_ONCE)
            part = outcome.take(rows) if len(prices) > _MARKETS_AT_ONCE else outcome
            trace = self.flow(
                self.midnight(len(part.accounts)), prices[rows], part.sold_mw, conditions.activation[rows]
            )
            _account(trace, conditions.electricity_eur_per_kwh[rows], *terms, part)
        return outcome

    def _sell_reserve(self, conditions: Conditions, bids_mw: Floats) -> tuple[Floats, Floats]:
        if self._books is None:
            return conditions.reserve_eur_per_mw, bids_mw
        prices, sold_mw = self._books.clear(conditions.auction_day, np.ascontiguousarray(bids_mw))
        if self.scenario.reserve is not None or self.scenario.drawn_prices:
            # The series knows nothing of the operators, so it falls by what their offers take off the auction's price.
            without, _ = self._books.clear(conditions.auction_day, np.zeros(bids_mw.shape))
            series = conditions.reserve_eur_per_mw
            prices = np.maximum(series + prices - without, np.minimum(series, 0.0))
        return prices, sold_mw


@kernel
def _account(
    trace: Trace, electricity_eur_per_kwh: Floats, mw_per_vehicle: float, penalty_factor: float, outcome: Outcome
) -> None:
    """Equation 38, less electricity in the hour of delivery and the penalty for reserve beyond equation 25."""
    for market in range(outcome.accounts.shape[0]):
        for operator in range(outcome.accounts.shape[1]):
            account = outcome.accounts[market, operator]
            vehicles = 0.0
            earlier_eur = 0.0
            for block in range(BLOCKS):
                fewest = np.inf
                for quarter in range(block * QUARTERS_PER_BLOCK, (block + 1) * QUARTERS_PER_BLOCK):
                    at = (market, operator, quarter)
                    cost_eur_per_kwh = electricity_eur_per_kwh[market, quarter * HOURS // QUARTERS]
                    account.energy_kwh += trace.energy_kwh[at]
                    account.electricity_eur += trace.energy_kwh[at] * cost_eur_per_kwh
                    account.served_count += trace.arrivals[at]
                    vehicles += trace.mean_vehicles[at]
                    fewest = min(fewest, trace.fewest_vehicles[at])
                at = (market, operator, block)
                outcome.available_mw[at] = max(fewest, 0.0) * mw_per_vehicle
                missing_mw = max(outcome.sold_mw[at] - outcome.available_mw[at], 0.0)
                pay_eur_per_mw = outcome.reserve_eur_per_mw[market, block]
                account.charging_eur = account.price_eur_per_kwh * account.energy_kwh
                account.reserve_mw += outcome.sold_mw[at]
                account.missing_mw += missing_mw
                account.reserve_eur += pay_eur_per_mw * outcome.sold_mw[at]
                account.penalty_eur += penalty_factor * max(pay_eur_per_mw, 0.0) * missing_mw
                so_far_eur = account.charging_eur + account.reserve_eur - account.electricity_eur - account.penalty_eur
                outcome.block_profit_eur[at] = so_far_eur - earlier_eur
                earlier_eur = so_far_eur
            account.stay_h = vehicles * HOURS / QUARTERS
