"""Conventional and virtual charging systems (Mokhtar, Shaaban, Zeineldin and El-Saadany)."""

from chargezoo.envs.ccs.units import action_to_price, price_to_action
from chargezoo.envs.town.scenario import CcsScenario, VcsScenario
from chargezoo.envs.vcs.units import read_offers, to_action

__all__ = ["CcsScenario", "VcsScenario", "action_to_price", "price_to_action", "read_offers", "to_action"]
