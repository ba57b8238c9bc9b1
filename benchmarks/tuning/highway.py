"""Tunes the highway's policies on tuning seeds: `python -m benchmarks.tuning.highway [PART ...]`.

Each part writes its numbers into the shipped `tuned.json`. All parts together take about six CPU minutes.
"""

import json
import sys

from chargezoo.base.storage import write_whole
from chargezoo.baselines.common.search import tune
from chargezoo.baselines.highway.adaptive import Adaptive, Tactics
from chargezoo.baselines.highway.rules import PaperRules
from chargezoo.baselines.highway.shipped import FORMAT_VERSION, TASK_SCENARIO, TUNED
from chargezoo.baselines.highway.simple import ConstantAction, ConstantTariff
from chargezoo.baselines.highway.task import REPLY_FAMILIES, TASK
from chargezoo.game import Game

TACTICS = {
    "low": (0.2, 0.7),
    "rise": (0.0, 0.4),
    "top": (0.5, 0.8),
    "cut_ticks": (0.6, 4.0),
    "patience_days": (0.0, 12.0),
    "answer": (0.0, 0.05),
    "alarm": (0.1, 0.4),
    "payback": (0.4, 1.6),
    "spread": (0.5, 2.0),
}
# The paper's rules answer a rise in one hour at a time, and only after weeks.
PATIENT_TACTICS = TACTICS | {"patience_days": (0.0, 200.0), "answer": (0.0, 0.002)}
HABITS = {"chance": (0.05, 1.0), "step_eur_per_kwh": (0.0006, 0.02), "floor_eur_per_kwh": (0.0006, 0.42)}
IN_TICKS = ("cut", "step_eur_per_kwh", "floor_eur_per_kwh")
PRINTED_HABITS = {"chance": 0.25, "step_eur_per_kwh": 0.001, "floor_eur_per_kwh": 0.001}


def search(family, bounds, scenario, rivals, **budget):
    game = Game.load("highway", scenario)
    panel = [game.rivals(game.seats(None), rival) for rival in rivals]
    found = tune(game, lambda **values: family(game.scenario, **values), bounds, panel, **budget)
    values = {key: round(value, 3 if key in IN_TICKS else 4) for key, value in found.values.items()}
    per_day = found.mean_return / game.scenario.episode_days
    print(f"{family.__name__} in {scenario} against {', '.join(rivals)}: {per_day:,.0f} EUR/day, {values}", flush=True)
    return values


def stored():
    return json.loads(TUNED.read_text(encoding="utf-8"))["numbers"] if TUNED.is_file() else {}


def keep(policy, scenario, values):
    numbers = stored()
    numbers.setdefault(policy, {})[scenario] = values
    write_whole(TUNED, json.dumps({"format_version": FORMAT_VERSION, "numbers": numbers}, indent=1) + "\n")


def constant():
    """The floor. A flat tariff is tried beside the constant action, to show that it earns less."""
    budget = {"episodes": 3, "population": 8, "generations": 4}
    bounds = {"cut": (-0.004, 0.012), "chargers": (4, 14)}
    start = {"cut": 0.001, "chargers": 9}
    keep(TASK.floor, TASK_SCENARIO, search(ConstantAction, bounds, TASK_SCENARIO, TASK.rivals, start=start, **budget))
    search(ConstantTariff, {"price": (0.12, 0.4), "chargers": (2, 14)}, TASK_SCENARIO, TASK.rivals, **budget)


def rule():
    budget = {"episodes": 3, "population": 18, "generations": 11, "start": Tactics()._asdict()}
    keep("adaptive", TASK_SCENARIO, search(Adaptive, TACTICS, TASK_SCENARIO, TASK.training_rivals, **budget))


def replies(rivals=TASK.rivals):
    start = stored()["adaptive"][TASK_SCENARIO]
    budget = {"episodes": 3, "population": 16, "generations": 8}
    for rival in rivals:
        if REPLY_FAMILIES[rival] is ConstantAction:
            bounds = {"cut": (-0.001, 0.001), "chargers": (3, 12)}
            values = search(ConstantAction, bounds, TASK_SCENARIO, [rival], episodes=3, population=8, generations=2)
        elif rival == "paper":  # it plays by chance, so the search needs more episodes
            bounds = TACTICS | {"patience_days": (0.0, 200.0), "cut_ticks": (0.6, 8.0)}
            values = search(Adaptive, bounds, TASK_SCENARIO, [rival], start=start, **budget | {"episodes": 8})
        else:
            values = search(Adaptive, TACTICS, TASK_SCENARIO, [rival], start=start, **budget)
        keep(f"reply to {rival}", TASK_SCENARIO, values)


def paper():
    """Against the whole panel: numbers that suit the training rivals alone lose to the printed ones on the others."""
    budget = {"episodes": 3, "population": 10, "generations": 6, "start": PRINTED_HABITS}
    keep("paper-tuned", TASK_SCENARIO, search(PaperRules, HABITS, TASK_SCENARIO, TASK.rivals, **budget))


def long_road():
    """The scenarios of ten sites, each against its default rivals."""
    budget = {"episodes": 2, "population": 10, "generations": 6}
    for scenario in ("default", "price-sensitive", "elastic"):
        keep("paper-tuned", scenario, search(PaperRules, HABITS, scenario, ["paper"], start=PRINTED_HABITS, **budget))
    start = Tactics(patience_days=190, answer=0.0001)._asdict()
    keep("adaptive", "elastic", search(Adaptive, PATIENT_TACTICS, "elastic", ["paper"], start=start, **budget))


PARTS = {part.__name__: part for part in (constant, rule, replies, paper, long_road)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
