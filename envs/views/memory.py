"""Refuses a batch that no memory holds, before the operating system ends the process for it."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from chargezoo.base.errors import InputError
from chargezoo.envs.engine.core import Core

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_FEW = 16  # so few markets are not worth the cores that measuring makes
_BYTES_A_VALUE = 8  # of an observation: the last step's is still held while the next is made


def usable_bytes() -> float:
    """The machine's memory, or its container's. Infinite where the system does not say, and then it raises in time."""
    limits = [np.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for file in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(file).read_bytes()))
    return min(limits)


def check_memory(make_core: Callable[[int], Core[Any]], num_markets: int, name: str) -> None:
    """Judge by what a second market adds to a first. `name` is the setting that gave `num_markets`."""
    if num_markets <= _FEW:
        return
    one = make_core(1)
    each = _array_bytes(make_core(2), set()) - _array_bytes(one, set())
    needed = int(num_markets) * (each + _BYTES_A_VALUE * len(one.agents) * one.layout.size)
    if needed > (usable := usable_bytes()):
        raise InputError(
            f"{name}={num_markets} needs {needed / 2**30:,.1f} GiB in this scenario, "
            f"and the machine has {usable / 2**30:,.1f} GiB."
        )


def _array_bytes(thing: object, seen: set[int]) -> int:
    if id(thing) in seen or isinstance(thing, type | ModuleType | FunctionType):
        return 0
    seen.add(id(thing))
    if isinstance(thing, np.ndarray):
        return _array_bytes(thing.base, seen) if isinstance(thing.base, np.ndarray) else thing.nbytes
    if isinstance(thing, tuple | list):
        return sum(_array_bytes(part, seen) for part in thing)
    members = thing if isinstance(thing, dict) else getattr(thing, "__dict__", {})
    return sum(_array_bytes(part, seen) for part in members.values())
