"""Markets in which all operators learn: `python -m benchmarks.everyone_learns [STUDY ...]`, from the checkout's root.

It trains into runs/everyone, going on from what is there, and writes each study's analysis to docs/results.
docs/analysis_results.py turns those into the tables and plots of docs/analysis.md.
"""

import sys
from pathlib import Path
from typing import Any, NamedTuple

from chargezoo.analysis import analyse
from chargezoo.base.errors import unknown
from chargezoo.base.storage import write_json
from chargezoo.game import Game
from chargezoo.train_run.request import train_run

RUNS, RESULTS = Path("runs/everyone"), Path("docs/results")
PARTS = ("exploitability", "collusion", "price-cut", "who-pays")


class Study(NamedTuple):
    env: str
    scenario: str
    baselines: list[str]
    learners: dict[str, dict[str, Any]]
    """Changes to the tuned training settings, for each kind of learner."""
    seeds: int
    episodes: int
    cross_play: bool = True


# Spelt out, so that retuning an environment's defaults does not change what these studies are.
_PPO = {"algo": "ppo", "width": 32, "epochs": 4, "imitate": "", "checkpoints": 1}
_FCR = _PPO | {"mode": "independent", "steps": 150_000, "num_envs": 64, "rollout_steps": 30, "batch_size": 480}
_FCR |= {"learning_rate": 4e-3, "log_std": -1.2}
_HIGHWAY = _PPO | {"mode": "shared", "network": "items", "steps": 100_000, "num_envs": 8, "validation_episodes": 1}
_HIGHWAY |= {"rollout_steps": 32, "batch_size": 512, "learning_rate": 2e-3, "log_std": -2.0}
_HIGHWAY |= {"gamma": 0.5, "gae_lambda": 0.5}
_FCR_LEARNERS = {
    "myopic": _FCR | {"gamma": 0.0, "gae_lambda": 0.0},
    "patient": _FCR | {"gamma": 0.95, "gae_lambda": 0.8},
}
_TABLES = {"myopic": {"algo": "q-learning", "gamma": 0.0}, "patient": {"algo": "q-learning", "gamma": 0.95}}
STUDIES = {
    "highway": Study("highway", "default", ["paper"], {"shared": _HIGHWAY}, seeds=3, episodes=4, cross_play=False),
    "fcr": Study("fcr", "default", ["paper", "cooperative"], _FCR_LEARNERS, seeds=3, episodes=8),
    "matrix": Study("fcr", "matrix", ["paper", "cooperative"], _TABLES, seeds=8, episodes=32),
}


def run_study(name: str, study: Study) -> None:
    game, runs = Game.load(study.env, study.scenario), []
    for kind, settings in study.learners.items():
        for seed in range(1, study.seeds + 1):
            run = train_run(game, RUNS / f"{name}-{kind}-{seed}", settings, seed, resume=True)
            runs.append(run.path.as_posix())
    parts = [*PARTS, *["cross-play"] * study.cross_play]
    analysis = analyse(game, [*study.baselines, *runs], parts=parts, episodes=study.episodes)
    write_json(RESULTS / f"analysis-{name}.json", analysis.as_json())


if __name__ == "__main__":
    for asked in sys.argv[1:] or STUDIES:
        if asked not in STUDIES:
            sys.exit(str(unknown("study", asked, STUDIES)))
        run_study(asked, STUDIES[asked])
