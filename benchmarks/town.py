"""Where the leads in Ccs and Vcs come from, and how their queues grow. Writes docs/results/town.json.

python -m benchmarks.town
"""

import json
import time

import numpy as np

from benchmarks.manual.results import DOCS
from chargezoo.envs.engine.episodes import play, rewards_by_step
from chargezoo.envs.engine.seeds import Stream
from chargezoo.game import Game

DAYS = 256
POLICIES = {
    "ccs": ("paper", "heuristic", "paper-tuned", "strongest"),
    "vcs": ("paper", "paper-tuned", "heuristic", "strongest"),
}
SCENARIOS = {"ccs": ("default", "impatient"), "vcs": ("default", "benchmark-1")}
QUEUES = {
    "ccs": ({}, {"surcharge": True, "max_wait_min": 15}, {"surcharge": True}),
    "vcs": ({}, {"max_wait_min": None}),
}


def against_paper(game: Game, policy: str) -> dict[str, float]:
    players = game.rivals(game.sample.default_seats) | {game.sample.agents[0]: game.policy(policy)}
    played = play(lambda size: game.table(size, players), Stream.EVALUATION.seed(0), DAYS)
    returns = {"return": played.returns[:, 0].mean(), "rival_return": played.returns[:, 1:].mean()}
    return returns | {key: np.nanmean(played.metrics[key]) for key in game.sample.driver_metrics}


def day_seconds(env: str, changes: dict[str, object], load: int) -> float:
    """The CPU time of a day in a batch of 64 with `paper` in every seat, at best of three."""
    usual = Game.load(env).scenario
    if env == "ccs":
        more = {"requests": load * usual.requests}
    else:
        more = {"operators": [dict(operator, requests=load * operator.requests) for operator in usual.operators]}
    game = Game.load(env, None, changes | more)
    table = game.table(64, game.rivals(()))
    seconds = []
    for _ in range(3):
        table.core.seed_all(0)
        began = time.process_time()
        table.reset(table.core.all_markets)
        for _ in rewards_by_step(table):
            pass
        seconds.append(time.process_time() - began)
    return min(seconds) / 64


def main() -> None:
    found: dict[str, object] = {"format_version": 1, "days": DAYS}
    for env, policies in POLICIES.items():
        games = {name: Game.load(env, name) for name in SCENARIOS[env]}
        leads = {name: {policy: against_paper(game, policy) for policy in policies} for name, game in games.items()}
        growth = [
            {"keys": keys, "times": day_seconds(env, keys, 10) / day_seconds(env, keys, 1)} for keys in QUEUES[env]
        ]
        found[env] = {"leads": leads, "growth": growth}
    (DOCS / "results" / "town.json").write_text(json.dumps(found, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
