"""What every model implements: a batch of markets in which all agents act at once."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
from gymnasium import spaces

from chargezoo.base.arrays import Array, Bools, Floats, Floats32, Ints, Seeds
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.actions import check_space
from chargezoo.envs.engine.layout import Layout
from chargezoo.envs.engine.seeds import market_seeds, next_seeds
from chargezoo.envs.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_MARKETS = 65_536
BY_PART = "rewards_by_part"
"""The key under which the views put `Core.rewards_by_part` in `info`."""

S = TypeVar("S", bound=Scenario)


class Items(NamedTuple):
    """Alike items, such as hours, over which a network can share its weights.

    The observation starts with `features` parts of `count` values each, and the action with one value an item.
    """

    count: int  # type: ignore[assignment]
    features: int


def check_batch_size(num_markets: object) -> None:
    if not isinstance(num_markets, int | np.integer) or not 1 <= num_markets <= MAX_MARKETS:
        raise InputError(f"A batch holds from 1 to {MAX_MARKETS:,} markets, not {num_markets!r}.")


class Core(ABC, Generic[S]):
    """A model: B markets of one scenario, each with A agents that have the same spaces.

    A subclass is made as `MyCore(scenario, num_markets)`, and implements `_start`, `step`, `observe` and `info`.
    It takes all its randomness from `seeds`. In every method, `markets` is a sorted array of the rows to work on,
    which may be empty, and the other rows stay untouched. A `seat` is an index into `agents`.

    Args:
        scenario: The model's parameters.
        num_markets: B, the number of independent markets.
        agents: The names of the A agents.
        layout: The parts of one agent's observation.
        action_space: One agent's actions: a `Box` from -1 to 1, or a `Discrete` or `MultiDiscrete` from 0.
    """

    scenario_type: ClassVar[type[Scenario]]
    """The class of the model's parameters."""
    reward_unit: ClassVar[str]
    """What reports call the reward's unit, such as "EUR"."""
    reward_parts: ClassVar[dict[str, float]]
    """The `info` keys whose sum, with these signs, is the reward."""
    team: ClassVar[bool] = False
    """Whether all agents share one reward, and one learner controls them all."""
    interface_keys: ClassVar[tuple[str, ...]] = ()
    """Scenario keys that change what an observation or action means, so that a saved policy needs them equal."""
    metric_names: ClassVar[dict[str, str]] = {}
    """What reports call each key of `metrics`, `reward_parts` and `decisions`, with its unit: "Mean wait (min)"."""
    driver_metrics: ClassVar[tuple[str, ...]] = ()
    """The keys of `metrics` that say how drivers fared: the price paid, waiting, and going unserved."""
    step_hours: float | None = None
    """The length of a step; None where steps have no fixed length."""
    episode_days: float | None = None
    """The length of an episode, so that reports can give returns by the day."""
    items: Items | None = None
    turn: Ints | None = None
    """In a model where agents take turns, the seat that decides the next step in each market."""

    def __init__(
        self,
        scenario: S,
        num_markets: int,
        agents: tuple[str, ...],
        layout: Layout,
        action_space: spaces.Space[Any],
    ) -> None:
        check_batch_size(num_markets)
        check_space(action_space)
        self.scenario = scenario
        self.num_markets = num_markets
        self.agents = agents
        self.default_seats = agents if self.team else agents[:1]
        self.layout = layout
        self.observation_space = spaces.Box(-layout.bound, layout.bound, (layout.size,), np.float32)
        self.action_space = action_space
        self.all_markets: Ints = np.arange(num_markets, dtype=np.int64)
        self.all_seats: Ints = np.arange(len(agents), dtype=np.int64)
        self.rewards: Floats = np.zeros((num_markets, 1 if self.team else len(agents)))
        """The last step's rewards in real units: a column for each agent, or one for a team."""
        self.terminated: Bools = np.zeros(num_markets, np.bool_)
        self.truncated: Bools = np.zeros(num_markets, np.bool_)
        self.seeds: Seeds = np.zeros(num_markets, np.uint64)
        """The seed of each market's current episode."""
        self.coming_seeds: Seeds = market_seeds(None, num_markets)
        """The seed of each market's next episode."""

    def seed(self, seeds: Seeds, markets: Ints) -> None:
        """Choose the seeds of these markets' next episodes.

        Args:
            seeds: A seed for every market of the batch, [B].
            markets: The markets that take theirs.
        """
        self.coming_seeds[markets] = seeds[markets]

    def seed_all(self, seed: int) -> None:
        """Give market i's next episode the seed `seed` + i.

        Args:
            seed: The first market's seed.
        """
        self.seed(market_seeds(seed, self.num_markets), self.all_markets)

    def reset(self, markets: Ints) -> None:
        """Begin the next episode. A subclass does its share in `_start`.

        Args:
            markets: The markets that begin anew.
        """
        self.seeds[markets] = self.coming_seeds[markets]
        self.coming_seeds[markets] = next_seeds(self.seeds[markets])
        self.rewards[markets] = 0.0
        self.terminated[markets] = self.truncated[markets] = False
        self._start(markets)

    @abstractmethod
    def _start(self, markets: Ints) -> None:
        """Begin an episode from `seeds`, with the reward's parts and the metrics at zero.

        Args:
            markets: The markets that begin anew.
        """

    @abstractmethod
    def step(self, actions: Array, markets: Ints) -> None:
        """Play one step, and write `rewards`, `terminated` and `truncated` in place.

        Args:
            actions: Checked actions [B, A, ...], float32 or int64.
            markets: The markets that play.
        """

    @abstractmethod
    def observe(self, seats: Ints) -> Floats32:
        """A fresh array [B, len(seats), layout.size].

        Args:
            seats: The sorted indices of the agents that look.
        """

    @abstractmethod
    def info(self, seat: int) -> dict[str, Array]:
        """The last step in real units, each value [B] and each key with its unit. They may be views of state.

        Args:
            seat: The agent's index.
        """

    def infos(self) -> dict[str, Array]:
        """Every seat's `info`, and its `rewards_by_part` under that key: fresh arrays [B, A, ...].

        A team shares one `info`, and has [B, 1, ...]. A model with many agents may override this to save time.
        """
        each = []
        for seat in range(self.rewards.shape[1]):
            parts = self.rewards_by_part(seat)
            each.append(self.info(seat) if parts is None else self.info(seat) | {BY_PART: parts})
        return {key: np.array([info[key] for info in each]).swapaxes(0, 1) for key in each[0]}

    def metrics(self, seat: int) -> dict[str, Floats]:
        """The episode so far in real units, each value [B], for evaluation. A mean over nobody is NaN.

        Args:
            seat: The agent's index.
        """
        return {}

    def decisions(self, seat: int) -> dict[str, Array]:
        """The seat's last action in real units, each key with its unit and each value [B] or [B, n].

        Reports plot the first key. If it has n values, they share the step's hours equally, as 24 prices do a day.
        In a team it is the whole team's, such as the power drawn, and the keys after it may have a value an agent.

        Args:
            seat: The agent's index.
        """
        return {}

    def rewards_by_part(self, seat: int) -> Floats | None:
        """What each hour, block or bay earned in the last step, [B, parts]; None where the reward has no such parts.

        Each row sums to the seat's reward. A team has a part for each agent. It may be a view of state.

        Args:
            seat: The agent's index.
        """
        return None

    def draw(self, figure: "Figure", market: int) -> None:
        """Draw one market on an empty figure.

        Args:
            figure: Matplotlib's figure.
            market: The market's row.
        """
        raise InputError(f"{self.scenario.env} has no picture: its core has no `draw`.")

    def state(self) -> Floats32:
        """All that a centralised critic may see, [B, size], within the layout's bound."""
        return self.observe(self.all_seats).reshape(self.num_markets, -1)

    def action_masks(self, observations: Floats32) -> Bools | None:
        """The legal discrete choices, side by side as sb3-contrib has them, or None where all are legal.

        Args:
            observations: Observations [..., layout.size], which alone decide what is legal.
        """
        return None

    def column(self, seat: int) -> int:
        """Where a seat's reward stands in `rewards`.

        Args:
            seat: The agent's index.
        """
        return 0 if self.team else seat

    @property
    def done(self) -> Bools:
        """Which markets' episodes have ended, [B]."""
        return self.terminated | self.truncated
