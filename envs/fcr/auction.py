"""The reserve auction: offers in merit order, and one price for all (section II-A)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chargezoo.base.arrays import Floats, Ints
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.fcr.scenario import BLOCKS, FcrScenario

# Less than this is the rounding of a sum, and must not let the next offer set the price.
CRUMB_MW = 1e-9

# Table I of Gasnier and Canudas-de-Wit. It prints 21 supply prices for 20 quantities; the last is left out.
TABLE_I = (
    (48, 47, 47, 46, 41, 41, 39, 37, 33, 28, 28, 26, 25, 16, 13, 9, 4, 4, 1, 0),
    (31, 22, 36, 17, 1, 16, 38, 17, 22, 12, 22, 28, 16, 8, 13, 31, 23, 4, 27, 34),
    (2, 5, 5, 8, 8, 9, 12, 13, 13, 15, 16, 17, 18, 20, 22, 29, 32, 42, 45, 46),
    (33, 1, 10, 40, 23, 18, 2, 18, 1, 22, 3, 38, 30, 32, 21, 36, 3, 16, 18, 39),
)


class MeritOrder(NamedTuple):
    """Supply offers from the cheapest up."""

    price_eur_per_mw: Floats
    mw: Floats
    room_mw: Floats
    """The demand at the offer's price that earlier offers leave. It only falls."""


def clear_auction(
    demand_prices: ArrayLike, demand_mw: ArrayLike, supply_prices: ArrayLike, supply_mw: ArrayLike
) -> tuple[float, float]:
    """The price in EUR/MW of the last accepted supply offer, and the volume in MW; (0, 0) with no trade.

    The lists may be in any order. Offers are divisible, and equal prices trade.

    Args:
        demand_prices: The most that each buyer pays, in EUR/MW.
        demand_mw: What each buyer wants.
        supply_prices: The least that each seller takes, in EUR/MW.
        supply_mw: What each seller offers.
    """
    order = merit_order(*_side("demand", demand_prices, demand_mw), *_side("supply", supply_prices, supply_mw))
    accepted = np.flatnonzero((order.room_mw > CRUMB_MW) & (order.mw > 0))
    if not len(accepted):
        return 0.0, 0.0
    return float(order.price_eur_per_mw[accepted[-1]]), float(np.minimum(order.room_mw, order.mw)[accepted].sum())


def _side(name: str, prices: ArrayLike, mw: ArrayLike) -> tuple[Floats, Floats]:
    prices = _numbers(f"{name}_prices", prices)
    mw = _numbers(f"{name}_mw", mw)
    if len(prices) != len(mw):
        raise InputError(f"{name}_prices and {name}_mw must have the same length, not {len(prices)} and {len(mw)}.")
    if (mw < 0).any():
        raise InputError(f"{name}_mw holds a negative quantity, {mw.min():g}, at index {mw.argmin()}.")
    return prices, mw


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        numbers = np.asarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a list of numbers: {error}.") from error
    if numbers.ndim != 1:
        raise InputError(f"{name} must be a flat list of numbers, but it has shape {numbers.shape}.")
    if not np.isfinite(numbers).all():
        raise InputError(f"{name} holds NaN or infinity; it must be finite.")
    return numbers


def merit_order(demand_prices: Floats, demand_mw: Floats, supply_prices: Floats, supply_mw: Floats) -> MeritOrder:
    cheapest, keenest = np.argsort(supply_prices, kind="stable"), np.argsort(-demand_prices, kind="stable")
    prices, mw = supply_prices[cheapest], supply_mw[cheapest]
    buyers = np.searchsorted(-demand_prices[keenest], -prices, side="right")
    wanted_mw = np.r_[0.0, np.cumsum(demand_mw[keenest])][buyers]
    return MeritOrder(prices, mw, wanted_mw - np.r_[0.0, np.cumsum(mw)][:-1])


class Books(NamedTuple):
    """The other suppliers' merit orders, end to end, for each block of some days."""

    price_eur_per_mw: Floats
    room_mw: Floats
    starts: Ints  # [days * 6 + 1]
    own: Ints  # [days * 6]: the place of the operators' offers, which ask for 0 and go first among equals

    @classmethod
    def of(cls, scenario: FcrScenario) -> "Books | None":
        if scenario.bids is not None:
            bids = scenario.bids.read("bids")
            return cls.join(
                ([np.inf], [demand_mw], *offers)  # the grid buys its reserve at any price
                for day, demands_mw in zip(bids.offers(), bids.demand_mw(), strict=True)
                for offers, demand_mw in zip(day, demands_mw, strict=True)
            )
        return cls.join([TABLE_I] * BLOCKS) if scenario.auction else None

    @classmethod
    def join(cls, auctions: Iterable[tuple[ArrayLike, ...]]) -> "Books":
        orders = []
        for auction in auctions:
            demand_prices, demand_mw, prices, mw = (np.asarray(part, np.float64) for part in auction)
            orders.append(merit_order(demand_prices, demand_mw, np.r_[0.0, prices[mw > 0]], np.r_[0.0, mw[mw > 0]]))
        starts = np.cumsum([0, *(len(order.mw) for order in orders)], dtype=np.int64)
        own = starts[:-1] + np.array([np.searchsorted(order.price_eur_per_mw, 0.0) for order in orders], np.int64)
        prices, _, room_mw = map(np.concatenate, zip(*orders, strict=True))
        return cls(prices, room_mw, starts, own)

    @property
    def days(self) -> int:
        return len(self.own) // BLOCKS

    def clear(self, days: Ints, bids_mw: Floats) -> tuple[Floats, Floats]:
        """The prices [markets, 6] and the reserve sold, for bids [markets, operators, 6]."""
        prices, sold_mw = np.empty((len(days), BLOCKS)), np.empty_like(bids_mw)
        _clear_blocks(self, days, bids_mw, prices, sold_mw)
        return prices, sold_mw


@kernel
def _clear_blocks(books: Books, days: Ints, bids_mw: Floats, prices: Floats, sold_mw: Floats) -> None:
    for market in range(len(days)):
        for block in range(BLOCKS):
            book, offered_mw = days[market] * BLOCKS + block, 0.0
            for operator in range(bids_mw.shape[1]):
                offered_mw += bids_mw[market, operator, block]
            room_mw = max(books.room_mw[books.own[book]], 0.0)
            taken = 1.0 if offered_mw <= room_mw else room_mw / offered_mw
            for operator in range(bids_mw.shape[1]):
                sold_mw[market, operator, block] = taken * bids_mw[market, operator, block]
            prices[market, block] = last_accepted_price(books, book, offered_mw)


@inline
def last_accepted_price(books: Books, book: int, offered_mw: float) -> float:
    price, own = 0.0, books.own[book]
    for offer in range(books.starts[book], books.starts[book + 1]):
        if books.room_mw[offer] - (offered_mw if offer > own else 0.0) <= CRUMB_MW:
            break
        if offer != own or offered_mw > 0:
            price = books.price_eur_per_mw[offer]
    return price
