"""Between prices and actions."""

from numpy.typing import ArrayLike

from chargezoo.base.arrays import Floats, Floats32
from chargezoo.envs.engine.actions import from_unit, to_unit
from chargezoo.envs.town.scenario import CcsScenario


def price_to_action(scenario: CcsScenario, price_usd_per_kwh: ArrayLike) -> Floats32:
    """A Ccs action [..., 1] for each price. Prices outside the allowed range are clipped.

    Args:
        scenario: Gives the range, by its list price and largest discount.
        price_usd_per_kwh: A price, or an array of them.
    """
    action = to_unit(price_usd_per_kwh, scenario.floor_usd_per_kwh, scenario.list_price_usd_per_kwh)
    return action[..., None].clip(-1, 1)


def action_to_price(scenario: CcsScenario, action: ArrayLike) -> Floats:
    """The price in USD/kWh for each Ccs action [..., 1].

    Args:
        scenario: Gives the range, by its list price and largest discount.
        action: An action, or an array of them.
    """
    return from_unit(action, scenario.floor_usd_per_kwh, scenario.list_price_usd_per_kwh)[..., 0]
