"""Trains the shipped policies: `python -m benchmarks.learners [SET ...] [--runs FOLDER] [--seeds N] [--ship]`.

A set is ENV, for the default scenario, or ENV-task, for the benchmark's. Each training seed gets a folder SET/seed-N.
The default scenarios' runs are played on evaluation seeds, into docs/results/learners.json; `benchmarks.leaderboard`
scores the tasks'. `--ship` copies the seed that is best on tuning seeds into the package.
"""

import argparse
import os
import shutil
import time
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"  # so that CPU time counts no idle threads

import numpy as np

from benchmarks.manual.results import DOCS, result
from chargezoo.agents.playing.saved import PRETRAINED
from chargezoo.agents.store.runs import RunFolder
from chargezoo.base.storage import write_json
from chargezoo.envs.engine.episodes import play
from chargezoo.envs.engine.seeds import Stream
from chargezoo.game import Game
from chargezoo.train_run import train

RESULTS = DOCS / "results" / "learners.json"
RELEASED = DOCS.parent / "tests" / "released" / "policies-v1"
EPISODES = {"highway": 8, "fcr": 64, "park": 200, "corridor": 400, "ccs": 400, "vcs": 100, "site": 64}
SETS = (*EPISODES, *(f"{env}-task" for env in EPISODES if env != "site"))
"""The site's task is its default scenario."""
RULES = ("strongest", "paper-tuned", "paper", "heuristic")
LONG_RUN = {"highway": {"episode_days": 8000}}
"""Changes for evaluation: the highway's rivals take years to adapt."""
CHEAPER = {"fcr-task": {"step_s": 60}, "site": {"step_min": 15}}
"""Changes for training that save time, and change neither observations nor actions."""
SELECTION_SEED = 1000  # a run's own scores are on episodes of its own seed, and so cannot be compared
CLOSE = 0.001
"""A run has reached the return of release 0.1.0's policy when it is within this share of it."""


def returns(game, policy, first_seed, episodes, rivals=None):
    seats = game.seats(None)
    players = game.rivals(seats, rivals) | dict.fromkeys(seats, game.policy(policy))
    played = play(lambda size: game.table(size, players), first_seed, episodes)
    return played.returns[:, game.sample.column(game.sample.agents.index(seats[0]))]


def request(name):
    """The environment, and the arguments of `train` that make this set's runs."""
    env = name.removesuffix("-task")
    if env == name:
        return env, {}
    task = Game.load(env).model.hook("TASKS")[0]
    return env, {"scenario": task.scenario} | ({"rivals": "panel"} if task.training_rivals else {})


def command(name, seed):
    env, arguments = request(name)
    flags = [f"--{key} {value}" for key, value in (arguments | {"seed": seed}).items()]
    changes = [f"--set {key}={value}" for key, value in CHEAPER.get(name, {}).items()]
    return " ".join(["chargezoo train", env, *flags, *changes])


def trained(name, folder, seed):
    """The run, with the CPU time of all of its training and scoring in its record. A finished one is kept."""
    run = RunFolder(folder / name / f"seed-{seed}")
    if run.started and "cpu_seconds" in run.record():
        return run
    shutil.rmtree(run.path, ignore_errors=True)
    env, arguments = request(name)
    began = time.process_time()
    train(env, out=run, seed=seed, progress=False, **arguments, **CHEAPER.get(name, {}))
    run.write_record(
        run.record() | {"cpu_seconds": round(time.process_time() - began, 1), "command": command(name, seed)}
    )
    print(name, seed, run.record()["cpu_seconds"], "CPU s; scores", scores(run)[:, 1].round(1).tolist(), flush=True)
    return run


def scores(run):
    """Rows of steps and the score on tuning seeds."""
    curve = run.curve()
    return curve[np.isfinite(curve[:, 3])][:, [0, 3]]


def learning_seconds(run, steps):
    return round(float(steps) / run.throughput().steps_per_cpu_second, 1)


def seconds_to_released(env, run):
    """CPU seconds of learning until a score first reached the released policy's on the same episodes, or None."""
    record = run.record()
    episodes = record["settings"]["validation_episodes"]
    wanted = returns(Game.load(env), RELEASED / env, record["seeds"]["tuning"], episodes).mean()
    reached = [steps for steps, score in scores(run) if score >= wanted - CLOSE * abs(wanted)]
    return learning_seconds(run, reached[0]) if reached else None


def measure(env, runs):
    game = Game.load(env, None, LONG_RUN.get(env, {}))

    def played(policy):
        return [float(f"{each:.7g}") for each in returns(game, policy, Stream.EVALUATION.seed(0), EPISODES[env])]

    rules = {name: game.aliases.get(name, (name,))[0] for name in RULES if name in (*game.aliases, *game.baselines)}
    of_rule = {name: played(name) for name in set(rules.values())}
    others = {name: of_rule[rule] for name, rule in rules.items()}
    entry = {
        "algo": runs[0].record()["settings"]["algo"],
        "steps": runs[0].record()["steps_done"],
        "strongest": rules["strongest"],
        "changes": LONG_RUN.get(env, {}),
        "cpu_seconds": [run.record()["cpu_seconds"] for run in runs],
        "returns": [played(run) for run in runs],
        "others": others | {"untrained": played(runs[0].untrained)},
    }
    if not (released := RunFolder(RELEASED / env)).started:
        return entry
    return entry | {
        "seconds_to_released": [seconds_to_released(env, run) for run in runs],
        "released_seconds": learning_seconds(released, released.record()["steps_done"]),
        "released_teacher": released.record()["settings"]["imitate"],
        "others": entry["others"] | {"released": played(released)},
    }


def ship(name, runs):
    env, arguments = request(name)
    game = Game.load(env, arguments.get("scenario"))
    episodes = 2 * runs[0].record()["settings"]["validation_episodes"]
    first_seed = Stream.TUNING.seed(SELECTION_SEED)
    means = [returns(game, run, first_seed, episodes, arguments.get("rivals")).mean() for run in runs]
    print(name, "on common tuning seeds:", np.round(means, 1).tolist(), flush=True)
    runs[int(np.argmax(means))].copy_policy(PRETRAINED / name)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=SETS)
    parser.add_argument("--runs", type=Path, default=Path("runs", "learners"))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--ship", action="store_true")
    parser.add_argument("--train-only", action="store_true", help="leave learners.json as it is")
    asked = parser.parse_args()
    for name in asked.sets:
        runs = [trained(name, asked.runs, seed) for seed in range(1, asked.seeds + 1)]
        if asked.ship:
            ship(name, runs)
        if name in EPISODES and not asked.train_only:
            entry = measure(name, runs)
            found = (result("learners")["environments"] if RESULTS.is_file() else {}) | {name: entry}
            write_json(
                RESULTS, {"format_version": 1, "environments": {env: found[env] for env in EPISODES if env in found}}
            )
            means = {key: round(np.mean(values), 1) for key, values in entry["others"].items()}
            print(name, np.mean(entry["returns"], axis=1).round(1), means, entry.get("seconds_to_released"), flush=True)


if __name__ == "__main__":
    main()
