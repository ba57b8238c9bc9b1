"""Reserve bids for rules that choose only a price."""

from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.baselines.common.rivals import Number
from chargezoo.baselines.fcr.bids import expected_share, within_midnight
from chargezoo.envs.fcr.scenario import BLOCKS, FcrScenario

_USUAL_PAY_EUR_PER_MW = 48.0
_LAST_BLOCK = np.arange(BLOCKS) == BLOCKS - 1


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
        from scipy.special import expit

        log_odds = (
            self.keenness
            + self.per_log_pay * np.log(np.maximum(pay, 1e-3) / _USUAL_PAY_EUR_PER_MW)
            + self.per_margin * (price - cost)
            + self.per_price * np.minimum(price, rival_price)
            + self.in_last_block * _LAST_BLOCK
        )
        most_mw = self.size * scenario.max_bid_mw * expected_share(scenario, price, rival_price)
        return within_midnight(scenario, most_mw * expit(log_odds))
