"""What a run is asked to do, and what the training loop needs from a way of learning."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from chargezoo.agents.playing.networks import Weights
from chargezoo.agents.store.runs import RunFolder
from chargezoo.agents.store.tuning import TrainSettings
from chargezoo.base.arrays import Array
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.episodes import play
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.engine.table import Table


@dataclass(frozen=True)
class Job:
    env_id: str
    make_table: Callable[[int, Mapping[str, Policy]], Table]
    rivals: Mapping[str, Policy]
    """The seats without one learn."""
    settings: TrainSettings
    seed: int
    teacher: Policy | None
    notes: Mapping[str, Any]
    """More for run.json: the seat and rivals as they were named."""
    pool: Mapping[str, Policy] = field(default_factory=dict)
    """A league's first members, by name."""


class Method(ABC):
    """Made from a `Job` and the steps that its run has already taken."""

    job: Job
    core: Core[Any]
    converged = False
    environment_cpu_seconds = 0.0
    """Of the last update."""

    def begin(self) -> None:  # noqa: B027
        """What a new run does before its first update."""

    @abstractmethod
    def update(self, steps_done: int) -> tuple[int, float]:
        """Learn a little. Returns the steps taken, and their mean reward for a learner in real units."""

    def end_round(self, steps_done: int) -> None:  # noqa: B027
        """Called after the updates that are followed by a score."""

    @abstractmethod
    def weights(self) -> dict[str, Array]:
        """A copy of what the saved policy needs."""

    @abstractmethod
    def policy(self, weights: Weights) -> Policy: ...

    @abstractmethod
    def state(self) -> dict[str, Array]:
        """A copy of all that `restore` needs to go on learning."""

    @abstractmethod
    def restore(self, state: Mapping[str, Array]) -> None: ...

    @abstractmethod
    def record(self) -> dict[str, Any]:
        """Entries for run.json, `network` among them."""

    def write_extras(self, run: RunFolder, state: Mapping[str, Array]) -> None:  # noqa: B027
        """Write this method's own files, from a checkpoint."""

    def score(self, policy: Policy, rivals: Mapping[str, Policy]) -> float:
        """The mean return on tuning seeds of the seats that `rivals` leave to `policy`."""
        job, agents = self.job, self.core.agents
        players = dict.fromkeys(agents, policy) | dict(rivals)
        seed, episodes = Stream.TUNING.seed(job.seed), job.settings.validation_episodes
        played = play(lambda size: job.make_table(size, players), seed, episodes)
        columns = {self.core.column(seat) for seat, agent in enumerate(agents) if agent not in rivals}
        return float(played.returns[:, sorted(columns)].mean())
