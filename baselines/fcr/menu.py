"""Replies for days of any electricity price. A plan's profit is linear in that price, so one table serves them all."""

from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.baselines.fcr.cache import solved_once
from chargezoo.baselines.fcr.grid import Tabulation
from chargezoo.baselines.fcr.plans import Plan, SampleDays
from chargezoo.baselines.fcr.price_game import Profile
from chargezoo.envs.fcr.day import profit_eur
from chargezoo.envs.fcr.observation import BOUND
from chargezoo.envs.fcr.scenario import BID_DECIMALS, BLOCKS, PRICE_DECIMALS, FcrScenario

_PRICES = 96
_REPLY_BID_FACTORS = (0.5, 1.0, 1.5)
_FLAT_BID_SHARES = (0.0, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6)
_COSTS = 801
# The cost is added afterwards, so these days need only average the activations and the reserve's pay.
_MOST_DAYS = 8


class Menu(NamedTuple):
    """A seat's choices, each [choices, ...]."""

    price_eur_per_kwh: Floats
    bids_mw: Floats
    takings_eur: Floats  # the profit before electricity
    energy_kwh: Floats

    @classmethod
    def only(cls, plan: Plan, seat: int) -> "Menu":
        return cls(plan.price_eur_per_kwh[seat, None], plan.bids_mw[seat, None], np.zeros(1), np.zeros(1))

    def best(self, electricity_eur_per_kwh: float) -> int:
        return int((self.takings_eur - electricity_eur_per_kwh * self.energy_kwh).argmax())


def grid_menu(grid: Tabulation, seat: int, profile: Profile) -> Menu:
    """Each of the seat's grid prices with the bids of P1, while the others keep theirs."""
    profile = grid.game.tabulated(seat, profile)
    rows = [grid.game.cell((*profile[:seat], price, *profile[seat + 1 :])) for price in range(grid.game.size)]
    cells = np.array(rows), seat
    accounts = grid.mean_day.accounts[cells]
    takings_eur = profit_eur(accounts) + accounts["electricity_eur"]
    return Menu(grid.scenario.price_grid, grid.bids_mw[cells], takings_eur, accounts["energy_kwh"])


def reply_menu(scenario: FcrScenario, seat: int, reply: Plan) -> Menu:
    """Of the seat's part in `reply` and a scan of other prices and bids, those that are best on some day."""
    question = "menu", seat, np.column_stack(reply).tolist()
    return Menu(*solved_once(scenario, question, lambda: _solve(scenario, seat, reply)))


def _solve(scenario: FcrScenario, seat: int, reply: Plan) -> list[Floats]:
    prices, bids_mw = _choices(scenario, reply.price_eur_per_kwh[seat], reply.bids_mw[seat])
    plans = Plan._make(np.repeat(part[None], len(prices), axis=0) for part in reply)
    plans.price_eur_per_kwh[:, seat], plans.bids_mw[:, seat] = prices, bids_mw
    accounts = SampleDays(scenario, min(scenario.planning_days, _MOST_DAYS)).mean(plans).accounts[:, seat]
    menu = Menu(prices, bids_mw, profit_eur(accounts) + accounts["electricity_eur"], accounts["energy_kwh"])
    observable = np.linspace(-BOUND, BOUND, _COSTS) * scenario.price_max_eur_per_kwh
    kept = sorted({menu.best(cost) for cost in observable})
    return [part[kept] for part in menu]


def _choices(scenario: FcrScenario, reply_price: float, reply_mw: Floats) -> tuple[Floats, Floats]:
    flat_mw = np.outer(_FLAT_BID_SHARES, np.full(BLOCKS, scenario.max_bid_mw))
    # The first block can hold no more than the vehicles of midnight.
    flat_mw[:, 0] = flat_mw[:, 0].clip(max=scenario.station_vehicles * scenario.reserve_mw_per_vehicle)
    bids_mw = np.vstack([np.outer(_REPLY_BID_FACTORS, reply_mw).clip(max=scenario.max_bid_mw), flat_mw])
    prices = np.r_[reply_price, np.geomspace(*scenario.price_range, _PRICES)]
    return prices.repeat(len(bids_mw)).round(PRICE_DECIMALS), np.tile(bids_mw, (len(prices), 1)).round(BID_DECIMALS)
