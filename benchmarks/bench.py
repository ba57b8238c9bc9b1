"""The whole benchmark in one run, each measurement in a process of its own: `make bench`.

`python -m benchmarks.bench [--peer PYTHON] [--json FILE] [CASE ...]`, where PYTHON has EV2Gym installed.
"""

import argparse
import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
CASES = ("highway", "highway:price-sensitive", "fcr", "park", "corridor", "ccs", "vcs")
TRAINING_UPDATES = 6
FIRST_STEP = """
import gymnasium, chargezoo
env = gymnasium.make_vec({env_id!r}, 1, **{options!r})
env.reset(seed=0)
env.step(env.action_space.sample())
"""


def output(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def seconds_of(script, repeats):
    """The least wall time of a new process that runs `script`."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        output(sys.executable, "-c", script)
        times.append(time.perf_counter() - began)
    return min(times)


def peak_memory_mb():
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def views(case):
    from benchmarks import speed

    found, yardsticks = {}, [speed.yardstick()]
    for view in speed.VIEWS:
        found[view] = speed.steps_per_second(speed.make(case, view), view, 3.0 if view == "vector" else 1.0)
        yardsticks.append(speed.yardstick())
    return found | {"yardstick": statistics.median(yardsticks), "memory_mb": peak_memory_mb()}


def training(case):
    from chargezoo.agents.store.tuning import tuned_settings
    from chargezoo.game import Game
    from chargezoo.train_run.request import train_run

    name, _, scenario = case.partition(":")
    tuned = tuned_settings(name, {})
    brief = {"steps": TRAINING_UPDATES * tuned.num_envs * tuned.rollout_steps, "imitate": ""}
    with tempfile.TemporaryDirectory() as folder:
        settings = brief | {"checkpoints": 1, "validation_episodes": 1}
        rates = train_run(Game.load(name, scenario or None), Path(folder), settings).throughput()
    return {"training": rates.steps_per_cpu_second, "environment_share": rates.environment_share}


def measure(case):
    from benchmarks import speed
    from chargezoo.game.catalog import find_model

    name, _, scenario = case.partition(":")
    options = {"scenario": scenario or None, **speed.RIVALS.get(name, {})}
    script = FIRST_STEP.format(env_id=find_model(name).env_id, options=options)
    with tempfile.TemporaryDirectory() as os.environ["CHARGEZOO_CACHE_DIR"]:
        row = {"case": case, "cold_s": seconds_of(script, 1), "warm_s": seconds_of(script, 3)}
        for part in ("views", "training"):
            row |= json.loads(output(sys.executable, "-m", "benchmarks.bench", "--part", part, case))
    print(f"Measured {case}", file=sys.stderr)
    return row


def hardware():
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if line.startswith("model name")] if info.exists() else []
    processor = names[0].partition(": ")[2] if names else platform.processor()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def table(results):
    from chargezoo.report.page import Grid

    def rate(row, view):
        return f"{row[view]:,.0f} (Y/{row['yardstick'] / row[view]:,.{int(row['yardstick'] < 100 * row[view])}f})"

    rows = [
        [
            row["case"],
            *(rate(row, view) for view in ("vector", "single", "parallel", "aec")),
            round(row["memory_mb"]),
            round(row["cold_s"], 1),
            f"{row['warm_s']:.2f} ({row['warm_s'] / results['import_gymnasium_s']:.1f}×)",
            f"{row['training']:,.0f} ({row['environment_share']:.0%})",
        ]
        for row in results["cases"]
    ]
    if peer := results.get("peer"):
        rows.append([peer["name"], "", rate(peer, "single"), *[""] * 6])
    views = ["Vector of 256", "Gymnasium", "Parallel", "AEC"]
    starts = ["First start (s)", "Warm start (s; against `import gymnasium`)"]
    return Grid(["Case", *views, "Peak memory (MB)", *starts, "Training (share in the environment)"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--peer", help="a Python that has EV2Gym")
    parser.add_argument("--json", type=Path)
    parser.add_argument("--part", choices=("views", "training"), help=argparse.SUPPRESS)
    asked = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"
    if asked.part:
        print(json.dumps({"views": views, "training": training}[asked.part](asked.cases[0])))
        return

    from benchmarks import speed
    from chargezoo.base.storage import write_json

    results = {"format_version": 1, "hardware": hardware(), "import_gymnasium_s": seconds_of("import gymnasium", 5)}
    results["cases"] = [measure(case) for case in asked.cases]
    if asked.peer:
        peer = json.loads(output(asked.peer, HERE / "ev2gym_peer.py").splitlines()[-1])
        results["peer"] = peer | {"yardstick": speed.yardstick()}
    print(f"Steps per CPU-second on {results['hardware']}.")
    table(results).show()
    if asked.json:
        write_json(asked.json, results)


if __name__ == "__main__":
    main()
