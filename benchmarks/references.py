"""Measures each task's floor, rules and best known returns: `python -m benchmarks.references [--freeze] [TASK ...]`.

It writes docs/results/benchmark-rules.json. `--freeze` also writes the references of the benchmark's version, which
is only for a version that is not yet released.
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np

from benchmarks.manual.results import DOCS
from chargezoo.base.statistics import estimate
from chargezoo.base.storage import write_json
from chargezoo.envs.engine.seeds import market_seeds
from chargezoo.game.catalog import MODELS
from chargezoo.scoring.tasks import BENCHMARK_VERSION, FORMAT_VERSION, FROZEN, NO_RIVAL, Stage

RULES = DOCS / "results" / "benchmark-rules.json"
PLAYED = Path("runs", "benchmark")
"""Returns that are already measured. Delete the folder after a change to a model or a policy."""


def stages(names):
    found = {task.name: model.name for model in MODELS for task in model.hook("TASKS", ())}
    return [Stage.of(found[name], name) for name in names or found]


def remembered(stage, name, measure):
    """Returns [rivals, episodes] at seed 0."""
    path = PLAYED / f"{stage.task.name}-{stage.game.scenario.digest()}-{stage.task.episodes}" / f"{name}.npy"
    if not path.is_file():
        began = time.process_time()
        returns = np.array([measure(rival) for rival in stage.rivals])
        print(f"{stage.task.name} {name}: {returns.mean():,.2f} in {time.process_time() - began:.0f} CPU s", flush=True)
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, returns)
    return np.load(path)


def panel_returns(stage, spec, name=None):
    return remembered(stage, name or spec, lambda rival: stage.returns(stage.game.policy(spec), rival, 0))


def reply_returns(stage):
    task = stage.task
    scenario = stage.game.scenario

    def measure(rival):
        if task.bound:
            return task.bound(scenario, market_seeds(stage.first_seed(rival, 0), task.episodes))
        return stage.returns(task.replies[None if rival == NO_RIVAL else rival](scenario), rival, 0)

    return remembered(stage, "(best reply)", measure)


def stored(path):
    return json.loads(path.read_text(encoding="utf-8"))["tasks"] if path.is_file() else {}


def store(path, task, entry):
    order = [stage.name for model in MODELS for stage in model.hook("TASKS", ())]
    tasks = stored(path) | {task: entry}
    tasks = {name: tasks[name] for name in order if name in tasks}
    write_json(path, {"format_version": FORMAT_VERSION, "version": BENCHMARK_VERSION, "tasks": tasks})


def held_out_rows(stage):
    return [row for row, rival in enumerate(stage.rivals) if rival not in stage.task.training_rivals]


def room(stage):
    """The frozen distance from the floor to the best known, against each rival."""
    references = stored(FROZEN)[stage.task.name]["references"]
    return np.array([references[rival]["best_known"] - references[rival]["floor"] for rival in stage.rivals])


def scored(stage, returns):
    gains = returns - panel_returns(stage, stage.task.floor)
    spans = room(stage)
    held = held_out_rows(stage)
    return {
        "mean_return": float(returns.mean()),
        "score": estimate(gains.mean(axis=0) / spans.mean()).as_json(),
        "held_out_score": float(gains[held].mean() / spans[held].mean()),
        "regret": float((spans - gains.mean(axis=1)).max() / spans.mean()),
    }


def measure_task(stage, freeze):
    task = stage.task
    names = dict.fromkeys([task.floor, *task.rules, *task.references])
    returns = {name: panel_returns(stage, name) for name in names}
    if freeze:
        best = np.max([each.mean(axis=1) for each in (*returns.values(), reply_returns(stage))], axis=0)
        references = {
            rival: {
                "floor": float(returns[task.floor][row].mean()),
                "strongest": float(returns[task.strongest_rule][row].mean()),
                "best_known": float(best[row]),
            }
            for row, rival in enumerate(stage.rivals)
        }
        store(FROZEN, task.name, stage.definition() | {"references": references})
    store(RULES, task.name, {name: scored(stage, each) for name, each in returns.items()})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*")
    parser.add_argument("--freeze", action="store_true")
    asked = parser.parse_args()
    for each in stages(asked.tasks):
        measure_task(each, asked.freeze)
