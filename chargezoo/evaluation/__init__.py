"""Plays policies, and compares them on the same episodes. `evaluate` here takes a loaded `Game`."""

from chargezoo.evaluation.comparison import Evaluation
from chargezoo.evaluation.comparison import compare as evaluate

__all__ = ["Evaluation", "evaluate"]
