"""What each ingredient of training is worth: `python -m benchmarks.ablation [SET ...]`.

Each row trains with the tuned settings but for one change, for fewer steps than a shipped run, and plays the last
weights on evaluation seeds against the rivals that it trained with. It writes docs/results/ablation.json.
"""

import argparse
import tempfile

from benchmarks.learners import request, returns
from benchmarks.manual.results import DOCS, result
from chargezoo.base.storage import write_json
from chargezoo.envs.engine.seeds import Stream
from chargezoo.game import Game
from chargezoo.train_run import train

RESULTS = DOCS / "results" / "ablation.json"
SEEDS = (1, 2)
STUDIES = {
    # Steps, evaluation episodes, changes to the scenario in evaluation, and the changes to try.
    "highway": (80_000, 4, {"episode_days": 2000}, [{"by_part": False}, {"twins": 1}, {"hold": 1}, {"learners": 1}]),
    "corridor": (150_000, 400, {}, [{"twins": 1}]),
    "corridor-task": (450_000, 1024, {}, [{"watch": []}]),
    "ccs": (100_000, 400, {}, [{"twins": 1}, {"stagger_steps": 0}]),
    "park": (1_000_000, 200, {}, [{"algo": "ppo", "steps": 300_000}]),
}


def study(name):
    steps, episodes, keys, changes = STUDIES[name]
    env, arguments = request(name)
    game = Game.load(env, arguments.get("scenario"), keys)

    def mean_return(policy):
        return float(returns(game, policy, Stream.EVALUATION.seed(0), episodes, arguments.get("rivals")).mean())

    rows = []
    for change in ({}, *changes):
        settings = {"steps": steps, "keep": "last", "checkpoints": 1, "validation_episodes": 1} | change
        row = {"change": change, "returns": [], "cpu_seconds": []}
        for seed in SEEDS:
            with tempfile.TemporaryDirectory() as folder:
                run = train(env, out=folder, seed=seed, settings=settings, progress=False, **arguments)
                row["returns"].append(mean_return(run))
                row["cpu_seconds"].append(round(run.record()["steps_done"] / run.throughput().steps_per_cpu_second, 1))
        print(name, row, flush=True)
        rows.append(row)
    return {"steps": steps, "episodes": episodes, "changes": keys, "strongest": mean_return("strongest"), "rows": rows}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(STUDIES))
    for each in parser.parse_args().sets:
        entry = study(each)
        found = (result("ablation")["studies"] if RESULTS.is_file() else {}) | {each: entry}
        write_json(RESULTS, {"format_version": 1, "studies": {name: found[name] for name in STUDIES if name in found}})
