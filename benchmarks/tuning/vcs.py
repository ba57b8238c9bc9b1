"""Finds the numbers of Vcs's tuned policies on tuning seeds, and writes them to baselines/vcs/tuned.py.

python -m benchmarks.tuning.vcs
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from benchmarks.tuning.town import write_numbers
from chargezoo.base.arrays import Floats
from chargezoo.baselines.common.evolve import Effort, Knob, Numbers, Rehearsal, evolve
from chargezoo.baselines.vcs import tuned
from chargezoo.baselines.vcs.rules import Balancer, PaperRouting
from chargezoo.baselines.vcs.task import TASK
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream, market_seeds
from chargezoo.envs.vcs import VcsScenario
from chargezoo.envs.vcs.routing import RULED
from chargezoo.game import Game

KNOBS = {
    "crowding": Knob(0.6, 0.25, 0),
    "away_crowding": Knob(0.2, 0.25, -1),
    "away": Knob(0, 1),
    "holding": Knob(0.5, 0.5, -2),
    "wait": Knob(0, 0.2, -1),
    "guest_pressure": Knob(0.4, 0.15, 0),
    "guest_relief": Knob(0, 0.3),
    "refusal": Knob(9, 2, 0),
}
TIME_WEIGHTS = [{"time_weight": weight} for weight in (0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 6, 10, 30)]
CHECKING_DAYS = 256


class WholeDays(Rehearsal):
    """Every seat has a rule, so the kernel plays each candidate's days in one call. The rule has the first seat."""

    def returns(self, candidates: Sequence[Numbers], episodes: int, tuning_seed: int) -> Floats:
        core = self.make_core(len(candidates) * episodes)
        ours = [self.make_policy(**numbers) for numbers in candidates]
        actions = np.zeros((core.num_markets, len(core.agents), 3), np.int64)
        seeds = market_seeds(Stream.TUNING.seed(tuning_seed), episodes * len(self.panel)).reshape(-1, episodes)
        total = np.zeros(core.num_markets)
        for rivals, days in zip(self.panel, seeds, strict=True):
            rules = core.compile_players([rivals.get(agent) for agent in core.agents])
            rules[:, 0] = np.repeat(np.concatenate([policy.record for policy in ours]), episodes)
            core.seed(np.tile(days, len(candidates)), core.all_markets)
            core.reset(core.all_markets)
            actions[:] = 0
            core.play(actions, core.all_markets, rules, RULED)
            core.settle(core.all_markets)
            total += core.rewards[:, 0]
        return total.reshape(-1, episodes).mean(axis=1) / len(self.panel)


def rehearsal(game: Game, make: Callable[..., Policy], rivals: Sequence[str]) -> WholeDays:
    panel = [dict.fromkeys(game.sample.agents[1:], game.policy(name)) for name in rivals]
    return WholeDays(game.core, partial(make, game.scenario), panel)


def tune_balancer(game: Game, rivals: Sequence[str], starts: Sequence[Numbers] = (), generations: int = 30) -> Numbers:
    played = rehearsal(game, Balancer, rivals)
    numbers = evolve(played, KNOBS, Effort(16, 24 // len(rivals), generations), starts)
    print(f"balancer against {rivals}: {played.returns([numbers], CHECKING_DAYS, 0)[0]:.1f}")
    return numbers


def main() -> None:
    rules = {}
    for name in VcsScenario.named:
        print(name)
        game = Game.load("vcs", name)
        rivals = TASK.training_rivals if name == TASK.scenario else ("paper",)
        # One operator's objective, equation 6, has no free parameter.
        weights = TIME_WEIGHTS if len(game.sample.agents) > 1 else [{"time_weight": 1}]
        paper = rehearsal(game, PaperRouting, rivals).best(weights, CHECKING_DAYS // len(rivals))
        rules[name] = {"paper-tuned": paper, "balancer": tune_balancer(game, rivals)}
    game = Game.load("vcs", TASK.scenario)
    replies = {rival: tune_balancer(game, [rival], [rules[TASK.scenario]["balancer"]], 20) for rival in TASK.rivals}
    write_numbers(tuned, "vcs", RULES=rules, REPLIES=replies)


if __name__ == "__main__":
    main()
