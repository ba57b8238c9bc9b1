"""The conventional charging system: stations in a town compete on price (Mokhtar, Shaaban, Zeineldin, El-Saadany)."""

from chargezoo.envs.ccs.units import action_to_price, price_to_action
from chargezoo.envs.town.scenario import CcsScenario

__all__ = ["CcsScenario", "action_to_price", "price_to_action"]
