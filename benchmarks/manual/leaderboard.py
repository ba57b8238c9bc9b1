"""Learners against the baselines."""

from benchmarks import leaderboard as board
from benchmarks.manual.results import result
from chargezoo.game.catalog import MODELS


def leaderboard(env):
    if env == "all":
        return board.overview(result(f"leaderboard-{model.name}") for model in MODELS)
    return board.table(result(f"leaderboard-{env}"))


TABLES = {"leaderboard": leaderboard}
