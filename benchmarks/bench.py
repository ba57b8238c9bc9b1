"""Speeds and starts, each measured in a process of its own: `make bench`, or `python -m benchmarks.bench`.

With `--only` or a list of cases, the rest of the JSON file stays as it is.
"""

import argparse
import json
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
FORMAT_VERSION = 2
CASES = ("highway", "highway:price-sensitive", "fcr", "park", "corridor", "ccs", "vcs", "site")
PARTS = ("starts", "views", "training", "peers")
TRAINING_UPDATES = 2
FIRST_STEP = """
import gymnasium, chargezoo
env = gymnasium.make_vec({env_id!r}, 1, **{options!r})
env.reset(seed=0)
env.step(env.action_space.sample())
"""


def last_line(*command):
    """The JSON that a command prints last."""
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()[-1])


def seconds_of(script, repeats, **environment):
    """The least wall time of a new process that runs `script`."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", script], check=True, env=os.environ | environment)
        times.append(time.perf_counter() - began)
    return min(times)


def peak_memory_mb():
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def starts(case):
    from benchmarks import speed
    from chargezoo.base.storage import cache_folder
    from chargezoo.game.catalog import find_model

    script = FIRST_STEP.format(env_id=find_model(case).env_id, options=speed.RIVALS.get(case, {}))
    with tempfile.TemporaryDirectory() as empty:
        cold_s = seconds_of(script, 1, CHARGEZOO_CACHE_DIR=empty)
        warm_s = seconds_of(script, 2, CHARGEZOO_CACHE_DIR=empty)
        if kept := cache_folder("kernels"):  # so that the other parts need not compile them again
            shutil.copytree(Path(empty, "kernels"), kept, dirs_exist_ok=True)
    return {"cold_s": cold_s, "warm_s": warm_s, "import_gymnasium_s": seconds_of("import gymnasium", 1)}


def views(case):
    from benchmarks import speed

    found = {}
    yardsticks = [speed.yardstick()]
    for view in speed.VIEWS:
        found[view] = speed.steps_per_second(speed.make(case, view), view)
        yardsticks.append(speed.yardstick())
    return found | {"yardstick": statistics.median(yardsticks), "memory_mb": peak_memory_mb()}


def training(case):
    from chargezoo.agents.store.tuning import tuned_settings
    from chargezoo.game import Game
    from chargezoo.train_run.request import train_run

    tuned = tuned_settings(case, {"algo": "ppo"})
    steps = TRAINING_UPDATES * tuned.num_envs * tuned.rollout_steps
    settings = {"algo": "ppo", "steps": steps, "checkpoints": 1, "validation_episodes": 1}
    with tempfile.TemporaryDirectory() as folder:
        rates = train_run(Game.load(case), Path(folder), settings).throughput()
    return {"steps_per_cpu_second": rates.steps_per_cpu_second, "environment_share": rates.environment_share}


def peer(name, python):
    from benchmarks import speed

    before = speed.yardstick()
    found = last_line(python, HERE / f"{name}_peer.py")
    return found | {"yardstick": statistics.mean([before, speed.yardstick()])}


def measure(part, cases, pythons):
    """Yields each case's name and figures. Starts and training are measured in the default scenarios alone."""
    if part == "peers":
        yield from ((name, peer(name, python)) for name, python in pythons.items() if python)
    elif part == "views":
        yield from ((case, last_line(sys.executable, "-m", "benchmarks.bench", "--child", case)) for case in cases)
    else:
        figures_of = starts if part == "starts" else training
        yield from ((case, figures_of(case)) for case in cases if ":" not in case)


def hardware():
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if line.startswith("model name")] if info.exists() else []
    processor = names[0].partition(": ")[2] if names else platform.processor()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, metavar="ENV[:SCENARIO]")
    parser.add_argument("--only", action="append", choices=PARTS, help="a part to measure; all unless given")
    parser.add_argument("--ev2gym", "--peer", metavar="PYTHON", help="a Python that has EV2Gym")
    parser.add_argument("--json", type=Path, help="the file of results to update")
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    asked = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"
    if asked.child:
        print(json.dumps(views(asked.cases[0])))
        return

    from benchmarks.manual.speed import SPEED_TABLES
    from chargezoo.base.storage import read_json, write_json

    results = {"format_version": FORMAT_VERSION, "hardware": hardware()} | {part: {} for part in PARTS}
    if asked.json and asked.json.exists():
        stored = read_json(asked.json, FORMAT_VERSION)
        if all(stored[key] == results[key] for key in ("format_version", "hardware")):  # a page has one machine
            results = stored
    for part in asked.only or PARTS:
        began = time.perf_counter()
        for name, figures in measure(part, asked.cases, {"ev2gym": asked.ev2gym}):
            results[part][name] = figures
            if asked.json:
                write_json(asked.json, results)
        print(f"{part}, measured in {time.perf_counter() - began:.0f} s on {results['hardware']}:")
        SPEED_TABLES[part](results).show()


if __name__ == "__main__":
    main()
