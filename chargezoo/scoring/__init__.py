"""The benchmark: frozen tasks, and any policy's score on them."""

from chargezoo.scoring.scores import Scores

__all__ = ["Scores"]
