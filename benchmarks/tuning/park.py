"""Finds the park's shipped numbers: `python -m benchmarks.tuning.park`.

Each search starts from the best of the stored numbers and the rule's own, and keeps them unless it does better.
"""

from functools import partial

from chargezoo.base.storage import write_json
from chargezoo.baselines.common.evolve import Effort, Rehearsal, evolve
from chargezoo.baselines.park import index, look_ahead, tuned
from chargezoo.envs.park import ParkScenario
from chargezoo.envs.park.core import ParkCore

CHECKING_DAYS = 128
RULES = {
    "index": (index.IndexRule, index.KNOBS, Effort(population=16, episodes=8, generations=70)),
    "paper-tuned": (look_ahead.LookAhead, look_ahead.KNOBS, Effort(population=8, episodes=8, generations=25)),
}


def main():
    stored = tuned.shipped() if tuned.FILE.exists() else {}
    for name in (tuned.TASK_SCENARIO, "default", "desl", "detailed"):
        scenario = ParkScenario(**ParkScenario.named[name])
        for rule, (kind, knobs, effort) in RULES.items():
            rehearsal = Rehearsal(partial(ParkCore, scenario), partial(kind, scenario))
            numbers = evolve(rehearsal, knobs, effort, [rules[rule] for rules in stored.values() if rule in rules])
            stored.setdefault(name, {})[rule] = numbers
            print(f"{name}, {rule}: {rehearsal.returns([numbers], CHECKING_DAYS, 0)[0]:,.2f} utils a day", flush=True)
    write_json(tuned.FILE, {"format_version": tuned.FORMAT_VERSION, "scenarios": stored})


if __name__ == "__main__":
    main()
