"""The one interface of baselines, learned policies and users' own rules."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from chargezoo.base.arrays import Array, Floats32, Ints

if TYPE_CHECKING:
    from chargezoo.envs.engine.core import Core


class Policy(ABC):
    """Plays S seats in each of B markets at once. A rule without memory needs only `act`."""

    def __init__(self, scenario: Any) -> None:
        self.scenario = scenario

    def reset(self, core: "Core[Any]", seats: Ints, markets: Ints) -> None:  # noqa: B027
        """Forget the last episode in `markets`, which have just been reset. The first call has all markets.

        `core.num_markets`, `core.seeds`, `core.agents` and the spaces are there for any policy. One that reads
        more of the core sees more than a learner does.
        """

    @abstractmethod
    def act(self, observations: Floats32, markets: Ints) -> Array:
        """Actions [B, S, ...] for observations [B, S, size].

        Only the rows in `markets` are played, so memory and random state must advance in those alone.
        """
