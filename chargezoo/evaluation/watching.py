"""Notes what a seat and its rivals do while episodes are played."""

from collections import defaultdict
from typing import Any

import numpy as np

from chargezoo.base.arrays import Bools, Floats
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.table import Table


class _Notes:
    """Of one batch."""

    def __init__(self, core: Core[Any]) -> None:
        self.parts = {key: np.zeros(core.num_markets) for key in core.reward_parts}
        self.playing: list[int] = []
        self.decisions: defaultdict[int, list[Floats]] = defaultdict(list)
        """By seat, each step's sum over the markets that played it."""


class Watcher:
    """Call it after each step of each batch. Batches may be on different threads."""

    def __init__(self, seat: int, rivals: list[int]) -> None:
        self._seat = seat
        self._rivals = rivals
        self._batches: dict[int, _Notes] = {}
        """By the seed of the first market."""

    def __call__(self, table: Table, played: Bools) -> None:
        core = table.core
        if (first := int(core.seeds[0])) not in self._batches:
            self._batches[first] = _Notes(core)
        notes = self._batches[first]
        info = table.info(self._seat)
        for key, sign in core.reward_parts.items():
            notes.parts[key] += np.where(played, sign * info[key], 0.0)
        if core.turn is None:
            notes.playing.append(int(played.sum()))
            for seat in (self._seat, *self._rivals):
                for values in list(core.decisions(seat).values())[:1]:
                    notes.decisions[seat].append(played.astype(float) @ np.reshape(values, (len(played), -1)))

    def parts(self) -> dict[str, Floats]:
        """In the order of the episodes."""
        batches = [self._batches[seed].parts for seed in sorted(self._batches)]
        return {key: np.concatenate([parts[key] for parts in batches]) for key in batches[0]}

    def decisions(self) -> Floats | None:
        return self._mean([self._seat])

    def rival_decisions(self) -> Floats | None:
        return self._mean(self._rivals)

    def _mean(self, seats: list[int]) -> Floats | None:
        batches = [self._batches[seed] for seed in sorted(self._batches)]
        if not seats or not batches[0].decisions:
            return None
        steps = max(len(notes.playing) for notes in batches)
        sums = np.zeros((steps, len(batches[0].decisions[seats[0]][0])))
        counts = np.zeros((steps, 1))
        for notes in batches:
            sums[: len(notes.playing)] += np.mean([notes.decisions[seat] for seat in seats], axis=0)
            counts[: len(notes.playing), 0] += notes.playing
        return sums / counts
