"""Baselines for the corridor."""

from chargezoo.baselines.corridor.control import CommitmentSatisfaction, OptimalPrice
from chargezoo.baselines.corridor.pricing import CorridorPricing
from chargezoo.baselines.corridor.search import best_constant_price, best_linear_price
from chargezoo.baselines.corridor.simple import ConstantPrice, LinearPrice

__all__ = ["CommitmentSatisfaction", "ConstantPrice", "LinearPrice", "OptimalPrice"]

POLICIES = {
    "paper": OptimalPrice,
    "commitment": CommitmentSatisfaction,
    "constant": ConstantPrice,
    "best-constant": best_constant_price,
    "heuristic": best_linear_price,
}
DEFAULT_RIVALS = {"station_1": "constant", "station_2": "commitment"}
PRICING = CorridorPricing
STRONGEST = "heuristic"
