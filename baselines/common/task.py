"""What a model contributes to the benchmark."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from chargezoo.base.arrays import Floats, Seeds
from chargezoo.envs.engine.policy import Policy


@dataclass(frozen=True)
class Task:
    """A scenario, a seat, a number of episodes and a panel of rivals. Policies are named as in `POLICIES`."""

    name: str
    summary: str
    """What a policy must do to score, in a sentence."""
    scenario: str
    episodes: int
    """Against each rival."""
    floor: str
    """The policy that scores 0: the best constant action, or what stands in for it."""
    floor_meaning: str
    rules: tuple[str, ...]
    """The hand-written policies that see no more than a learner does."""
    strongest_rule: str
    """The best of `rules` over the panel, on tuning seeds."""
    seat: str | None = None
    training_rivals: tuple[str, ...] = ()
    held_out_rivals: tuple[str, ...] = ()
    """No shipped learner trains or is selected on these."""
    replies: Mapping[str | None, Callable[[Any], Policy]] = field(default_factory=dict)
    """The best known reply to each rival, as a function of the scenario. Without rivals, its key is None."""
    bound: Callable[[Any, Seeds], Floats] | None = None
    """In place of replies: the most that any policy can earn in each of these episodes, in hindsight."""
    references: tuple[str, ...] = ()
    """Policies that the leaderboard shows beside the rules, although they see more than a learner does."""

    @property
    def rivals(self) -> tuple[str, ...]:
        return self.training_rivals + self.held_out_rivals
