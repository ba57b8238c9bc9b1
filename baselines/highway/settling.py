"""Settled markets, from which episodes start: shipped for the learning scenarios, and otherwise made once.

`python -m chargezoo.baselines.highway` makes the shipped ones again.
"""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from chargezoo.base.errors import InputError
from chargezoo.base.progress import progress_bar
from chargezoo.base.storage import cache_folder, read_json, write_whole
from chargezoo.baselines.highway.rules import PaperRules, Reading
from chargezoo.baselines.highway.shipped import FOLDER as SHIPPED
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.engine.table import Table
from chargezoo.envs.highway.core import HighwayCore, Starts
from chargezoo.envs.highway.scenario import HighwayScenario

FORMAT_VERSION = 1
SHIPPED_MARKETS = {"default": 4, "price-sensitive": 4, "elastic": 2, "benchmark-1": 4}


def paper_market(scenario: HighwayScenario, seed: int, num_markets: int = 1, reading: Reading | None = None) -> Table:
    """Markets at the scenario's flat start, with the paper's rules in every seat."""
    core = HighwayCore(scenario, num_markets)
    table = Table(core, dict.fromkeys(core.agents, PaperRules(scenario, reading=reading)))
    core.seed_all(seed)
    table.reset(core.all_markets)
    return table


def settle(scenario: HighwayScenario, num_markets: int) -> Starts:
    table = paper_market(scenario, Stream.TUNING.seed(0), num_markets)
    core = table.core
    assert isinstance(core, HighwayCore)
    with progress_bar("Settling the market", scenario.settle_iterations) as advance:
        for _ in range(scenario.settle_iterations):
            table.step(None, core.all_markets)
            table.step(None, core.all_markets)
            advance(1)
    return Starts(core.tariffs.price_ticks - core.cost_ticks[:, None], core.tariffs.chargers)


def core_options(scenario: HighwayScenario) -> dict[str, Any]:
    if not scenario.settle_iterations:
        return {}
    # Margins carry over to any electricity prices, so one settled market serves them all.
    return {"starts": _settled(scenario.replace(prices=None, actions="relative", episode_days=1))}


@lru_cache(maxsize=32)
def _settled(scenario: HighwayScenario) -> Starts:
    for name in SHIPPED_MARKETS:
        if scenario == _shipped_scenario(name):
            return _read(SHIPPED / f"settled-{name}.json", scenario)
    folder = cache_folder("settled")
    if folder is None:
        return settle(scenario, 1)
    path = folder / f"highway-v0-{scenario.digest()}.json"
    with suppress(InputError):
        return _read(path, scenario)
    starts = settle(scenario, 1)
    with suppress(InputError):
        _write(path, starts)
    return starts


def _shipped_scenario(name: str) -> HighwayScenario:
    return HighwayScenario(**HighwayScenario.named[name] | {"episode_days": 1})


def _read(path: Path, scenario: HighwayScenario) -> Starts:
    stored = read_json(path, FORMAT_VERSION)
    if stored.get("sha256") != _checksum(stored):
        raise InputError(f"{path} is damaged.")
    try:
        margins = np.array(stored["margin_ticks"], np.int32).reshape(-1, scenario.operators, 24)
        chargers = np.array(stored["chargers"], np.int32).reshape(len(margins), scenario.operators)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} does not hold settled markets for this scenario.") from error
    return Starts(margins, chargers.clip(1, scenario.max_chargers))


def _write(path: Path, starts: Starts) -> None:
    stored = {"format_version": FORMAT_VERSION} | {key: value.tolist() for key, value in starts._asdict().items()}
    write_whole(path, json.dumps(stored | {"sha256": _checksum(stored)}, separators=(",", ":")) + "\n")


def _checksum(stored: Mapping[str, object]) -> str:
    return hashlib.sha256(json.dumps([stored.get(key) for key in Starts._fields]).encode()).hexdigest()


def write_shipped() -> None:
    for name, markets in SHIPPED_MARKETS.items():
        _write(SHIPPED / f"settled-{name}.json", settle(_shipped_scenario(name), markets))
