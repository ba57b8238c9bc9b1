"""Growth at ten times the size, leaks, and threads: `python -m benchmarks.scaling [FILE.json]`."""

import gc
import sys
import time
import tracemalloc
from pathlib import Path

import psutil

from benchmarks import speed
from benchmarks.manual.speed import growth as growth_table
from benchmarks.manual.speed import leaks, threads
from chargezoo.base.storage import write_json
from chargezoo.game import Game
from chargezoo.game.catalog import MODELS

BATCH = 32
LEAK_SECONDS = 1.5


def trucks(k):
    flat_start = {"settle_iterations": 0, "episode_days": 10}
    return flat_start | {"trucks": 4355 * k, "start_chargers": 8 * k, "max_chargers": 40 * k}


def bays(k):
    return {"bays": 72 * k, "cars_per_day": 1310 * k, "limit_kw": 2500 * k}


def road(k):
    longer = [dict(road) for road in Game.load("corridor").scenario.roads]
    for road in longer:
        road |= {"length_km": road["length_km"] * k, "stations_km": [km * k for km in road["stations_km"]]}
    return {"roads": longer}


def _busier(system, k):
    return {"requests": system.requests * k, "stations": [dict(s) | {"bays": s.bays * k} for s in system.stations]}


def ccs_requests(k):
    return _busier(Game.load("ccs").scenario, k)


def vcs_requests(k):
    return {"operators": [dict(each) | _busier(each, k) for each in Game.load("vcs").scenario.operators]}


def short(env):
    return {"episode_days": 5} if env in ("highway", "fcr") else {}


def batch(env):
    return lambda k: {"batch": 128 * k} | short(env)


SIZES = (
    ("highway", "trucks", trucks),
    ("park", "bays and cars", bays),
    ("corridor", "road", road),
    ("ccs", "requests and bays", ccs_requests),
    ("vcs", "requests and bays", vcs_requests),
    *((model.name, "batch", batch(model.name)) for model in MODELS),
)


def cost(env, overrides):
    """CPU seconds for a step of the whole batch, and the peak of what it allocates in bytes."""
    options = {"batch": BATCH} | overrides
    seconds = options["batch"] / speed.steps_per_second(speed.make(env, **options), seconds=0.3)
    tracemalloc.start()
    speed.stepper(speed.make(env, **options))(0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def growth(env, what, overrides):
    time_1, memory_1 = cost(env, overrides(1))
    time_10, memory_10 = cost(env, overrides(10))
    # A Vcs step is one request, so its day has ten times the steps. A park's step has ten times the departures.
    per_day_or_departure = {"vcs": 10, "park": 0.1}.get(env, 1) if what != "batch" else 1
    return [env, what, round(time_10 / time_1 * per_day_or_departure, 1), round(memory_10 / memory_1, 1)]


def leak(env):
    """The market steps played, and the growth of resident memory in kB, after two episodes of warming up."""
    step = speed.stepper(speed.make(env, batch=BATCH, **short(env)))
    process = psutil.Process()
    ended = index = 0
    while ended < 2:
        ended += bool(step(index := index + 1))
    gc.collect()
    before = process.memory_info().rss
    end = time.process_time() + LEAK_SECONDS
    steps = 0
    while time.process_time() < end:
        step(steps := steps + 1)
    gc.collect()
    return [env, steps * BATCH, round((process.memory_info().rss - before) / 1e3)]


def thread_gain():
    batches = (speed.make("highway", num_threads=count) for count in (1, 2))
    one, two = (speed.steps_per_second(batch, clock=time.perf_counter) for batch in batches)
    return round(two / one, 2)


if __name__ == "__main__":
    found = {"format_version": 2, "thread_gain": thread_gain(), "growth": [growth(*size) for size in SIZES]}
    found["leaks"] = [leak(model.name) for model in MODELS]
    growth_table(found).show()
    leaks(found).show()
    print(threads(found))
    if sys.argv[1:]:
        write_json(Path(sys.argv[1]), found)
