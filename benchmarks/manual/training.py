"""Training settings, the shipped policies, what they earn, and which ingredients matter."""

import json

import numpy as np

from benchmarks.manual.models import fields
from benchmarks.manual.results import result
from chargezoo.agents.playing.saved import PRETRAINED
from chargezoo.agents.store.runs import RunFolder
from chargezoo.agents.store.tuning import TrainSettings
from chargezoo.base.statistics import estimate_over_runs
from chargezoo.game.catalog import MODELS
from chargezoo.report.amounts import shown, span
from chargezoo.report.page import Digits, Grid

COMPARED = {
    "strongest": "`strongest`",
    "paper-tuned": "`paper-tuned`",
    "paper": "`paper`",
    "heuristic": "`heuristic`",
    "untrained": "Untrained",
}


def pretrained(_):
    rows = []
    for name in (model.name + ending for model in MODELS for ending in ("", "-task")):
        if (run := RunFolder(PRETRAINED / name)).started:
            record = run.record()
            start = f"an imitation of `{teacher}`" if (teacher := record["settings"]["imitate"]) else "scratch"
            algo = f"`{record['settings']['algo']}`"
            rows.append([name, f"`{record['command']}`", algo, f"{record['steps_done']:,}", start])
    return Grid(["Policy", "Made by", "Algorithm", "Steps", "Trained from"], rows)


def lead(entry, other):
    if other not in entry["others"]:
        return "no paper"
    theirs = np.array(entry["others"][other])
    percent = estimate_over_runs(100 * (np.array(entry["returns"]) - theirs) / abs(theirs.mean()))
    return Digits(f"{shown(percent, '+')}% ({span(percent, '+')})")


def defaults():
    rows = []
    for env, entry in result("learners")["environments"].items():
        leads = [lead(entry, other) for other in COMPARED]
        leads[0] = Digits(f"{leads[0]}, `{entry['strongest']}`")
        rows.append([env, f"`{entry['algo']}`", len(entry["returns"]), round(np.mean(entry["cpu_seconds"])), *leads])
    return Grid(["Environment", "Algorithm", "Seeds", "CPU s a run", *COMPARED.values()], rows)


def speed():
    rows = []
    for env, entry in result("learners")["environments"].items():
        if not (seconds := entry.get("seconds_to_released")):
            continue
        median = np.median([np.inf if each is None else each for each in seconds])
        reached = f"{len(seconds) - seconds.count(None)} of {len(seconds)}"
        start = f"an imitation of `{teacher}`" if (teacher := entry["released_teacher"]) else "scratch"
        now = Digits(f"{median:.0f}" if np.isfinite(median) else "not reached")
        rows.append([env, start, round(entry["released_seconds"]), now, reached, lead(entry, "released")])
    head = ["Environment", "0.1.0 trained from", "Its CPU s", "CPU s to match it", "Seeds that do", "Final lead"]
    return Grid(head, rows)


def ablation(_):
    rows = []
    for name, study in result("ablation")["studies"].items():
        for row in study["rows"]:
            change = ", ".join(f"`{key}={json.dumps(value)}`" for key, value in row["change"].items())
            leads = 100 * (np.array(row["returns"]) - study["strongest"]) / abs(study["strongest"])
            figures = Digits(" and ".join(f"{each:+.1f}%" for each in sorted(leads)))
            label = [name, f"Tuned, {study['steps']:,} steps"] if not change else ["", change]
            rows.append([*label, figures, round(np.mean(row["cpu_seconds"]))])
    return Grid(["Trained for", "Settings", "Lead over `strongest`, in two seeds", "CPU s"], rows)


TABLES = {
    "pretrained": pretrained,
    "learners": lambda name: {"defaults": defaults, "speed": speed}[name](),
    "ablation": ablation,
    "settings": lambda _: fields(TrainSettings),
}
