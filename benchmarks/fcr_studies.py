"""The measurements on the FCR game's page: `python -m benchmarks.fcr_studies [--data FOLDER] [STUDY ...]`.

The study `files` needs publishers' exports under FOLDER, with the names in `FILES`.
"""

import argparse
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.manual.results import DOCS
from chargezoo.base.storage import read_json, write_json
from chargezoo.baselines.fcr import TASKS
from chargezoo.baselines.fcr.benchmark.rules import Adaptive
from chargezoo.baselines.fcr.benchmark.task import tuned
from chargezoo.envs.engine.episodes import play
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream
from chargezoo.game import Game

RESULTS = DOCS / "results" / "studies-fcr.json"
FORMAT_VERSION = 1
EPISODES = 32
(TASK,) = TASKS
FILES = {
    "Prices, Germany 2024": {"prices": {"file": "prices/smard_2024.csv", "zone": "DE-LU"}},
    "Reserve results": {"reserve": {"file": "reserve/fcr_results_2024-02-06.xlsx", "zone": "DE"}},
    "Bids": {"bids": {"file": "reserve/fcr_bids_2024-02-06.xlsx"}},
    "Frequency": {"frequency": {"file": "reserve/frequency_1min.csv"}},
}

Table = list[list[object]]
"""The column names, and then the rows."""


def profit(game: Game, policy: str | Policy, rival: str = "paper") -> int:
    """The first operator's mean in EUR a day, on evaluation seeds."""
    players = {"cso_1": game.policy(policy), "cso_2": game.policy(rival)}
    returns = play(lambda size: game.table(size, players), Stream.EVALUATION.seed(0), EPISODES).returns
    return round(returns[:, 0].mean() / game.scenario.episode_days)


def lowest_price() -> Table:
    names = ("paper", "paper-tuned", "best-response", "heuristic")
    table: Table = [["Lowest price allowed (EUR/kWh)", *(f"`{name}`" for name in names), "`heuristic` against `paper`"]]
    for lowest in (0.08, 0.1, 0.12, 0.22):
        game = Game.load("fcr", overrides={"price_min_eur_per_kwh": lowest})
        profits = [profit(game, name) for name in names]
        table.append([f"{lowest:.2f}", *profits, f"{profits[-1] / profits[0] - 1:+.0%}"])
    return table


def lure() -> Table:
    game = Game.load("fcr", TASK.scenario)
    table: Table = [["The lure of `adaptive`", "Against `matcher`", "Against `undercutter`"]]
    changes = {f"{price:.2f} EUR/kWh": {"followed.lure": price} for price in (0.5, 0.4, 0.3)}
    for name, change in (changes | {"Never": {"followed.lure_below": -np.inf}}).items():
        policy = Adaptive(game.scenario, {**tuned("adaptive"), **change})
        table.append([name, *(profit(game, policy, rival) for rival in ("matcher", "undercutter"))])
    return table


def step() -> Table:
    table: Table = [
        ["`step_s`", "`paper` in `default`", "`paper` in `paper`", "`adaptive` against `panel` in the task"]
    ]
    cases = (("default", "paper", "paper"), ("paper", "paper", "paper"), (TASK.scenario, "adaptive", "panel"))
    for step_s in (60, 30, 15, 5):
        profits = [profit(Game.load("fcr", scenario, {"step_s": step_s}), *names) for scenario, *names in cases]
        table.append([step_s, *profits])
    return table


def files(folder: Path) -> Table:
    names = ("paper", "firm", "cooperative", "nash", "best-response", "paper-tuned", "heuristic")
    games = [Game.load("fcr")]
    for sources in FILES.values():
        found = {kind: source | {"file": folder / source["file"]} for kind, source in sources.items()}
        games.append(Game.load("fcr", overrides=found))
    rows: Table = [[f"`{name}`", *(profit(game, name) for game in games)] for name in names]
    return [["Against `paper`", "No file", *FILES], *rows]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help="by default all that can run")
    parser.add_argument("--data", type=Path)
    given = parser.parse_args()
    studies: dict[str, Callable[[], Table]] = {"lowest-price": lowest_price, "lure": lure, "step": step}
    if given.data:
        studies["files"] = partial(files, given.data)
    tables: Mapping[str, Table] = read_json(RESULTS, FORMAT_VERSION)["tables"] if RESULTS.exists() else {}
    for name in given.studies or studies:
        tables = {**tables, name: studies[name]()}
        write_json(RESULTS, {"format_version": FORMAT_VERSION, "episodes": EPISODES, "tables": tables})


if __name__ == "__main__":
    main()
