"""Plays policies, and compares them on the same episodes."""

from chargezoo.evaluation.comparison import Evaluation, evaluate

__all__ = ["Evaluation", "evaluate"]
