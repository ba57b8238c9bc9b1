"""How often a 95% interval holds the true mean, with each environment's real returns: `python -m benchmarks.intervals`.

The returns of many episodes stand for the truth. Small samples are drawn from them, and each gets an interval.
"""

import numpy as np

from benchmarks.manual.results import DOCS
from chargezoo.base.statistics import estimate
from chargezoo.base.storage import write_json
from chargezoo.envs.engine.episodes import play
from chargezoo.envs.engine.seeds import Stream
from chargezoo.game import Game
from chargezoo.game.catalog import MODELS

SIZES = (3, 5, 8, 16, 32)
EPISODES = 256
SAMPLES = 4000
SHORTER = {"highway": {"episode_days": 100}}


def returns_of(game, policy, episodes, seed=0):
    seats = game.seats(None)
    players = game.rivals(seats) | dict.fromkeys(seats, game.policy(policy))
    played = play(lambda size: game.table(size, players), Stream.EVALUATION.seed(seed), episodes)
    return played.returns[:, game.sample.column(game.sample.agents.index(seats[0]))]


def coverage(values, size, samples):
    found = np.array([estimate(sample) for sample in np.random.default_rng(size).choice(values, (samples, size))])
    slack = 1e-12 * abs(values.mean())
    return float(np.mean((found[:, 1] - slack <= values.mean()) & (values.mean() <= found[:, 2] + slack)))


if __name__ == "__main__":
    rows = []
    for model in MODELS:
        game = Game.load(model.name, None, SHORTER.get(model.name))
        other = "paper" if "paper" in game.baselines else "random"
        ours, theirs = (returns_of(game, name, EPISODES) for name in ("heuristic", other))
        for name, values in {"`heuristic`": ours, f"`{other}`": theirs, "their difference": ours - theirs}.items():
            rows.append({"env": model.name, "of": name, "coverage": [coverage(values, n, SAMPLES) for n in SIZES]})
            print(rows[-1], flush=True)
    content = {"format_version": 1, "sizes": SIZES, "episodes": EPISODES, "samples": SAMPLES, "rows": rows}
    write_json(DOCS / "results" / "intervals.json", content)
