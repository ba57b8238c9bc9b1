"""Baselines for the highway."""

from functools import partial

from chargezoo.baselines.highway.panel import RIVALS
from chargezoo.baselines.highway.pricing import HighwayPricing
from chargezoo.baselines.highway.rules import PaperRules
from chargezoo.baselines.highway.settling import core_options as core_options
from chargezoo.baselines.highway.simple import FixedTariff, PriceLeader, Undercut
from chargezoo.baselines.highway.task import TASK, TUNED_POLICIES, strongest

__all__ = ["FixedTariff", "PaperRules", "PriceLeader", "Undercut"]

POLICIES = {
    "paper": PaperRules,
    "paper-local": partial(PaperRules, neighbour_rules=False),
    "heuristic": Undercut,
    "leader": PriceLeader,
    "fixed": FixedTariff,
    **TUNED_POLICIES,
    **RIVALS,
}
PRICING = HighwayPricing
STRONGEST = strongest
TASKS = (TASK,)
UNIT_KEYS = ()  # the units depend on the core's `interface_keys` alone
