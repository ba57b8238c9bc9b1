"""Lets a separate SB3 learner sit in each seat of the same markets.

SB3 owns its rollout loop, so each learner runs in a thread that pauses whenever it steps. Only one thread runs at a
time, always in seat order, which keeps a seeded run repeatable.
"""

from collections.abc import Callable, Sequence
from queue import SimpleQueue
from threading import Thread
from typing import Any

import numpy as np

from chargezoo.agents.learners.markets import Markets, Transition
from chargezoo.agents.learners.sb3.vec_env import MarketVecEnv
from chargezoo.base.arrays import Array


class _Abandoned(BaseException):
    """Unwinds a paused learner after an error elsewhere, or Ctrl-C."""


class SeatVecEnv(MarketVecEnv):
    """One seat's rows of markets whose seats are apart. It can step only inside `in_lockstep`."""

    def __init__(self, markets: Markets, seat: int) -> None:
        super().__init__(markets, slice(seat, None, markets.rows_per_market))
        self.said: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self.heard: SimpleQueue[Transition | None] = SimpleQueue()

    def advance(self, actions: Array) -> Transition:
        self.said.put(("actions", actions))
        if (step := self.heard.get()) is None:
            raise _Abandoned
        return step.of(self.rows)

    def run(self, work: Callable[[], float]) -> None:
        try:
            self.said.put(("result", work()))
        except BaseException as error:
            self.said.put(("error", error))

    def listen(self) -> tuple[str, Any]:
        kind, content = self.said.get()
        if kind == "error":
            raise content
        return kind, content


def in_lockstep(seats: Sequence[SeatVecEnv], works: Sequence[Callable[[], float]]) -> list[float]:
    """Run each seat's work, which must step as often as the others. Returns their results."""
    markets = seats[0].markets
    threads, messages = [], []
    try:
        for seat, work in zip(seats, works, strict=True):
            threads.append(Thread(target=seat.run, args=(work,), daemon=True))
            threads[-1].start()
            messages.append(seat.listen())
        while messages[0][0] == "actions":
            actions = np.stack([content for _, content in messages], axis=1)
            step = markets.advance(actions.reshape(markets.rows, *actions.shape[2:]))
            for index, seat in enumerate(seats):
                seat.heard.put(step)
                messages[index] = seat.listen()
    except BaseException:
        for seat in seats:
            seat.heard.put(None)
        raise
    finally:
        for thread in threads:
            if thread.is_alive():
                thread.join()
    return [content for _, content in messages]
