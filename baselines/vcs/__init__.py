"""Baselines for the virtual charging systems."""

from chargezoo.baselines.vcs.oracle import Hindsight
from chargezoo.baselines.vcs.replies import searched_replies as searched_replies
from chargezoo.baselines.vcs.rules import Admission, LookAhead, Nearest, PaperRouting

__all__ = ["Admission", "Hindsight", "LookAhead", "Nearest", "PaperRouting"]

POLICIES = {
    "paper": PaperRouting,
    "nearest": Nearest,
    "look-ahead": LookAhead,
    "heuristic": Admission,
    "oracle": Hindsight,
}
STRONGEST = "heuristic"
