"""Baselines for the park, and the paper's two allocations as plain functions."""

from functools import partial

from chargezoo.baselines.park.allocation import optimal_allocation, uniform_allocation
from chargezoo.baselines.park.rules import FirstCome, LeastEnergyFirst, PaperOptimiser, Uniform

__all__ = ["optimal_allocation", "uniform_allocation"]

POLICIES = {
    "paper": PaperOptimiser,
    "paper-remaining": partial(PaperOptimiser, reading="remaining"),
    "paper-accrued": partial(PaperOptimiser, reading="accrued"),
    "uniform": Uniform,
    "first-come": FirstCome,
    "heuristic": LeastEnergyFirst,
    "weighted-energy": partial(LeastEnergyFirst, weighted=True),
}
STRONGEST = "weighted-energy"
