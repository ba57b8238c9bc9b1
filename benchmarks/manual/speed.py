"""Throughput, starts and scaling."""

from benchmarks.manual.results import result
from chargezoo.report.page import Grid

VIEW_NAMES = {
    "vector": "`make_vec`",
    "batch": "`make_batch`",
    "single": "`make`",
    "parallel": "PettingZoo parallel",
    "aec": "PettingZoo AEC",
}


def rate(row, view):
    if view not in row:
        return ""
    share = row["yardstick"] / row[view]
    return f"{row[view]:,.0f} (Y/{share:,.{int(share < 100)}f})"


def machine(results):
    yardsticks = [row["yardstick"] / 1e6 for row in results["views"].values()]
    spread = f"{min(yardsticks):.1f} to {max(yardsticks):.1f} million"
    return f"The machine was: {results['hardware']}. Within the run, its Y ranged from {spread}.\n"


def views(results):
    rows = [
        [case, *(rate(row, view) for view in VIEW_NAMES), round(row["memory_mb"])]
        for case, row in results["views"].items()
    ]
    return Grid(["Case", *VIEW_NAMES.values(), "Peak memory (MB)"], rows)


def peers(results):
    ours = [results["views"][case] | {"name": f"chargezoo, {case}"} for case in ("site",) if case in results["views"]]
    rows = [[row["name"], rate(row, "vector"), rate(row, "single")] for row in (*ours, *results["peers"].values())]
    return Grid(["Simulator", "Batch", "One environment"], rows)


def starts(results):
    rows = [
        [case, round(row["cold_s"], 1), round(row["warm_s"], 2), round(row["import_gymnasium_s"], 2)]
        for case, row in results["starts"].items()
    ]
    return Grid(["Environment", "First start (s)", "Later starts (s)", "`import gymnasium` alone (s)"], rows)


def training(results):
    rows = [
        [case, f"{row['steps_per_cpu_second']:,.0f}", f"{row['environment_share']:.0%}"]
        for case, row in results["training"].items()
    ]
    return Grid(["Environment", "Training steps per CPU-second", "Share spent in the environment"], rows)


def growth(results):
    return Grid(["Environment", "Ten times the", "Time (×)", "Memory (×)"], results["growth"])


def leaks(results):
    rows = [[env, f"{steps:,}", kb] for env, steps, kb in results["leaks"]]
    return Grid(["Environment", "Steps", "Resident memory gained (kB)"], rows)


def threads(results):
    return f"On two threads, a batch of highways runs {results['thread_gain']} times as fast as on one.\n"


SPEED_TABLES = {table.__name__: table for table in (machine, views, peers, starts, training)}
SCALING_TABLES = {table.__name__: table for table in (growth, leaks, threads)}
TABLES = {
    "speed": lambda name: SPEED_TABLES[name](result("speed")),
    "scaling": lambda name: SCALING_TABLES[name](result("scaling")),
}
