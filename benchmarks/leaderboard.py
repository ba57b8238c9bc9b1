"""Scores the learners' runs on the benchmark: `python -m benchmarks.leaderboard [--runs FOLDER] [TASK ...]`.

`python -m benchmarks.learners` trains the runs, a folder ENV-task/seed-N for each training seed. This writes
docs/results/benchmark-learners.json.
"""

import argparse
import hashlib
from pathlib import Path

import numpy as np

from benchmarks.learners import SETS
from benchmarks.manual.results import DOCS
from benchmarks.references import held_out_rows, panel_returns, room, scored, stages, store
from chargezoo.agents.store.runs import UNTRAINED, WEIGHTS, RunFolder
from chargezoo.base.statistics import estimate_over_runs

LEARNERS = DOCS / "results" / "benchmark-learners.json"


def saved_returns(stage, weights):
    return panel_returns(stage, weights, hashlib.sha256(weights.read_bytes()).hexdigest()[:16])


def score_runs(stage, runs):
    task = stage.task
    returns = np.array([saved_returns(stage, run / WEIGHTS) for run in runs])  # [runs, rivals, episodes]
    spans = room(stage)
    held = held_out_rows(stage)
    gains = returns - panel_returns(stage, task.floor)

    def lead(name, rows):
        theirs = panel_returns(stage, name)[rows]
        percent = 100 * (returns[:, rows] - theirs).mean(axis=1) / abs(theirs.mean())
        return estimate_over_runs(percent).as_json()

    rules = {"strongest": task.strongest_rule} | {name: name for name in ("paper-tuned", "paper") if name in task.rules}
    record = RunFolder(runs[0]).record()
    return {
        "algo": record["settings"]["algo"],
        "steps": record["steps_done"],
        "training_seeds": len(runs),
        "score": estimate_over_runs(gains.mean(axis=1) / spans.mean()).as_json(),
        "held_out_score": estimate_over_runs(gains[:, held].mean(axis=1) / spans[held].mean()).as_json(),
        "regret": float(np.mean([scored(stage, each)["regret"] for each in returns])),
        "lead_percent": {key: lead(name, slice(None)) for key, name in rules.items()},
        "held_out_lead_percent": {key: lead(name, held) for key, name in rules.items()},
        "pretrained": scored(stage, saved_returns(stage, stage.game.saved_weights("pretrained"))),
        "untrained": scored(stage, saved_returns(stage, runs[0] / UNTRAINED)),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*")
    parser.add_argument("--runs", type=Path, default=Path("runs", "learners"))
    asked = parser.parse_args()
    for each in stages(asked.tasks):
        env = each.game.model.name
        folders = sorted((asked.runs / (f"{env}-task" if f"{env}-task" in SETS else env)).glob("seed-*"))
        if not folders:
            raise SystemExit(f"There is no run for {each.task.name} in {asked.runs}.")
        store(LEARNERS, each.task.name, score_runs(each, folders))
