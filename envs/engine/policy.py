"""The one interface of baselines, learned policies and users' own rules."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from chargezoo.base.arrays import Array, Floats32, Ints

if TYPE_CHECKING:
    from chargezoo.envs.engine.core import Core


class Policy(ABC):
    """Plays S seats in each of B markets at once. A rule without memory needs only `act`.

    Args:
        scenario: The scenario that the policy will play, such as `env.unwrapped.scenario`.
    """

    def __init__(self, scenario: Any) -> None:
        self.scenario = scenario

    def reset(self, core: "Core[Any]", seats: Ints, markets: Ints) -> None:  # noqa: B027
        """Forget the last episode in `markets`, which have just been reset. The first call has all markets.

        `core.num_markets`, `core.seeds`, `core.agents` and the spaces are there for any policy. One that reads
        more of the core sees more than a learner does.

        Args:
            core: The batch of markets.
            seats: The indices of the S agents that the policy plays.
            markets: The rows that begin a new episode.
        """

    @abstractmethod
    def act(self, observations: Floats32, markets: Ints) -> Array:
        """The actions of all its seats in all markets, [B, S, ...].

        Args:
            observations: What each seat sees, [B, S, size].
            markets: The rows that are played. Memory and random state must advance in those alone.
        """
