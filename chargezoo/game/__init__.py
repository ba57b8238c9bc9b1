"""The catalogue of models, their registration, and a scenario with its seats and rivals."""

from typing import TYPE_CHECKING

from chargezoo.base.lazy import lazy_names

if TYPE_CHECKING:
    from chargezoo.game.game import Game

__all__ = ["Game"]
__getattr__, __dir__ = lazy_names(__name__, {"Game": "chargezoo.game.game"})
