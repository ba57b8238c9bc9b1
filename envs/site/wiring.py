"""The tree of limits: ports in cabinets, and cabinets under transformers."""

from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats, Ints
from chargezoo.envs.scenarios.scenario import Scenario


class Plan(NamedTuple):
    """The scenario's keys that describe the tree."""

    ports: int
    port_kw: tuple[float, ...]
    cabinet_ports: tuple[int, ...]
    cabinet_kw: tuple[float, ...] | None
    transformer_cabinets: tuple[int, ...]
    transformer_kw: tuple[float, ...] | None


class Wiring(NamedTuple):
    """A limit that is switched off is infinite."""

    port_kw: Floats  # [ports]
    cabinet_of: Ints  # [ports]
    cabinet_kw: Floats  # [cabinets]
    transformer_of: Ints  # [cabinets]
    transformer_kw: Floats  # [transformers]


def wire(scenario: Scenario) -> Wiring:
    """Raises `ValueError` where the levels disagree."""
    plan = Plan._make(getattr(scenario, key) for key in Plan._fields)
    if len(plan.port_kw) > plan.ports:
        raise ValueError(f"port_kw has {len(plan.port_kw)} powers, but the site has {plan.ports} ports")
    cabinet_of = _parents("cabinet_ports", plan.cabinet_ports, plan.ports, "ports")
    cabinet_kw = _limits("cabinet_kw", plan.cabinet_kw, cabinet_of, "cabinets")
    transformer_of = _parents("transformer_cabinets", plan.transformer_cabinets, len(cabinet_kw), "cabinets")
    transformer_kw = _limits("transformer_kw", plan.transformer_kw, transformer_of, "transformers")
    return Wiring(np.resize(plan.port_kw, plan.ports), cabinet_of, cabinet_kw, transformer_of, transformer_kw)


def _parents(key: str, sizes: tuple[int, ...], count: int, members: str) -> Ints:
    """With one size for all groups, the last takes what is left."""
    if len(sizes) == 1:
        return np.arange(count, dtype=np.int64) // sizes[0]
    if sum(sizes) != count:
        raise ValueError(f"{key} adds up to {sum(sizes)} {members}, but the site has {count} {members}")
    return np.repeat(np.arange(len(sizes), dtype=np.int64), sizes)


def _limits(key: str, limits_kw: tuple[float, ...] | None, parents: Ints, groups: str) -> Floats:
    count = int(parents[-1]) + 1
    if limits_kw is not None and len(limits_kw) not in (1, count):
        raise ValueError(f"{key} has {len(limits_kw)} limits, but the site's ports make {count} {groups}")
    return np.resize(limits_kw or np.inf, count)
