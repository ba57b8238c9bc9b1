"""Baselines for the conventional charging system."""

from chargezoo.baselines.ccs.best_response import BestResponse
from chargezoo.baselines.ccs.pricing import CcsPricing
from chargezoo.baselines.ccs.simple import BestConstantPrice, ConstantPrice

__all__ = ["BestResponse", "ConstantPrice"]

POLICIES = {"paper": BestResponse, "fixed": ConstantPrice, "heuristic": BestConstantPrice}
PRICING = CcsPricing
STRONGEST = "heuristic"
