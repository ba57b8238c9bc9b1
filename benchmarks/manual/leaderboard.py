"""The benchmark's tasks, its rules and learners, and how well intervals hold."""

import numpy as np

from benchmarks.manual.results import result
from chargezoo.base.statistics import Estimate
from chargezoo.report.amounts import Money, fixed, percent, shown
from chargezoo.report.page import Digits, Grid
from chargezoo.scoring.tasks import SOLVED_BY_A_RULE, Stage, frozen


def stages():
    return [Stage.of(task["env"], name) for name, task in frozen().items()]


def listed(names):
    return ", ".join(f"`{name}`" for name in names) or "none"


def references(name):
    rivals = frozen()[name]["references"].values()
    return [float(np.mean([rival[key] for rival in rivals])) for key in ("floor", "strongest", "best_known")]


def exact(value):
    return Estimate(value, value, value)


def is_solved(name):
    _, rule, best = references(name)
    return best - rule < SOLVED_BY_A_RULE * abs(rule)


def tasks():
    rows = [
        [f"`{task.name}`", task.summary, task.episodes, listed(task.training_rivals), listed(task.held_out_rivals)]
        for task in (stage.task for stage in stages())
    ]
    return Grid(["Task", "What it asks", "Episodes a rival", "Training rivals", "Held-out rivals"], rows)


def room():
    rows = []
    for stage in stages():
        task = stage.task
        floor, rule, best = references(task.name)
        money = Money.of(stage.game.sample, [floor, best])
        above_rule = Digits(percent(exact(best - rule), rule) + ": solved by a rule" * is_solved(task.name))
        figures = [shown(money(exact(value))) for value in (floor, rule, best)]
        figures[1] = Digits(f"{figures[1]} (`{task.strongest_rule}`)")
        rows.append([f"`{task.name}`", money.unit, *figures, percent(exact(best - floor), floor), above_rule])
    columns = ["Task", "Unit", "Floor", "Strongest rule", "Best known", "Above the floor", "Above the rule"]
    return Grid(columns, rows)


def with_interval(stored, places, sign="", unit=""):
    mean = fixed(stored["mean"], places, sign) + unit
    if not stored["ci95"] or stored["ci95"][0] == stored["ci95"][1]:
        return Digits(mean)
    low, high = (fixed(end, places, sign) for end in stored["ci95"])
    return Digits(f"{mean} ({low} to {high})")


def lead(stored):
    return with_interval(stored, 0 if abs(stored["mean"]) >= 10 else 1, "+", "%") if stored else "no paper"


def overview():
    rules = result("benchmark-rules")["tasks"]
    rows = []
    for name, learner in result("benchmark-learners")["tasks"].items():
        rule = rules[name][frozen()[name]["strongest_rule"]]["score"]["mean"]
        leads = learner["held_out_lead_percent"]
        rows.append(
            [
                name + " (solved by a rule)" * is_solved(name),
                with_interval(learner["score"], 2),
                fixed(rule, 2),
                lead(leads["strongest"]),
                lead(leads.get("paper-tuned")),
            ]
        )
    columns = ["Task", "Learner's score", "`strongest`'s score", "Held-out lead over `strongest`"]
    return Grid([*columns, "Held-out lead over `paper-tuned`"], rows)


def leaderboard(name):
    if name == "all":
        return overview()
    learner = result("benchmark-learners")["tasks"][name]
    task = frozen()[name]
    notes = {task["strongest_rule"]: " (`strongest`)", task["floor_policy"]: " (the floor)"}
    seeds = learner["training_seeds"]
    entries = {
        f"**Learner** (`{learner['algo']}`, mean of {seeds} training seed{'s' * (seeds > 1)})": learner
        | {"held_out_score": learner["held_out_score"]["mean"]},
        "`pretrained`": learner["pretrained"],
        "The learner before training": learner["untrained"],
    }
    entries |= {
        f"`{rule}`{notes.get(rule, '')}": each for rule, each in result("benchmark-rules")["tasks"][name].items()
    }
    rows = [
        [label, with_interval(each["score"], 2), fixed(each["held_out_score"], 2), fixed(each["regret"], 2)]
        for label, each in sorted(entries.items(), key=lambda entry: -entry[1]["score"]["mean"])
    ]
    return Grid(["Policy", "Score (95% interval)", "Held-out score", "Regret"], rows)


def intervals(_):
    stored = result("intervals")
    rows = []
    for env in dict.fromkeys(row["env"] for row in stored["rows"]):
        worst = np.min([row["coverage"] for row in stored["rows"] if row["env"] == env], axis=0)
        rows.append([env, *(Digits(f"{share:.1%}") for share in worst)])
    return Grid(["Environment", *(f"{size} episodes" for size in stored["sizes"])], rows)


TABLES = {
    "benchmark": lambda part: {"tasks": tasks, "room": room}[part](),
    "leaderboard": leaderboard,
    "intervals": intervals,
}
