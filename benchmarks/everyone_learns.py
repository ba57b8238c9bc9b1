"""Markets in which all operators learn: `python -m benchmarks.everyone_learns [STUDY ...]`, from the checkout's root.

It trains into runs/everyone, going on from what is there, and writes each study's analysis to docs/results.
`python -m benchmarks.manual` turns those into the tables and plots of docs/analysis.md.
"""

import sys
from pathlib import Path
from typing import Any, NamedTuple

from chargezoo.analysis import analyse
from chargezoo.base.errors import unknown
from chargezoo.base.storage import write_json
from chargezoo.game import Game
from chargezoo.train_run.request import train_run

RUNS = Path("runs/everyone")
RESULTS = Path("docs/results")
Changes = dict[str, Any]
"""Changes to the tuned training settings."""


class Study(NamedTuple):
    env: str
    scenario: str
    baselines: list[str]
    learners: dict[str, tuple[Changes, int]]
    """For each kind of learner, its settings and how many seeds are trained."""
    reply: Changes | None
    """For one more learner that is trained to exploit each run. None where the best reply is exact."""
    episodes: int
    cross_play: bool = True


# These runs keep their last weights, so scores on the way would only cost time.
_UNSCORED = {"checkpoints": 1, "validation_episodes": 1, "keep": "last"}
_HIGHWAY = {"shared": (_UNSCORED | {"mode": "shared"}, 3), "independent": (_UNSCORED | {"mode": "independent"}, 2)}
_HIGHWAY_REPLY = _UNSCORED | {"steps": 32_000, "num_envs": 8, "hold": 3, "gamma": 0.98, "stagger_steps": 300}
_HIGHWAY_REPLY |= {"batch_size": 320, "epochs": 2, "learning_rate": 1e-2, "start_action": [0.0, -0.4]}
_HIGHWAY_REPLY |= {"log_std": -1.0, "final_log_std": -2.0}
_MYOPIC = _UNSCORED | {"mode": "independent", "steps": 100_000}
_FCR = {"myopic": (_MYOPIC, 2), "patient": (_MYOPIC | {"gamma": 0.85, "gae_lambda": 0.5}, 2)}
_FCR_REPLY = _UNSCORED | {"steps": 60_000, "gamma": 0.85, "gae_lambda": 0.8, "twins": 2, "final_log_std": -3.5}
_FCR_REPLY |= {"rollout_steps": 10, "batch_size": 320}
_TABLES = {kind: ({"algo": "q-learning", "gamma": gamma}, 8) for kind, gamma in (("myopic", 0.0), ("patient", 0.95))}
_LEAGUE = {"league": ({"mode": "league"}, 2)}
_LEAGUE_REPLY = _UNSCORED | {"steps": 120_000}
STUDIES = {
    "highway": Study("highway", "default", ["paper"], _HIGHWAY, _HIGHWAY_REPLY, episodes=4),
    "fcr": Study("fcr", "default", ["paper", "cooperative"], _FCR, _FCR_REPLY, episodes=8),
    "matrix": Study("fcr", "matrix", ["paper", "cooperative"], _TABLES, None, episodes=32),
    "corridor": Study("corridor", "default", ["paper"], _LEAGUE, _LEAGUE_REPLY, episodes=16, cross_play=False),
    "ccs": Study("ccs", "default", ["paper"], _LEAGUE, _LEAGUE_REPLY, episodes=16, cross_play=False),
}


def train_kind(game: Game, name: str, kind: str) -> dict[str, list[str]]:
    """The runs of one kind of learner, each with the replies that were trained against it."""
    study = STUDIES[name]
    settings, seeds = study.learners[kind]
    runs = {}
    for seed in range(1, seeds + 1):
        run = train_run(game, RUNS / f"{name}-{kind}-{seed}", settings, seed, resume=True).path.as_posix()
        runs[run] = []
        if study.reply is not None:
            reply = train_run(game, f"{run}-reply", study.reply, seeds + seed, rivals=run, resume=True)
            runs[run].append(reply.path.as_posix())
    return runs


def run_study(name: str) -> None:
    study = STUDIES[name]
    game = Game.load(study.env, study.scenario)

    def found(names: list[str], *parts: str, replies: list[str] | None = None) -> dict[str, Any]:
        return analyse(game, names, parts=parts, replies=replies or (), episodes=study.episodes).as_json()

    kinds = [train_kind(game, name, kind) for kind in study.learners]
    replies = {baseline: [] for baseline in study.baselines} | {run: own for runs in kinds for run, own in runs.items()}
    result = found(list(replies), "collusion", "price-cut", "who-pays")
    # In one analysis every policy would meet every other and every reply, at a cost that grows with their square.
    result["exploitability"] = [
        found([policy], "exploitability", replies=own)["exploitability"][0] for policy, own in replies.items()
    ]
    if study.cross_play:
        tables = [found(list(runs), "cross-play")["cross_play"] for runs in kinds]
        result["cross_play"] = tables[0] | {"cells": [cell for table in tables for cell in table["cells"]]}
    write_json(RESULTS / f"analysis-{name}.json", result)


if __name__ == "__main__":
    for asked in sys.argv[1:] or STUDIES:
        if asked not in STUDIES:
            sys.exit(str(unknown("study", asked, STUDIES)))
        run_study(asked)
