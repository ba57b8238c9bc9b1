"""Finds the corridor's shipped numbers: `python -m benchmarks.tuning.corridor [rules] [replies]`.

Each search starts from the best of the stored numbers and some others, and keeps them unless it does better.
"""

import argparse

from chargezoo.base.storage import write_json
from chargezoo.baselines.common.evolve import Effort, evolve
from chargezoo.baselines.corridor import feedback, tuned
from chargezoo.baselines.corridor.panel import HELD_OUT_RIVALS, TRAINING_RIVALS

CHECKING_DAYS = 256


def search(label, rehearsal, knobs, effort, starts, seed):
    numbers = evolve(rehearsal, knobs, effort, starts, seed)
    print(f"{label}: {rehearsal.returns([numbers], CHECKING_DAYS, 0)[0]:,.0f} EUR a day", flush=True)
    return numbers


def tune_rules(stored, seed):
    for name in ("default", "paper", tuned.TASK_SCENARIO):
        scenario = tuned.named(name)
        rivals = [make(scenario) for make in TRAINING_RIVALS.values()] if name == tuned.TASK_SCENARIO else []
        found = stored["scenarios"].setdefault(name, {})
        for rule, kind in tuned.RULES.items():
            if rule.startswith("task-") and not rivals:
                continue
            knobs = kind.knobs(scenario)
            many = len(knobs) > 4
            effort = Effort(24 if many else 4 + 2 * len(knobs), 8 if rivals else 24, 90 if many else 10 * len(knobs))
            starts = [rules[rule] for rules in stored["scenarios"].values() if rule in rules]
            found[rule] = search(
                f"{name}, {rule}", tuned.rehearsal(rule, scenario, rivals), knobs, effort, starts, seed
            )


def tune_replies(stored, seed):
    scenario = tuned.named(tuned.TASK_SCENARIO)
    general = stored["scenarios"][tuned.TASK_SCENARIO]["feedback"]
    # Keeping the peace and swinging the price are far from the general rule, so each gets starts of its own.
    levelled = {"floor_cost": 0.0, "floor_rival": 0.0, "floor_crowd": 0.0, "floor_soc": 0.0, "ceiling_level": 0.7}
    peaceful = [general | levelled | {"floor_level": level} for level in (0.48, 0.5, 0.52)]
    swinging = [general | {"aim_own": -1.0, "aim_level": level} for level in (0.5, 0.55)]
    for name, make in (TRAINING_RIVALS | HELD_OUT_RIVALS).items():
        rehearsal = tuned.rehearsal("feedback", scenario, [make(scenario)])
        starts = [general, *peaceful, *swinging, *stored["replies"].values()]
        stored["replies"][name] = search(
            f"Reply to {name}", rehearsal, feedback.KNOBS, Effort(20, 16, 80), starts, seed
        )


def main():
    stages = {"rules": tune_rules, "replies": tune_replies}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stages", nargs="*", default=list(stages))
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    empty = {"format_version": tuned.FORMAT_VERSION, "scenarios": {}, "replies": {}}
    stored = tuned.shipped() if tuned.FILE.exists() else empty
    for stage in asked.stages:
        stages[stage](stored, asked.seed)
        write_json(tuned.FILE, stored)


if __name__ == "__main__":
    main()
