"""Reserve bids for rules that choose only a price."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from chargezoo.base.arrays import Floats
from chargezoo.baselines.common.rivals import Number
from chargezoo.envs.fcr.scenario import BLOCKS, FcrScenario

_CAUTIOUS_SHARE = 0.25
_USUAL_PAY_EUR_PER_MW = 48.0
_LAST_BLOCK = np.arange(BLOCKS) == BLOCKS - 1


def expected_share(scenario: FcrScenario, price: Floats, rival_price: Floats) -> Floats:
    """The share of drivers that a price draws if all rivals ask `rival_price` (equation 16)."""
    return expit((1 - price / rival_price) / scenario.split_width - np.log(scenario.operators - 1))


def cautious_bids(scenario: FcrScenario, price: Floats, rival_price: Floats) -> Floats:
    """A quarter of the largest bid, times the expected share of drivers. Prices are [..., 1], and bids [..., 6]."""
    bids_mw = _CAUTIOUS_SHARE * scenario.max_bid_mw * expected_share(scenario, price, rival_price)
    return _within_midnight(scenario, bids_mw.repeat(BLOCKS, axis=-1))


class Bidding(NamedTuple):
    """Bids in proportion to the expected share of drivers, where reserve pays better than the charging that it slows.

    `size` is the most that it bids, as a share of the largest allowed. The other numbers add up to the log-odds of
    bidding that much.
    """

    size: Number
    keenness: Number
    per_log_pay: Number
    per_margin: Number  # for each EUR/kWh between the price and the block's electricity
    per_price: Number  # for each EUR/kWh of the market's lowest price, which sets how many drivers come
    in_last_block: Number

    def bids_mw(self, scenario: FcrScenario, price: Floats, rival_price: Floats, cost: Floats, pay: Floats) -> Floats:
        """Bids [..., 6] for prices [..., 1], and each block's `cost` in EUR/kWh and `pay` in EUR/MW."""
        log_odds = (
            self.keenness
            + self.per_log_pay * np.log(np.maximum(pay, 1e-3) / _USUAL_PAY_EUR_PER_MW)
            + self.per_margin * (price - cost)
            + self.per_price * np.minimum(price, rival_price)
            + self.in_last_block * _LAST_BLOCK
        )
        most_mw = self.size * scenario.max_bid_mw * expected_share(scenario, price, rival_price)
        return _within_midnight(scenario, most_mw * expit(log_odds))


def _within_midnight(scenario: FcrScenario, bids_mw: Floats) -> Floats:
    """The first block can hold no more than the vehicles of midnight."""
    bids_mw[..., 0] = bids_mw[..., 0].clip(max=scenario.station_vehicles * scenario.reserve_mw_per_vehicle)
    return bids_mw
