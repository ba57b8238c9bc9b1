"""Trains three seeds for each environment, and judges them beside every baseline: `make leaderboard`.

`python -m benchmarks.leaderboard [--ship] [ENV ...]` keeps its runs in runs/leaderboard, and goes on from them.
`--ship` makes the run that scored best on tuning seeds the package's `pretrained` policy.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy import stats

from chargezoo.agents.playing.saved import PRETRAINED
from chargezoo.agents.store.runs import UNTRAINED
from chargezoo.base.statistics import interquartile_mean
from chargezoo.base.storage import write_json
from chargezoo.envs.engine.episodes import play
from chargezoo.envs.engine.seeds import Stream
from chargezoo.evaluation import evaluate
from chargezoo.game import Game
from chargezoo.game.catalog import MODELS
from chargezoo.report.page import Grid, interval, number
from chargezoo.train_run.request import train_run

ROOT = Path(__file__).resolve().parents[1]
SEEDS = (1, 2, 3)
EVALUATION_SEED = 7
# Where the test is harder than the training: rivals get time to adapt, and the road has finer cells.
JUDGED_WITH = {"highway": {"episode_days": 8000}, "corridor": {"cell_km": 1.0, "soc_bins": 50}}
EPISODES = {"highway": 12, "fcr": 64, "vcs": 100}
# Beside each environment's default settings.
_FROM_LEADER = {"imitate": "leader", "imitation_steps": 128_000, "num_envs": 32, "steps": 60_000}
# With the default short horizon, PPO soon unlearns a sacrifice that pays hundreds of days later.
_GENTLY = {"gamma": 0.99, "learning_rate": 3e-5, "log_std": -4.0}
OTHER_LEARNERS = {"highway": {"leader": _FROM_LEADER | _GENTLY}}


def summary(returns, statistic):
    """A statistic of returns [training seeds, episodes] with its 95% interval, from resampling both."""

    def resampled(cells):
        return statistic(returns[np.ix_(rng.integers(len(returns), size=len(returns)), cells.astype(int))])

    rng, value = np.random.default_rng(0), float(statistic(returns))
    if np.ptp(returns) == 0:
        return [value] * 3
    options = {"n_resamples": 2000, "vectorized": False, "method": "percentile", "rng": rng}
    found = stats.bootstrap((np.arange(returns.shape[1]),), resampled, **options)
    return [value, *map(float, found.confidence_interval)]


def trained_runs(env, name):
    game, folder = Game.load(env), ROOT / "runs" / "leaderboard" / env
    return [train_run(game, folder / f"{name}-{seed}", learners(env)[name], seed, resume=True) for seed in SEEDS]


def learners(env):
    return {"default": {}} | OTHER_LEARNERS.get(env, {})


def learner_name(runs):
    records = [run.record() for run in runs]
    algo, teacher = (records[0]["settings"][key] for key in ("algo", "imitate"))
    name = f"{algo.upper().replace('MASKABLE-', 'Maskable ')} from " + (
        f"an imitation of `{teacher}`" if teacher else "scratch"
    )
    unimproved = sum(record["kept"]["steps"] == 0 for record in records)
    return name + f" ({unimproved} of {len(runs)} runs kept their starting weights)" * bool(unimproved)


def judge(env, runs):
    game = Game.load(env, None, JUDGED_WITH.get(env))
    learnt = {learner_name(group): [str(run.path) for run in group] for group in runs.values()}
    untrained = {"Untrained network": [str(run.path / UNTRAINED) for run in runs["default"]]}
    entrants = learnt | untrained | {f"`{name}`": [name] for name in game.baselines}
    names = [name for group in entrants.values() for name in group]
    results = {result.name: result for result in evaluate(game, names, EPISODES.get(env, 200), EVALUATION_SEED).results}
    returns = {entrant: np.array([results[name].returns for name in group]) for entrant, group in entrants.items()}
    strongest = max((name for name in game.baselines if "oracle" not in name), key=lambda n: results[n].returns.mean())
    others = {"paper": "paper", "heuristic": "heuristic", "strongest": strongest}
    rows = [
        {
            "policy": entrant,
            "learner": entrant in learnt,
            "iqm": summary(values, interquartile_mean),
            "seed_means": values.mean(axis=1).tolist(),
            "less": {role: summary(values - results[name].returns, np.mean) for role, name in others.items()},
            "metrics": {
                key: float(np.mean([results[name].metrics[key] for name in entrants[entrant]]))
                for key in results["paper"].metrics
            },
        }
        for entrant, values in returns.items()
    ]
    return {
        "format_version": 1,
        "env": env,
        "unit": game.sample.reward_unit,
        "episodes": len(results["paper"].returns),
        "strongest": strongest,
        "means": {role: float(results[name].returns.mean()) for role, name in others.items()},
        "rows": sorted(rows, key=lambda row: -row["iqm"][0]),
    }


def ship(env, runs):
    """Each run has its own tuning seeds, so the runs are scored again on the same ones."""
    game = Game.load(env)
    seats = game.seats(None)
    seat = game.sample.agents.index(seats[0])

    def score(run):
        players = game.rivals(seats) | dict.fromkeys(seats, game.policy(run.path))
        played = play(lambda size: game.table(size, players), Stream.TUNING.seed(0), game.model.episodes, seat)
        return played.returns[:, game.sample.column(seat)].mean()

    name, best = max(((name, run) for name in runs for run in runs[name]), key=lambda entry: score(entry[1]))
    shipped = best.copy_policy(PRETRAINED / env)
    record = shipped.record()
    flags = "".join(f" --setting {key}={value}" for key, value in learners(env)[name].items())
    shipped.write_record({"command": f"chargezoo train {env} --seed {record['seeds']['seed']}{flags}", **record})


def _with_interval(values):
    return f"{number(values[0])} ({interval(*values[1:])})" if any(values) else ""


def table(board):
    rows = [
        [
            f"**{row['policy']}**" if row["learner"] else row["policy"],
            *map(_with_interval, (row["iqm"], row["less"]["paper"], row["less"]["heuristic"])),
        ]
        for row in board["rows"]
    ]
    return Grid(["Policy", f"Interquartile mean ({board['unit']})", "Mean less `paper`", "Mean less `heuristic`"], rows)


def overview(boards):
    def lead(board, row, role):
        mean, low, high = (100 * value / abs(board["means"][role]) for value in row["less"][role])
        digits = 0 if abs(mean) >= 20 else 1 if abs(mean) >= 1 else 2
        return f"{mean:+.{digits}f}% ({low:+.{digits}f} to {high:+.{digits}f})"

    def stronger(board, row):
        name = board["strongest"]
        return "" if name in ("paper", "heuristic") else f"`{name}`: {lead(board, row, 'strongest')}"

    rows = [
        [board["env"], row["policy"], lead(board, row, "paper"), lead(board, row, "heuristic"), stronger(board, row)]
        for board in boards
        for row in board["rows"]
        if row["learner"]
    ]
    return Grid(["Environment", "Learner", "Against `paper`", "Against `heuristic`", "Against a stronger rule"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("envs", nargs="*", default=[model.name for model in MODELS])
    parser.add_argument("--ship", action="store_true")
    asked = parser.parse_args()
    boards = []
    for env in asked.envs:
        runs = {name: trained_runs(env, name) for name in learners(env)}
        boards.append(board := judge(env, runs))
        write_json(ROOT / "docs" / "results" / f"leaderboard-{env}.json", board)
        table(board).show()
        if asked.ship:
            ship(env, runs)
    overview(boards).show()


if __name__ == "__main__":
    main()
