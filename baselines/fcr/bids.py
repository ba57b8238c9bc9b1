"""Bids for given prices: the most that the vehicles can hold (P1, equations 32 to 35), or more cautious ones."""

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.baselines.fcr.plans import Plan, SampleDays
from chargezoo.envs.fcr.day import Simulator
from chargezoo.envs.fcr.dynamics import Stocks
from chargezoo.envs.fcr.scenario import BID_DECIMALS, BLOCKS, QUARTERS_PER_BLOCK, FcrScenario

TOLERANCE_MW = 0.005
DAMPING = 0.25
FREE_STEPS = 100
MARGINS = np.linspace(0, 1, 51)
HELD_SHARE = 0.99
_CAUTIOUS_SHARE = 0.25


def p1_bids(scenario: FcrScenario, price_eur_per_kwh: Floats, margin: Floats | float = 0.0) -> Floats:
    """Bids [plans, operators, 6] for prices [plans, operators], with the share `margin` of the vehicles left spare.

    The activation is the scenario's `p1_activation`. Larger bids slow charging and so keep more vehicles, which gives
    P1 several fixed points. Each block is approached from above, to find a large one; it is not certainly the largest.

    Args:
        scenario: The game to solve.
        price_eur_per_kwh: A row of every operator's price for each plan.
        margin: From 0 to 1, for all plans or for each.
    """
    prices = np.asarray(price_eur_per_kwh, np.float64)
    mw_per_vehicle = np.broadcast_to((1 - np.asarray(margin)) * scenario.reserve_mw_per_vehicle, len(prices))[:, None]
    simulator = Simulator(scenario)
    bids_mw = np.empty((*prices.shape, BLOCKS))
    stocks = simulator.midnight(len(prices))
    for block in range(BLOCKS):
        bids_mw[..., block], stocks = _solve_block(simulator, stocks, prices, mw_per_vehicle, block)
    return bids_mw


def _solve_block(
    simulator: Simulator, start: Stocks, prices: Floats, mw_per_vehicle: Floats, block: int
) -> tuple[Floats, Stocks]:
    """A block's bids, and the state in which they leave it."""
    bids_mw = start.vehicles[:, 1:] * mw_per_vehicle
    end = Stocks._make(part.copy() for part in start)
    unsolved = np.arange(len(prices))
    steps = 0
    while len(unsolved):
        tried_mw = np.round(bids_mw[unsolved], BID_DECIMALS)
        stocks = Stocks._make(part[unsolved] for part in start)
        activation = np.full((len(unsolved), QUARTERS_PER_BLOCK), simulator.scenario.p1_activation)
        trace = simulator.flow(stocks, prices[unsolved], tried_mw[..., None], activation, block)
        end.vehicles[unsolved], end.charge[unsolved] = stocks
        gap_mw = trace.fewest_vehicles.min(axis=2) * mw_per_vehicle[unsolved] - tried_mw
        if (steps := steps + 1) > FREE_STEPS:
            gap_mw = np.minimum(gap_mw, 0.0)  # it circles, so settle for bids that hold
        moving = (np.abs(gap_mw) > TOLERANCE_MW).any(axis=1)
        unsolved = unsolved[moving]
        bids_mw[unsolved] += DAMPING * gap_mw[moving]
    return np.round(bids_mw, BID_DECIMALS).clip(0), end


def firm_bids(scenario: FcrScenario, price_eur_per_kwh: Floats) -> tuple[Floats, float]:
    """P1's bids [operators, 6] with the least margin at which 99% of blocks hold under activation, and that margin."""
    prices = np.tile(price_eur_per_kwh, (len(MARGINS), 1))
    bids_mw = p1_bids(scenario, prices, MARGINS)
    days = SampleDays(scenario, 8 * scenario.planning_days)
    for margin, plan in zip(MARGINS[:-1], bids_mw, strict=False):
        played = days.play(Plan(prices[:1], plan[None]))
        if (played.sold_mw <= played.available_mw + TOLERANCE_MW).mean() >= HELD_SHARE:
            return plan, float(margin)
    return bids_mw[-1], 1.0


def expected_share(scenario: FcrScenario, price: Floats, rival_price: Floats) -> Floats:
    """The share of drivers that a price draws if all rivals ask `rival_price` (equation 16)."""
    from scipy.special import expit  # slow to import, and the default rivals do not need it

    return expit((1 - price / rival_price) / scenario.split_width - np.log(scenario.operators - 1))


def cautious_bids(scenario: FcrScenario, price: Floats, rival_price: Floats) -> Floats:
    """A quarter of the largest bid, times the expected share of drivers. Prices are [..., 1], and bids [..., 6]."""
    bids_mw = _CAUTIOUS_SHARE * scenario.max_bid_mw * expected_share(scenario, price, rival_price)
    return within_midnight(scenario, bids_mw.repeat(BLOCKS, axis=-1))


def within_midnight(scenario: FcrScenario, bids_mw: Floats) -> Floats:
    """The first block can hold no more than the vehicles of midnight."""
    bids_mw[..., 0] = bids_mw[..., 0].clip(max=scenario.station_vehicles * scenario.reserve_mw_per_vehicle)
    return bids_mw
