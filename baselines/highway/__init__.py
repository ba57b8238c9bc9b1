"""Baselines for the highway."""

from functools import partial

from chargezoo.baselines.highway.pricing import HighwayPricing
from chargezoo.baselines.highway.rules import PaperRules
from chargezoo.baselines.highway.settling import core_options as core_options
from chargezoo.baselines.highway.simple import FixedTariff, PriceLeader, Undercut

__all__ = ["FixedTariff", "PaperRules", "PriceLeader", "Undercut"]

POLICIES = {
    "paper": PaperRules,
    "paper-local": partial(PaperRules, neighbour_rules=False),
    "heuristic": Undercut,
    "leader": PriceLeader,
    "fixed": FixedTariff,
}
PRICING = HighwayPricing
STRONGEST = "leader"
