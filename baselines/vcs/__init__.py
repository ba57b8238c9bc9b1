"""Baselines for the virtual charging systems."""

from chargezoo.baselines.vcs.oracle import Hindsight
from chargezoo.baselines.vcs.replies import searched_replies as searched_replies
from chargezoo.baselines.vcs.rules import Admission, LookAhead, Nearest, PaperRouting
from chargezoo.baselines.vcs.task import RULES, TASK

__all__ = ["Admission", "Hindsight", "LookAhead", "Nearest", "PaperRouting"]

POLICIES = {**RULES, "oracle": Hindsight}
STRONGEST = TASK.strongest_rule
TASKS = (TASK,)
UNIT_KEYS = ("town_km",)
