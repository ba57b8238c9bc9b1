"""Refuses settings that the machine's memory cannot hold, before any of it is asked for."""

from typing import Any

from chargezoo.agents.playing.networks import Network
from chargezoo.agents.store.tuning import TrainSettings
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.core import Core
from chargezoo.envs.views.memory import usable_bytes

_FLOAT = 4


def check_buffers(core: Core[Any], settings: TrainSettings, seats: int) -> None:
    """The estimates are low, so what passes may still run out of memory. `seats` are those that learn."""
    apart = settings.mode in ("shared", "independent")
    network = Network.for_settings(core, settings, 1 if apart else seats)
    networks = seats if settings.mode == "independent" else 1
    rows = settings.num_envs * (seats if apart else settings.learners)
    row_bytes = _FLOAT * core.layout.size * (1 if apart else seats)
    items = seats if network.team else core.items.count if core.items else 1
    hidden_bytes = _FLOAT * settings.width * (items if network.kind == "items" else 1)
    weights = sum(inputs * outputs for inputs, outputs in network.layers().values())
    needs: dict[tuple[str, ...], int] = {("num_envs", "width"): rows * (row_bytes + 3 * hidden_bytes)}
    if settings.algo == "cma-es":
        needs["population", "width"] = 6 * _FLOAT * settings.population * weights
    else:
        samples = rows * settings.rollout_steps
        batch = settings.batch_size if settings.algo == "sac" else min(settings.batch_size, samples)
        needs["width",] = 8 * _FLOAT * weights * networks
        needs["batch_size", "width"] = batch * (row_bytes + 6 * hidden_bytes)
        if settings.algo == "sac":
            needs["replay_steps",] = 2 * settings.replay_steps * row_bytes * networks
        else:
            needs["rollout_steps", "num_envs"] = 2 * samples * row_bytes
    if settings.algo == "recurrent-ppo":
        needs["rollout_steps", "memory_width"] = 4 * _FLOAT * rows * settings.rollout_steps * settings.memory_width
    if settings.imitate:
        needs["imitation_steps",] = 2 * settings.imitation_steps * row_bytes
        needs["imitation_epochs", "imitation_steps"] = 8 * settings.imitation_epochs * settings.imitation_steps
    keys, most = max(needs.items(), key=lambda need: need[1])
    if most > usable_bytes():
        named = " with ".join(f"{key} = {getattr(settings, key):,}" for key in keys)
        raise InputError(
            f"{named} needs at least {most // 2**30:,} GiB, and the machine has {usable_bytes() / 2**30:,.1f} GiB."
        )
