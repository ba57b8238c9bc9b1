"""Plays policies on the benchmark's tasks."""

import os
import platform
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.base.errors import InputError, unknown, whole_number
from chargezoo.base.progress import progress_bar, showing
from chargezoo.base.version import VERSION
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream
from chargezoo.game.specs import Policies, PolicySpec, named_policies
from chargezoo.report.scores import STRONGEST, Scoreboard, TaskScores, benchmark_report
from chargezoo.scoring.tasks import BENCHMARK_VERSION, FORMAT_VERSION, SOLVED_BY_A_RULE, Stage, frozen

if TYPE_CHECKING:
    import pandas as pd


class Scores(Scoreboard):
    """What `chargezoo.benchmark` found. Print it for the answer and a table."""

    def as_json(self) -> dict[str, Any]:
        """The scores and all that is needed to repeat them, as `chargezoo benchmark --json` writes them."""
        return {
            "format_version": FORMAT_VERSION,
            "version": self.version,
            "chargezoo": VERSION,
            "seed": self.seed,
            "tasks": [_task_json(task) for task in self.tasks],
            "skipped": self.skipped,
            "versions": {"python": platform.python_version()} | {name: version(name) for name in ("numpy", "numba")},
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row for each task and policy, with its score, interval, held-out score and regret."""
        import pandas as pd

        rows = [
            (task.task.name, name, *task.score(name), task.score(name, held_out=True).mean, task.regret(name))
            for task in self.tasks
            for name in task.returns
        ]
        columns = ["task", "policy", "score", "ci95_low", "ci95_high", "held_out_score", "regret"]
        return pd.DataFrame(rows, columns=columns)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write a self-contained HTML page with a heat map of policies against rivals, and return its path.

        Args:
            path: The file to write.
        """
        benchmark_report(self).write_html(Path(path))
        return Path(path)

    def __repr__(self) -> str:
        return benchmark_report(self, figures=False).text()


def _task_json(scores: TaskScores) -> dict[str, Any]:
    stored = frozen()[scores.task.name]
    return {
        "name": scores.task.name,
        **{key: stored[key] for key in ("env", "env_id", "scenario_name", "seats", "episodes", "strongest_rule")},
        "unit": scores.game.sample.reward_unit,
        "solved_by_rule": scores.solved_by_rule,
        "floor_policy": stored["floor_policy"],
        "floor": float(scores.floor.mean()),
        "best_known": float(scores.best_known.mean()),
        "strongest_rule_return": float(scores.rule.mean()),
        "rivals": {
            rival: {"held_out": held} | stored["references"][rival] for rival, held in stored["held_out"].items()
        },
        "policies": [_policy_json(scores, name) for name in scores.returns],
        "scenario": stored["scenario"],
    }


def _policy_json(scores: TaskScores, name: str) -> dict[str, Any]:
    score = scores.score(name)
    held_out = scores.score(name, held_out=True)
    found = {
        "name": name,
        "score": score.mean,
        "ci95": [score.low, score.high],
        "held_out_score": held_out.mean,
        "held_out_ci95": [held_out.low, held_out.high],
        "regret": scores.regret(name),
        "mean_return": float(scores.returns[name].mean()),
        "mean_returns": dict(zip(scores.rivals, scores.returns[name].mean(axis=1).tolist(), strict=True)),
        "source": scores.sources[name],
    }
    if STRONGEST in scores.returns:
        found["held_out_lead_over_strongest"] = scores.lead(name, STRONGEST, held_out=True).as_json()
    return found


def benchmark(
    policy: Policies, tasks: str | Sequence[str] | None = None, *, seed: int = 0, progress: bool | None = None
) -> Scores:
    """Score policies on the benchmark: 0 is the best constant action, and 1 the best known.

    Args:
        policy: A policy, a list of them, or a dict from names of your choice to them, in any form that
            `chargezoo.evaluate` takes. `strongest` is each task's best hand-written rule.
        tasks: The name of a task, such as `corridor`, or a list of names. Unless given, each policy plays all the
            tasks that it fits.
        seed: Chooses the episodes. Published scores use 0.
        progress: Whether to show a progress bar. Unless given, it shows in a terminal or a notebook.
    """
    Stream.EVALUATION.seed(seed := whole_number("seed", seed))
    specs = dict(named_policies(policy))
    asked = list(dict.fromkeys([tasks] if isinstance(tasks, str) else tasks or ()))
    for name in asked:
        if name not in frozen():
            raise unknown("task", name, frozen())
    stages = [Stage.of(frozen()[name]["env"], name) for name in asked or frozen()]
    entries, skipped = _entries(stages, specs, strict=bool(asked))
    total = sum(len(stage.rivals) * (len(policies) + 1) for stage, policies in entries)
    with showing(progress), progress_bar("Playing the benchmark", total) as advance:
        played = [_played(stage, policies, specs, seed, advance) for stage, policies in entries]
    return Scores(BENCHMARK_VERSION, seed, played, skipped)


def _entries(
    stages: list[Stage], specs: dict[str, PolicySpec], strict: bool
) -> tuple[list[tuple[Stage, dict[str, Policy]]], list[str]]:
    """Each task's policies, all tried for a step before any is played. One that fits no task is an error."""
    entries = []
    faults: dict[str, dict[str, str]] = {name: {} for name in specs}
    for stage in stages:
        policies = {}
        for name, spec in specs.items():
            try:
                policies[name] = _tried(stage, spec)
            except InputError as error:
                if strict:
                    raise InputError(f"{name} cannot play the task {stage.task.name}. {error}") from error
                faults[name][stage.task.name] = str(error)
        if policies:
            entries.append((stage, policies))
    for name, causes in faults.items():
        if len(causes) == len(stages):
            listed = "".join(f"\n  {task}: {cause}" for task, cause in causes.items())
            raise InputError(f"{name} can play no task.{listed}")
    return entries, [f"{name} does not fit {', '.join(causes)}." for name, causes in faults.items() if causes]


def _tried(stage: Stage, spec: PolicySpec) -> Policy:
    game = stage.game
    policy = game.policy(spec)
    table = game.table(
        1, game.rivals(stage.seats, next(iter(stage.task.rivals), None)) | dict.fromkeys(stage.seats, policy)
    )
    table.core.seed_all(Stream.TUNING.seed(0))
    table.reset(table.core.all_markets)
    for _ in range(1 if table.core.turn is None else 32):  # where agents take turns, until the seat has had one
        table.step(None, np.flatnonzero(~table.core.done))
    return policy


def _played(
    stage: Stage, policies: dict[str, Policy], specs: dict[str, PolicySpec], seed: int, advance: Callable[[float], None]
) -> TaskScores:
    def against_panel(policy: Policy) -> Floats:
        rows = []
        for rival in stage.rivals:
            rows.append(stage.returns(policy, rival, seed))
            advance(1)
        return np.array(rows)

    references = frozen()[stage.task.name]["references"]
    floor, best_known, rule = (
        np.array([references[rival][key] for rival in stage.rivals]) for key in ("floor", "best_known", "strongest")
    )
    return TaskScores(
        stage.task,
        stage.game,
        stage.rivals,
        floor,
        best_known,
        rule,
        bool(best_known.mean() - rule.mean() < SOLVED_BY_A_RULE * abs(rule.mean())),
        against_panel(stage.game.policy(stage.task.floor)),
        {name: against_panel(policy) for name, policy in policies.items()},
        {name: stage.game.source(specs[name]) for name in policies},
    )
