"""The site's tables. `python -m benchmarks.manual.site [SCENARIO|steps [POLICY ...]]` measures them again."""

import json
import sys
import time

import numpy as np

from benchmarks.manual.results import DOCS, result
from chargezoo.base.statistics import estimate
from chargezoo.baselines.site import bound
from chargezoo.envs.engine.episodes import play
from chargezoo.envs.engine.seeds import Stream, market_seeds
from chargezoo.game import Game
from chargezoo.report.page import Grid

FILE = DOCS / "results" / "site.json"
FIRST_SEED = Stream.EVALUATION.seed(0)
EPISODES = {"workplace": 64, "fast-charging": 32, "depot": 16}
RULES = ("uncontrolled", "fcfs", "edf", "llf", "heuristic", "mpc", "oracle")
LEARNED = {"workplace": ("pretrained",)}
STEPS_MIN = (1, 5, 15)
STEP_POLICIES = ("uncontrolled", "heuristic")


def played(game, policy, episodes):
    players = dict.fromkeys(game.sample.agents, game.policy(policy))
    began = time.process_time()
    found = play(lambda size: game.table(size, players), FIRST_SEED, episodes)
    return {
        "returns": found.returns[:, 0].round(2).tolist(),
        **{key: round(found.metrics[key].mean(), 1) for key in ("peak_kw", "unmet_kwh")},
        "cpu_ms": round(1000 * (time.process_time() - began) / episodes, 1),
    }


def measure(name, policies, old):
    if name == "steps":
        games = {
            scenario: [Game.load("site", scenario, {"step_min": step}) for step in STEPS_MIN] for scenario in EPISODES
        }
        return {
            f"{scenario} {policy}": [round(np.mean(played(game, policy, 64)["returns"]), 1) for game in games[scenario]]
            for scenario in games
            for policy in STEP_POLICIES
        }
    game = Game.load("site", name)
    if not policies:
        policies = (*RULES, *LEARNED.get(name, ()))
        old = {"bound": bound(game.scenario, market_seeds(FIRST_SEED, EPISODES[name])).round(2).tolist()}
    return old | {"policies": old.get("policies", {}) | {each: played(game, each, EPISODES[name]) for each in policies}}


def gaps(name):
    found = result("site")[name]
    bounds = np.array(found["bound"])
    rows = []
    for policy, own in sorted(found["policies"].items(), key=lambda item: np.mean(item[1]["returns"])):
        mean, low, high = estimate(bounds - own["returns"])
        gap = f"{mean:.1f} ({low:.1f} to {high:.1f})"
        figures = (f"{own[key]:,.1f}" for key in ("peak_kw", "unmet_kwh", "cpu_ms"))
        rows.append([f"`{policy}`", f"{np.mean(own['returns']):.1f}", gap, f"{mean / bounds.mean():.1%}", *figures])
    rows.append([f"The bound, over {len(bounds)} days", f"{bounds.mean():.1f}", *[""] * 5])
    return Grid(["Policy", "Return (EUR)", "Gap (EUR)", "Gap", "Peak (kW)", "Unmet (kWh)", "CPU a day (ms)"], rows)


def steps(_):
    rows = [
        [*(f"`{word}`" for word in key.split()), *map(str, means)] for key, means in result("site")["steps"].items()
    ]
    return Grid(["Scenario", "Policy", *(f"{step} min" for step in STEPS_MIN)], rows)


TABLES = {"site-gaps": gaps, "site-steps": steps}

if __name__ == "__main__":
    for part in sys.argv[1:2] or (*EPISODES, "steps"):
        results = result("site") if FILE.exists() else {"format_version": 1}
        results[part] = measure(part, sys.argv[2:], results.get(part, {}))
        lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in results.items()]
        FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
