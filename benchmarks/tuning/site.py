"""Finds the site's tuned numbers on tuning seeds: `python -m benchmarks.tuning.site [SCENARIO [POLICY]]`.

It writes them to baselines/site/tuned.json.
"""

import json
import sys

import numpy as np

from chargezoo.baselines.common.search import tune
from chargezoo.baselines.site.heuristic import CappedPeak
from chargezoo.baselines.site.mpc import Mpc
from chargezoo.baselines.site.ordering import Constant
from chargezoo.baselines.site.tuned import FILE
from chargezoo.envs.engine.episodes import play
from chargezoo.envs.engine.seeds import Stream
from chargezoo.game import Game

# With long stays, the rules are tuned in quarters of an hour, which takes a third of the time. `mpc` would save none.
QUICKER = {"workplace": {"step_min": 15}, "fast-charging": {}, "depot": {"step_min": 15}}
HEURISTIC = {
    "usual_weight": (0, 2),
    "need_weight": (0, 1.2),
    "trust": (0, 1.5),
    "urgent_h": (-4, 3),
    "urgent_share": (0, 1),
    "patient_h": (-2, 8),
    "saving_eur_per_kwh": (0, 0.15),
    "battery_help": (0, 1),
    "ready_soc": (0.3, 1),
    "ready_until_h": (8, 24),
    "battery_saving_eur_per_kwh": (-0.01, 0.05),
}
MPC_STEPS = {"paid_factor": 0.15, "crowd_factor": 0.2, "pace": 0.15, "haste_per_h": 0.005}
MPC_HIGHEST = {"pace": 1.0}
MPC_EPISODES = 16


def constant(game, start):
    return tune(game, lambda share: Constant(game.scenario, share), {"share": (0, 1)}, episodes=64, population=8).values


def heuristic(game, start):
    def make(**numbers):
        return CappedPeak(game.scenario, **{name: values[:, 0] for name, values in numbers.items()})

    return tune(game, make, HEURISTIC, episodes=40, population=32, generations=40, start=start).values


def mpc(game, start):
    """One pass over the numbers. Each moves in steps, up or else down, for as long as the return rises."""

    def mean_return(numbers):
        players = dict.fromkeys(game.sample.agents, Mpc(game.scenario, **numbers))
        found = play(lambda size: game.table(size, players), Stream.TUNING.seed(0), MPC_EPISODES).returns.mean()
        print(numbers, round(found, 2), flush=True)
        return found

    best = dict(start)
    best_return = mean_return(best)
    for name, step in MPC_STEPS.items():
        first = best[name]
        for change in (step, -step):
            while 0 <= (value := round(best[name] + change, 4)) <= MPC_HIGHEST.get(name, np.inf):
                if (found := mean_return(best | {name: value})) <= best_return:
                    break
                best[name] = value
                best_return = found
            if best[name] != first:
                break
    return best


SEARCHES = {"task-constant": constant, "heuristic": heuristic, "mpc": mpc}

if __name__ == "__main__":
    for scenario in sys.argv[1:2] or QUICKER:
        for policy in sys.argv[2:] or SEARCHES:
            start = json.loads(FILE.read_text(encoding="utf-8"))[scenario][policy]
            found = SEARCHES[policy](Game.load("site", scenario, {} if policy == "mpc" else QUICKER[scenario]), start)
            numbers = json.loads(FILE.read_text(encoding="utf-8"))
            numbers[scenario][policy] = {name: round(value, 4) for name, value in found.items()}
            FILE.write_text(json.dumps(numbers, indent=1) + "\n", encoding="utf-8")
            print(scenario, policy, numbers[scenario][policy], flush=True)
