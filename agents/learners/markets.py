"""The markets in which a learner trains: whole arrays in and out, with held actions, twins and staggered starts."""

import time
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from chargezoo.agents.learners.method import Job
from chargezoo.agents.playing.networks import Network
from chargezoo.agents.playing.summary import Summary
from chargezoo.base.arrays import Array, Bools, Floats, Floats32, Ints
from chargezoo.envs.engine.actions import checked, choice_counts
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream, market_seeds
from chargezoo.envs.engine.shards import Shards, check_stop, join, usable_cores
from chargezoo.envs.engine.table import OpenSeats, Table
from chargezoo.envs.views.masks import flat_masks

SAMPLE_STEPS = 300
_SAMPLE_SHARE = 0.05
_NEVER = -1


class Transition(NamedTuple):
    """One decision of every row."""

    observations: Floats32
    """After the reset, where an episode has ended."""
    last_observations: Floats32
    """Before it."""
    rewards: Floats
    """Summed over the steps for which the action was held."""
    parts: Floats
    """The same by item, [rows, items]; without `by_part` there are no columns."""
    steps: Ints
    done: Bools
    cut_short: Bools
    """Whether it was a time limit that ended the episode."""

    def of(self, rows: slice) -> "Transition":
        return Transition._make(values[rows] for values in self)


def learning_seats(core: Core[Any], seat: int, learners: int) -> list[str]:
    """`learners` agents, as far apart as they can be, with `seat` among them."""
    count = len(core.agents)
    return [core.agents[(seat + number * count // learners) % count] for number in range(learners)]


class Markets:
    """A market resets in the step that ends it.

    A row is a market, whose open seats act as one agent. With `apart`, each open seat of each market is a row.
    The batch is `twins` blocks of markets, and all blocks play the same episodes.
    """

    def __init__(self, job: Job, steps_done: int, twins: int) -> None:
        self.job = job
        self.twins = twins
        settings = job.settings
        self.apart = settings.mode in ("shared", "independent") or settings.learners > 1
        self._open(job.rivals)
        table = self.shards.tables[0]
        seats = len(table.open_seats)
        self.rows_per_market = seats if self.apart else 1
        self.rows = settings.num_envs * self.rows_per_market
        self.network = Network.for_settings(self.core, settings, 1 if self.apart else seats)
        agent = self.core if self.apart else OpenSeats(table)
        self.action_space = agent.action_space
        self._seats = table.open_seats[: self.rows_per_market]
        self._columns = [self.core.column(seat) for seat in self._seats]
        self._items = self.core.items.count if settings.by_part and self.core.items else 0
        self.cpu_seconds = 0.0
        """Spent in steps, with the rivals' policies and the resets that they bring."""
        self.start(steps_done)
        self.observation_space = spaces.Box(-np.inf, np.inf, self.observations.shape[1:], np.float32)

    def _open(self, rivals: Mapping[str, Policy]) -> None:
        job = self.job
        if job.settings.learners > 1:
            core = job.make_table(1, {}).core
            seat = next(seat for seat, agent in enumerate(core.agents) if agent not in rivals)
            learning = learning_seats(core, seat, job.settings.learners)
            rivals = {agent: policy for agent, policy in rivals.items() if agent not in learning}
        self.shards = Shards(lambda size: job.make_table(size, rivals), job.settings.num_envs, usable_cores())
        self.core = self.shards.tables[0].core

    def start(self, steps_done: int, rivals: Mapping[str, Policy] | None = None) -> None:
        """Begin new episodes everywhere. A resumed run does so too, since no checkpoint holds the old ones."""
        if rivals is not None:
            self._open(rivals)
        first_seed = Stream.TRAINING.seed(self.job.seed) + steps_done % 2**29
        seeds = np.tile(market_seeds(first_seed, self.shards.num_markets // self.twins), self.twins)
        self.shards.map(lambda table, rows: table.core.seed(seeds[rows], table.core.all_markets))
        watching = self.shards.tables if self.network.watch else []
        self._summaries = {table: Summary(self.network, table.core, len(table.open_seats)) for table in watching}
        self.reset()

    def reset(self) -> Floats32:
        settings = self.job.settings
        block = self.shards.num_markets // self.twins
        cuts = np.arange(block) * (settings.stagger_steps // settings.hold) // block
        self._cuts = np.tile(np.where(cuts > 0, cuts, _NEVER), self.twins)
        """The decision with which each market's first episode is cut short."""
        self._decisions = 0
        seen = self.shards.map(lambda table, _: self._begin(table, table.core.all_markets))
        self.observations = join(seen).reshape(self.rows, -1)
        return self.observations

    def _begin(self, table: Table, markets: Ints) -> Floats32:
        table.reset(markets)
        if self._summaries:
            self._summaries[table].reset(markets)
        return self._observe(table, markets)

    def _observe(self, table: Table, moved: Ints) -> Floats32:
        observations = table.observe()
        if not self._summaries:
            return observations
        self._summaries[table].update(observations, moved)
        return self._summaries[table].widened(observations)

    def masks(self, observations: Floats32) -> Bools:
        """The legal discrete choices of rows of observations."""
        return flat_masks(self.core, observations[:, : self.core.layout.size])

    def advance(self, actions: Array) -> Transition:
        began = time.process_time()
        clean = checked(actions, self.action_space, (self.rows,))
        clean = clean.reshape(self.shards.num_markets, -1, *(self.core.action_space.shape or ()))
        self._decisions += 1
        shards = self.shards.map(lambda table, rows: self._advance(table, clean[rows], self._cuts[rows]))
        transition = Transition(*map(join, zip(*shards, strict=True)))
        self.observations = transition.observations
        self.cpu_seconds += time.process_time() - began
        return transition

    def _advance(self, table: Table, actions: Array, cuts: Ints) -> Transition:
        core, each = table.core, self.rows_per_market
        rewards = np.zeros((core.num_markets, each))
        parts = np.zeros((core.num_markets, each, self._items))
        steps = np.zeros(core.num_markets, np.int64)
        playing = core.all_markets
        for steps_left in reversed(range(self.job.settings.hold)):
            check_stop()
            table.step(actions, playing)
            rows = slice(None) if len(playing) == core.num_markets else playing
            rewards[rows] += table.rewards[rows][:, self._columns]
            steps[rows] += 1
            for column, seat in enumerate(self._seats if self._items else ()):
                parts[rows, column] += np.asarray(table.rewards_by_part(seat))[rows]
            done = core.done
            if not steps_left or done.all():
                break
            if self._summaries:
                self._summaries[table].update(table.observe(), playing)
            playing = np.flatnonzero(~done)
        observations = last = self._observe(table, playing)
        done = done | (cuts == self._decisions)
        cut_short = done & ~core.terminated
        if done.any():
            observations = self._begin(table, np.flatnonzero(done))
        count = core.num_markets * each
        seen = (observations.reshape(count, -1), last.reshape(count, -1))
        flags = (values.repeat(each) for values in (steps, done, cut_short))
        return Transition._make([*seen, rewards.ravel(), parts.reshape(count, self._items), *flags])

    def sample(self, steps_done: int) -> Floats32:
        """Observations under small random actions, to scale a network's inputs. A resumed run has its scales."""
        settings, space = self.job.settings, self.action_space
        affordable = int(_SAMPLE_SHARE * settings.steps / (settings.num_envs * settings.hold))
        decisions = 1 if steps_done else 1 + min(SAMPLE_STEPS // settings.hold, affordable)
        rng = np.random.default_rng(self.job.seed)
        shape = (self.rows // self.twins, *(space.shape or ()))
        seen = [self.observations]
        for decision in range(decisions):
            if isinstance(space, spaces.Box):
                actions: Array = rng.uniform(-0.3, 0.3, shape)
            else:
                actions = rng.integers(0, choice_counts(space), shape)
            observations = self.advance(np.concatenate([actions] * self.twins)).observations
            if decision % 5 == 0:
                seen.append(observations)
        return np.concatenate(seen)
