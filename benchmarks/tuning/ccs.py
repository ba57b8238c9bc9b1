"""Finds the numbers of Ccs's tuned policies on tuning seeds, and writes them to baselines/ccs/tuned.py.

python -m benchmarks.tuning.ccs [SCENARIO ...]
"""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

import numpy as np

from benchmarks.tuning.town import write_numbers
from chargezoo.baselines.ccs import tuned
from chargezoo.baselines.ccs.best_response import BestResponse, TunedResponse
from chargezoo.baselines.ccs.planner import Planner, Wary
from chargezoo.baselines.ccs.rivals import RIVALS, BayCostPlus, flat, follower, time_of_use
from chargezoo.baselines.ccs.task import REPLY_FAMILIES, TASK
from chargezoo.baselines.common.evolve import Effort, Knob, Numbers, Rehearsal, evolve
from chargezoo.envs.engine.policy import Policy
from chargezoo.game import Game

PLAN = {
    "trust": Knob(0.8, 0.2, 0, 1.5),
    "usual": Knob(0.5, 0.2, 0, 1),
    "trend": Knob(0, 0.2, -1, 1),
    "room": Knob(0.8, 0.2, 0, 10),
    "room_when_idle": Knob(0.8, 0.3, 0, 10),
    "room_per_wait": Knob(1, 0.7, 0, 10),
    "spill": Knob(0.2, 0.15, 0, 1),
    "lead": Knob(0, 0.04, -0.5, 1),
    "least": Knob(0, 0.08, 0, 1),
    "until": Knob(17, 1, 0, 24),
}
PLACE = Knob(0.5, 0.2, 0, 1)
SIMPLE_FAMILIES: dict[Callable[..., Policy], dict[str, Knob]] = {
    time_of_use: {"peak": PLACE, "off_peak": PLACE, "start": Knob(4, 3, 0, 24), "end": Knob(15, 2, 0, 24)},
    follower: {"opening": Knob(1, 0.1, 0, 1), "cut": Knob(0, 0.05, -1, 1), "margin": PLACE},
    BayCostPlus: {"margin": PLACE, "full_cost": Knob(0, 0.2, -1, 1)},
}
GRIDS = [
    {"levels": levels, "discount": discount, "cycle_lean": lean}
    for levels, discount, lean in product((3, 6, 11, 26), (0.02, 0.5, 0.75, 1.0), (-1.0, -0.5, 0.0, 1.0))
]
CHECKING_DAYS = 256


def rehearsal(game: Game, make: Callable[..., Policy], rivals: Sequence[str]) -> Rehearsal:
    makers = RIVALS | {"paper": BestResponse}
    panel = [dict.fromkeys(game.sample.agents[1:], makers[name](game.scenario)) for name in rivals]
    return Rehearsal(game.core, partial(make, game.scenario), panel)


def mean_return(game: Game, make: Callable[..., Policy], numbers: Numbers, rivals: Sequence[str], days: int) -> float:
    """For one set of plain numbers."""
    played = rehearsal(game, lambda scenario: make(scenario, **numbers), rivals)
    return float(played.returns([{}], days, tuning_seed=0)[0])


def tune_paper(game: Game, rivals: Sequence[str]) -> Numbers:
    """Every grid on a few days, and the best of them on many."""
    days = max(16, 64 // len(rivals))
    rough = sorted(GRIDS, key=lambda grid: -mean_return(game, TunedResponse, grid, rivals, days))
    return max(rough[:6], key=lambda grid: mean_return(game, TunedResponse, grid, rivals, 8 * days))


def tune_rules(game: Game, rivals: Sequence[str]) -> dict[str, Numbers]:
    effort = Effort(population=20, episodes=max(5, 16 // len(rivals)), generations=30)
    # Where no driver leaves a queue, or rivals never answer, the best plan is far from the knobs' own start.
    usual = {key: knob.start for key, knob in PLAN.items()}
    starts = [usual | {"spill": 1.0, "trust": 0.2}, usual | {"least": 1.0}]
    return {
        "paper-tuned": tune_paper(game, rivals),
        "planner": evolve(rehearsal(game, Planner, rivals), PLAN, effort, starts),
        "wary": evolve(rehearsal(game, Wary, rivals), PLAN, effort, starts),
    }


def tune_reply(game: Game, rival: str, rules: dict[str, Numbers]) -> dict[str, Numbers]:
    """The best of a planner that is tuned for this rival alone and the tuned rules, under its family's name."""
    family = REPLY_FAMILIES["informed"]
    make = partial(family, rival=rival)
    knobs = PLAN | {"most": Knob(1, 0.08, 0, 1)}
    usual = {key: knob.start for key, knob in knobs.items()}
    starts = [usual | {"least": least} for least in (0.86, 0.9, 1.0)] + [usual | {"most": 0.29}, usual | {"trust": 0.2}]
    starts += [usual | rules["planner"], usual | rules["wary"]]
    found = {"informed": evolve(rehearsal(game, make, [rival]), knobs, Effort(20, 12, 30), starts)}
    found |= {name: rules[name] for name in ("planner", "wary")}
    earned = {
        name: mean_return(game, partial(REPLY_FAMILIES[name], rival=rival), numbers, [rival], CHECKING_DAYS)
        for name, numbers in found.items()
    }
    print(f"Replies to {rival}: {earned}")
    best = max(earned, key=earned.__getitem__)
    return {best: found[best]}


def tune_task(rules: dict[str, Numbers]) -> dict[str, Numbers | dict[str, dict[str, Numbers]]]:
    """The floor and the replies. The simple families are only printed, to show that none is the strongest rule."""
    game = Game.load("ccs", TASK.scenario)
    for make, knobs in SIMPLE_FAMILIES.items():
        numbers = evolve(rehearsal(game, make, TASK.training_rivals), knobs, Effort(12, 4, 12))
        print(f"{make.__name__} {numbers}: {mean_return(game, make, numbers, TASK.training_rivals, CHECKING_DAYS):.1f}")
    places = [{"place": place} for place in np.linspace(0, 1, 21).round(2).tolist()]
    constant = rehearsal(game, flat, TASK.rivals).best(places, 48)
    return {"CONSTANT": constant, "REPLIES": {rival: tune_reply(game, rival, rules) for rival in TASK.rivals}}


def main(names: Sequence[str]) -> None:
    rules = dict(tuned.RULES)
    for name in names:
        game = Game.load("ccs", name)
        rivals = TASK.training_rivals if name == TASK.scenario else ("paper",)
        rules[name] = tune_rules(game, rivals)
        for rule, make in (("paper-tuned", TunedResponse), ("planner", Planner), ("wary", Wary)):
            print(f"{name}, {rule}: {mean_return(game, make, rules[name][rule], rivals, CHECKING_DAYS):.1f}")
    rules["paper"] = rules["default"]  # speeds change no price and, where nobody leaves a queue, no bill
    task = {"CONSTANT": tuned.CONSTANT, "REPLIES": tuned.REPLIES}
    write_numbers(tuned, "ccs", RULES=rules, **tune_task(rules[TASK.scenario]) if TASK.scenario in names else task)


if __name__ == "__main__":
    main(sys.argv[1:] or ["default", "impatient", TASK.scenario])
