"""What the benchmark found, as plain data, and its report."""

from dataclasses import dataclass

import numpy as np

from chargezoo.base.arrays import Bools, Floats
from chargezoo.base.statistics import Estimate, estimate
from chargezoo.baselines.common.task import Task
from chargezoo.game.game import Game
from chargezoo.report.amounts import Money, fixed, shown
from chargezoo.report.page import Digits, Grid, Report, Section
from chargezoo.report.plots import bars, heat_map

STRONGEST = "strongest"


@dataclass(frozen=True)
class TaskScores:
    """Arrays have a row for each rival. Where they have columns, those are the episodes."""

    task: Task
    game: Game
    rivals: tuple[str, ...]
    floor: Floats
    """Frozen with the version, as are `best_known` and `rule`."""
    best_known: Floats
    rule: Floats
    solved_by_rule: bool
    floor_returns: Floats
    """What the floor's policy earned in the episodes just played."""
    returns: dict[str, Floats]
    sources: dict[str, dict[str, str]]
    """How each policy was given, with the hash of its file if it has one."""

    @property
    def held_out(self) -> Bools:
        """Without held-out rivals it is the days that are held out, and all of them are."""
        return np.array([rival in self.task.held_out_rivals or not self.task.held_out_rivals for rival in self.rivals])

    def _scaled(self, gains: Floats, held_out: bool) -> Estimate:
        rows = self.held_out if held_out else slice(None)
        return estimate(gains[rows].mean(axis=0) / (self.best_known - self.floor)[rows].mean())

    def score(self, name: str, held_out: bool = False) -> Estimate:
        """The floor is played on the same episodes, which takes their luck out of the score and its interval."""
        return self._scaled(self.returns[name] - self.floor_returns, held_out)

    def lead(self, name: str, over: str, held_out: bool = False) -> Estimate:
        return self._scaled(self.returns[name] - self.returns[over], held_out)

    def rule_score(self, held_out: bool = False) -> float:
        return self._scaled((self.rule - self.floor)[:, None], held_out).mean

    def shortfalls(self, name: str) -> Floats:
        """Against each rival, how far the policy is below the best known reply, in points of score."""
        room = self.best_known - self.floor
        return (room - (self.returns[name] - self.floor_returns).mean(axis=1)) / room.mean()

    def regret(self, name: str) -> float:
        return float(self.shortfalls(name).max())


@dataclass(frozen=True)
class Scoreboard:
    version: int
    seed: int
    tasks: list[TaskScores]
    skipped: list[str]
    """A sentence for each policy that was left out of a task."""


def benchmark_report(board: Scoreboard, figures: bool = True) -> Report:
    text = (
        "A score of 0 is the task's floor, usually the best constant action, and 1 is the best known. The held-out "
        "score counts only rivals that shipped learners never met. Regret is the largest shortfall against any one "
        "rival's best known reply, in points of score."
    )
    rows = [row for task in board.tasks for row in _rows(task)]
    columns = ["Task", "Policy", "Score", "95% interval", "Held-out score", "Regret", "Strongest rule's score"]
    sections = [Section("Scores", text, Grid(columns, rows), in_terminal=True)]
    if board.skipped:
        sections.append(Section("Left out", "\n".join(board.skipped), in_terminal=True))
    if figures:
        sections += map(_task_section, board.tasks)
    return Report(f"The chargezoo benchmark, version {board.version}", _answer(board), sections)


def _score(value: float) -> Digits:
    return fixed(value, 2)


def _rows(scores: TaskScores) -> list[list[str]]:
    rule = Digits(_score(scores.rule_score()) + " (solves it)" * scores.solved_by_rule)
    rows = []
    for name in scores.returns:
        score = scores.score(name)
        interval = Digits(f"{_score(score.low)} to {_score(score.high)}")
        figures = (scores.score(name, held_out=True).mean, scores.regret(name))
        rows.append([scores.task.name, name, _score(score.mean), interval, *map(_score, figures), rule])
    return rows


def _answer(board: Scoreboard) -> str:
    sentences = []
    for name in dict.fromkeys(name for task in board.tasks for name in task.returns):
        played = [task for task in board.tasks if name in task.returns]
        mean = _score(float(np.mean([task.score(name).mean for task in played])))
        where = f"in {played[0].task.name}" if len(played) == 1 else f"on average over {len(played)} tasks"
        sentence = f"{name} scores {mean} {where}"
        if name != STRONGEST and all(STRONGEST in task.returns for task in played):
            ahead = [task.task.name for task in played if task.lead(name, STRONGEST, held_out=True).low > 0]
            verdict = "is clearly ahead of" if ahead else "is not clearly ahead of"
            sentence += f", and on held-out rivals or days it {verdict} the strongest rule"
            sentence += f" in {', '.join(ahead)}" if ahead and len(played) > 1 else ""
        elif name != STRONGEST:
            sentence += f", where the strongest rule scores {_score(float(np.mean([t.rule_score() for t in played])))}"
        sentences.append(f"{sentence}.")
    return " ".join(sentences)


def _task_section(scores: TaskScores) -> Section:
    task = scores.task
    names = list(scores.returns)
    money = Money.of(scores.game.sample, [*scores.best_known, *scores.floor])
    floor = task.floor_meaning[:1].lower() + task.floor_meaning[1:].rstrip(".")
    text = (
        f"{task.summary} The floor is {floor}, and the strongest rule is "
        f"{task.strongest_rule}. "
        f"Each policy played {task.episodes} episodes{' against each rival' * bool(task.rivals)}."
    )
    if scores.solved_by_rule:
        text += " The task is solved by a rule: the best known earns under 3% more than that rule."
    labels = [rival + " *" * (rival in task.held_out_rivals) for rival in scores.rivals]
    rows = [
        [
            label,
            shown(money(estimate(scores.floor_returns[row]))),
            *(shown(money(estimate(scores.returns[name][row]))) for name in names),
        ]
        for row, label in enumerate(labels)
    ]
    figures = [
        bars("Score, with its 95% interval", "0 is the floor, 1 the best known", names, [*map(scores.score, names)])
    ]
    if task.rivals:
        text += " A star marks a held-out rival."
        shortfalls = np.column_stack([scores.shortfalls(name) for name in names])
        figures.append(heat_map("Shortfall from the best known reply", "Points of score", labels, names, shortfalls))
    grid = Grid([f"Return ({money.unit}) against", "The floor", *names], rows)
    return Section(f"Task {task.name}", text, grid, figures)
