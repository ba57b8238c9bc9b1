"""One learner against a growing pool of baselines and its past selves.

This follows policy-space response oracles (Lanctot and others, NeurIPS 2017), with one network that goes on learning
from round to round.
"""

from collections.abc import Mapping

import numpy as np

from chargezoo.agents.learners.equilibrium import symmetric_equilibrium
from chargezoo.agents.learners.method import Job
from chargezoo.agents.learners.neural import OneNetwork
from chargezoo.agents.store.runs import LEAGUE, LEAGUE_VERSION, RunFolder, nested, part
from chargezoo.base.arrays import Array
from chargezoo.base.storage import write_json
from chargezoo.baselines.common.panel import Mixture
from chargezoo.envs.engine.policy import Policy


class League(OneNetwork):
    def __init__(self, job: Job, steps_done: int) -> None:
        super().__init__(job, steps_done)
        self.selves: dict[int, dict[str, Array]] = {}
        """Past weights, by the step at which they joined."""
        self.payoffs = np.zeros((0, 0))
        """What member i earns in the learner's seat, with member j in all the others."""
        self.shares = np.zeros(0)
        self._seated = False

    def _members(self) -> list[Policy]:
        return [*self.job.pool.values(), *map(self.policy, self.selves.values())]

    def begin(self) -> None:
        super().begin()
        self._solve()

    def end_round(self, steps_done: int) -> None:
        self.selves[steps_done] = self.weights()
        self._solve()

    def _solve(self) -> None:
        """Fill the new members' rows and columns, all on the same episodes, and find the equilibrium."""
        members, known = self._members(), len(self.payoffs)
        payoffs = np.pad(self.payoffs, (0, len(members) - known))
        for row, column in np.ndindex(payoffs.shape):
            if max(row, column) >= known:
                payoffs[row, column] = self.score(members[row], dict.fromkeys(self.job.rivals, members[column]))
        self.payoffs = payoffs
        self.shares = symmetric_equilibrium(payoffs)
        self._seated = False

    def update(self, steps_done: int) -> tuple[int, float]:
        if not self._seated:
            spread = self.job.settings.league_spread
            shares = (1 - spread) * self.shares + spread / len(self.shares)
            rivals = dict.fromkeys(self.job.rivals, Mixture(self.core.scenario, self._members(), shares))
            self.markets.start(steps_done, rivals)
            self.learners[""].abandon_episodes()
            self._seated = True
        return super().update(steps_done)

    def state(self) -> dict[str, Array]:
        league = {"payoffs": self.payoffs, "shares": self.shares, "joined": np.array(list(self.selves), np.int64)}
        for steps, weights in self.selves.items():
            league |= nested(f"{steps}/", weights)
        return super().state() | nested("league/", league)

    def restore(self, state: Mapping[str, Array]) -> None:
        super().restore(state)
        league = part("league/", state)
        self.payoffs = league["payoffs"]
        self.shares = league["shares"]
        self.selves = _selves(league)
        if len(self.shares) != len(self.job.pool) + len(self.selves):
            raise ValueError("its league has other members")

    def write_extras(self, run: RunFolder, state: Mapping[str, Array]) -> None:
        league = part("league/", state)
        files = {f"self-{steps}.npz": weights for steps, weights in _selves(league).items()}
        for name, weights in files.items():
            if not (run.path / name).is_file():
                run.write_arrays(name, weights)
        table = {"payoffs": league["payoffs"].tolist(), "equilibrium": league["shares"].tolist()}
        write_json(run.path / LEAGUE, {"format_version": LEAGUE_VERSION, "members": [*self.job.pool, *files], **table})


def _selves(league: Mapping[str, Array]) -> dict[int, dict[str, Array]]:
    return {steps: part(f"{steps}/", league) for steps in league["joined"].tolist()}
