"""Between prices and actions."""

from typing import Any

from chargezoo.base.arrays import Floats, Floats32
from chargezoo.envs.engine.actions import from_unit, to_unit
from chargezoo.envs.town.scenario import CcsScenario


def price_to_action(scenario: CcsScenario, price_usd_per_kwh: Any) -> Floats32:
    """A Ccs action [..., 1] for each price. Prices outside the allowed range are clipped."""
    action = to_unit(price_usd_per_kwh, scenario.floor_usd_per_kwh, scenario.list_price_usd_per_kwh)
    return action[..., None].clip(-1, 1)


def action_to_price(scenario: CcsScenario, action: Any) -> Floats:
    """The price in USD/kWh for each Ccs action [..., 1]."""
    return from_unit(action, scenario.floor_usd_per_kwh, scenario.list_price_usd_per_kwh)[..., 0]
