"""Many markets as arrays, with Gymnasium's NEXT_STEP autoreset: for one seat, or for all agents."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from chargezoo.base.arrays import Array, Bools, Floats32, Ints
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.actions import checked
from chargezoo.envs.engine.core import BY_PART
from chargezoo.envs.engine.shards import Shards, join
from chargezoo.envs.engine.table import OpenSeats, Table
from chargezoo.envs.views.base import Seed, View, interface_of
from chargezoo.envs.views.masks import flat_masks, side_by_side

Report = tuple[Floats32, Array, Bools, Bools, dict[str, Any]]
_Earnings = tuple[Array, dict[str, Array]]


class ManyMarkets(View, VectorEnv[Floats32, Any, Array]):
    _limit_name = "max_episode_steps"

    def _declare(self) -> None:
        self._running = False
        self._steps = np.zeros(self._shards.num_markets, np.int64)
        self.metadata["autoreset_mode"] = AutoresetMode.NEXT_STEP
        self.num_envs = self._shards.num_markets

    def _checked(self, actions: object) -> Array:
        """The actions as a table takes them."""
        raise NotImplementedError

    def _observe(self, table: Table) -> Floats32:
        raise NotImplementedError

    def _earnings(self, table: Table) -> _Earnings:
        """The last step's rewards and `info`, as fresh arrays."""
        raise NotImplementedError

    def reset(self, *, seed: Seed = None, options: dict[str, Any] | None = None) -> tuple[Floats32, dict[str, Any]]:
        """Begin new episodes, and return the observations and `info`.

        Args:
            seed: Market i takes `seed` + i. A list has a seed for each market, or None for one that keeps its stream.
            options: `reset_mask` has a boolean for each market, and limits the reset to those. Scenario keys and
                `scenario` change the scenario from now on.
        """
        chosen = np.ones(self.num_envs, np.bool_)
        if isinstance(options, Mapping) and "reset_mask" in options:
            options = dict(options)
            chosen = np.asarray(options.pop("reset_mask"))
            if chosen.shape != (self.num_envs,) or chosen.dtype != np.bool_:
                raise InputError(f"reset_mask must be {self.num_envs} booleans.")
        if not self._running and not chosen.all():
            raise ResetNeeded("The first reset must include every market.")
        self._prepare_reset(seed, options, chosen)
        self._steps[chosen] = 0

        def reset_shard(table: Table, rows: slice) -> Report:
            table.reset(np.flatnonzero(chosen[rows]))
            return self._report(table, self._earnings(table))

        observations, *_, info = self._gather(self._shards.map(reset_shard))
        self._running = True
        if not chosen.all():
            info = {key: _only(chosen, values) for key, values in info.items()}
        return observations, info

    def step(self, actions: Any) -> Report:
        """Play one step, and return the observations, rewards, `terminated`, `truncated` and `info`.

        Args:
            actions: An array in the shape of `action_space`. A market whose episode has just ended ignores its
                actions, and begins the next episode instead.
        """
        return self.hold(actions, 1)

    def hold(self, actions: Any, steps: int) -> Report:
        """Play the same actions several times. A market that ends on the way waits for the next call."""
        if not self._running:
            raise ResetNeeded("Call reset before step.")
        if self._coming is not None:
            raise ResetNeeded("The scenario or the rivals have changed for all markets. Call reset before step.")
        clean = self._checked(actions)
        if self.np_random_seed < 0:
            self._draw_own_seeds(join([table.core.done for table in self._shards.tables]))
        return self._gather(self._shards.map(lambda table, rows: self._step_shard(table, rows, clean[rows], steps)))

    def _step_shard(self, table: Table, rows: slice, actions: Array, steps: int) -> Report:
        core = table.core
        done = core.done
        markets = core.all_markets
        self._steps[rows] += 1
        if np.count_nonzero(done):
            markets = np.flatnonzero(~done)
            self._play(table, rows, actions, markets)
            table.reset(np.flatnonzero(done))
            self._steps[rows][done] = 0
        else:
            self._play(table, rows, actions, markets)
        rewards, info = self._earnings(table)
        for _ in range(steps - 1):
            markets = markets[~core.done[markets]]
            if not len(markets):
                break
            self._steps[rows][markets] += 1
            self._play(table, rows, actions, markets)
            latest_rewards, latest = self._earnings(table)
            rewards[markets] += latest_rewards[markets]
            for key, values in latest.items():
                is_summed = key == BY_PART or key in core.reward_parts
                info[key][markets] = info[key][markets] + values[markets] if is_summed else values[markets]
        return self._report(table, (rewards, info))

    def _play(self, table: Table, rows: slice, actions: Array, markets: Ints) -> None:
        table.step(actions, markets)
        if self._limit is not None:
            # A core may write `truncated` for all its markets, so this marks those that wait as well.
            table.core.truncated |= self._steps[rows] >= self._limit

    def _report(self, table: Table, earnings: _Earnings) -> Report:
        rewards, info = earnings
        return self._observe(table), rewards, table.core.terminated.copy(), table.core.truncated.copy(), info

    def _gather(self, reports: list[Report]) -> Report:
        observations, rewards, terminated, truncated, infos = zip(*reports, strict=True)
        joined = join(observations)
        info = infos[0] if len(infos) == 1 else {key: join([i[key] for i in infos]) for key in infos[0]}
        earned, info = self._spread(join(rewards), info)
        if (masks := side_by_side(self.core, joined)) is not None:
            info["action_mask"] = masks.astype(np.int8)
        present = np.ones((len(info), self.num_envs), np.bool_)
        info |= {f"_{key}": row for key, row in zip(info, present, strict=True)}
        self._screen.refresh(self.core)
        return joined, earned, join(terminated), join(truncated), info

    def _spread(self, rewards: Array, info: dict[str, Array]) -> _Earnings:
        """The whole batch's earnings in the view's shapes."""
        return rewards, info

    def state(self) -> Floats32:
        """All that a centralised critic may see, [markets, size]."""
        return join([table.core.state() for table in self._shards.tables])

    def action_masks(self) -> Bools:
        """The legal discrete choices, side by side on the last axis."""
        return flat_masks(self.core, join([self._observe(table) for table in self._shards.tables]))

    def render(self) -> Any:
        """In the mode `rgb_array`, a picture of each market."""
        if self.render_mode != "rgb_array":
            return self._screen.render(self.core)
        cores = [table.core for table in self._shards.tables]
        return tuple(self._screen.render(core, market) for core in cores for market in range(core.num_markets))

    def close_extras(self, **kwargs: Any) -> None:
        self._screen.close()


def _only(chosen: Bools, values: Array) -> Array:
    """Zero or False for the markets that a partial reset leaves out, as in Gymnasium's own vector environments."""
    kept = np.zeros(values.shape, values.dtype)
    kept[chosen] = values[chosen]
    return kept


class VectorView(ManyMarkets):
    """One seat in each market learns, or one team, and policies play the rest."""

    def _declare(self) -> None:
        super()._declare()
        self._begin_with(self._shards)
        self.single_observation_space = self._learner.observation_space
        self.single_action_space = self._learner.action_space
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def _interface(self, shards: Shards) -> dict[str, object]:
        return OpenSeats(shards.tables[0]).interface()

    def _begin_with(self, shards: Shards) -> None:
        self._shards = shards
        self._learner = OpenSeats(shards.tables[0])

    def _checked(self, actions: object) -> Array:
        return self._learner.actions(actions, (self.num_envs,))

    def _observe(self, table: Table) -> Floats32:
        return self._learner.observe(table)

    def _earnings(self, table: Table) -> _Earnings:
        seat = self._learner.seat
        info = {key: value.copy() for key, value in table.info(seat).items()}
        if (parts := table.rewards_by_part(seat)) is not None:
            info[BY_PART] = parts.copy()
        return table.rewards[:, self._learner.column].copy(), info


class BatchView(ManyMarkets):
    """Every agent is the caller's. Arrays are [markets, agents, ...], and the ends of episodes are [markets]."""

    def _declare(self) -> None:
        super()._declare()
        core = self.core
        self.agents = list(core.agents)
        self.num_markets = self.num_envs
        self.single_observation_space = core.observation_space
        self.single_action_space = core.action_space
        self.observation_space = batch_space(batch_space(core.observation_space, len(core.agents)), self.num_envs)
        self.action_space = batch_space(batch_space(core.action_space, len(core.agents)), self.num_envs)

    def _interface(self, shards: Shards) -> dict[str, object]:
        return interface_of(shards.tables[0].core)

    def _checked(self, actions: object) -> Array:
        return checked(actions, self.core.action_space, (self.num_envs, len(self.core.agents)))

    def _observe(self, table: Table) -> Floats32:
        return table.observe()

    def _earnings(self, table: Table) -> _Earnings:
        return table.core.rewards.copy(), table.core.infos()

    def _spread(self, rewards: Array, info: dict[str, Array]) -> _Earnings:
        """A team's `info` is repeated for each agent without a copy, and so cannot be written to."""
        if not self.core.team:
            return rewards, info
        shape = (self.num_envs, len(self.core.agents))
        repeated = {key: np.broadcast_to(values, shape + values.shape[2:]) for key, values in info.items()}
        return rewards.repeat(shape[1], axis=1), repeated
