"""Q-learning in the FCR matrix game, as a way to train a run."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from chargezoo.agents.learners.method import Job, Method
from chargezoo.agents.learners.q_learning import QLearners, QSettings
from chargezoo.agents.playing.networks import Weights
from chargezoo.agents.playing.tables import TablePolicy, table_shape
from chargezoo.base.arrays import Array
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.scenarios.scenario import explain

STEPS_PER_UPDATE = 20_000


class QTables(Method):
    """It learns from the payoff table itself, in one unending episode. Only its scores use the environment."""

    core: Any

    def __init__(self, job: Job, steps_done: int) -> None:
        self.job, self.core, settings = job, job.make_table(1, {}).core, job.settings
        try:
            rule = QSettings(
                memory=self.core.scenario.memory_days,
                discount=settings.gamma,
                learning_rate=settings.learning_rate,
                exploration_decay=settings.exploration_decay,
                stable_periods=settings.stable_steps,
            )
        except ValidationError as error:
            raise InputError(f"Bad setting for q-learning. {explain(error)}") from None
        self.learners = QLearners(self.core.payoffs, rule, Stream.TRAINING.seed(job.seed))

    def update(self, steps_done: int) -> tuple[int, float]:
        payoffs = self.learners.advance(min(STEPS_PER_UPDATE, self.job.settings.steps - steps_done))
        self.converged = self.learners.converged
        return self.learners.periods - steps_done, float(payoffs.mean())

    def weights(self) -> dict[str, Array]:
        return {"strategies": self.learners.strategies.copy()}

    def policy(self, weights: Weights) -> Policy:
        return TablePolicy(self.core.scenario, weights["strategies"])

    def state(self) -> dict[str, Array]:
        return self.learners.snapshot()

    def restore(self, state: Mapping[str, Array]) -> None:
        self.learners.restore(state)
        self.converged = self.learners.converged

    def record(self) -> dict[str, Any]:
        return {"network": table_shape(self.core), "agents": list(self.core.agents), "converged": self.converged}
