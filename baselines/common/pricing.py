"""How a model's prices are read and set, and two policies that are built on that."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.baselines.common.arena import Arena
from chargezoo.baselines.common.solvers import PlanGame
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy


class End(NamedTuple):
    policy: Policy | None
    """What all seats play there; None for an end that is taken to be zero profit."""
    method: str


class Exact(NamedTuple):
    """Expected returns of an episode."""

    held: float
    gain: float
    reply: str


class Board(NamedTuple):
    """What an operator knows when it sets its prices. Each part broadcasts to [B, S, prices in a step]."""

    own: Floats
    """Its last prices; NaN before the first."""
    rival: Floats
    """The lowest last price among its direct rivals; NaN before the first."""
    cost: Floats
    """What a unit that it sells in the coming step costs it."""
    hour: Floats
    """The hour of the day for which each price holds, or the day of the episode where a price holds all day."""


def regret_left(regret: float, payoffs: Floats) -> str:
    share = max(regret, 0.0) / (np.abs(payoffs).mean() or 1.0)
    return f"One more reply gains {share:.1%} of an operator's mean profit."


class Pricing(ABC):
    """A plan is a few numbers that an operator holds for a whole episode, the first of them a price."""

    unit: ClassVar[str] = "EUR/kWh"
    info_key: ClassVar[str] = "price_eur_per_kwh"
    step_name: ClassVar[str] = "day"
    wording: ClassVar[str]
    """A format for a plan's numbers."""

    def __init__(self, scenario: Any) -> None:
        self.scenario = scenario

    @property
    def episode_steps(self) -> int:
        return self.scenario.episode_days

    @property
    @abstractmethod
    def bounds(self) -> Floats:
        """The lowest and highest value of each number of a plan, [numbers, 2]."""

    @abstractmethod
    def post(self, observations: Floats32, plans: Floats) -> Array:
        """The actions for plans [B, S, numbers]."""

    @abstractmethod
    def scale(self, observations: Floats32, actions: Array, factors: Floats) -> Array:
        """The actions with their prices times `factors` [B, S], as far as allowed, and all else as it was."""

    def posted(self, core: Any, seat: int) -> Floats:
        """A seat's price in the last step, [B]."""
        return core.info(seat)[self.info_key]

    def rivals(self, core: Core[Any], seat: int) -> list[int]:
        """Those who compete with a seat directly."""
        return [other for other in range(len(core.agents)) if other != seat]

    def read(self, observations: Floats32) -> Board:
        """Observations [B, S, size] in real units, for the rivals that all pricing games share."""
        raise NotImplementedError(f"{type(self).__name__} has no shared rivals.")

    def ask(self, observations: Floats32, prices: Floats) -> Array:
        """The actions that ask `prices` [B, S, prices in a step], as far as allowed, and decide the rest sensibly."""
        raise NotImplementedError(f"{type(self).__name__} has no shared rivals.")

    def ends(self, arena: Arena) -> tuple[End, End]:
        """The competitive outcome and the joint optimum."""

        def payoffs(profiles: Floats) -> Floats:
            return arena.rehearse(arena.seating(Planned(self, profiles)), len(profiles))

        def end(profile: Floats, how: str) -> End:
            plans = [self.wording.format(*plan) for plan in profile]
            asked = f"All ask {plans[0]}" if len(set(plans)) == 1 else f"The seats ask, in order: {'; '.join(plans)}"
            return End(Planned(self, profile[None]), f"{asked}. {how}")

        plans = PlanGame(payoffs, self.bounds, len(arena.agents))
        competitive = plans.equilibrium()
        left = regret_left(plans.regret(competitive), payoffs(competitive[None]))
        return end(competitive, f"Found by best replies in turn. {left}"), end(
            plans.joint_optimum(), "Found by search."
        )

    def exact_gain(self, arena: Arena, policy: Policy) -> Exact | None:
        """What the best reply to `policy` gains, where that can be solved for."""
        return None

    def reply_search(self, payoffs: Callable[[Floats], Floats], policy: Policy, agents: int) -> PlanGame:
        """The search for the plan that does best against `policy`."""
        return PlanGame(payoffs, self.bounds, agents, scans=2)


class Planned(Policy):
    """Holds plans. Given n profiles [n, agents, numbers], each gets an equal run of the batch's markets."""

    def __init__(self, pricing: Pricing, profiles: Floats) -> None:
        super().__init__(pricing.scenario)
        self.pricing, self.profiles = pricing, profiles

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        self._plans = np.repeat(self.profiles[:, seats], core.num_markets // len(self.profiles), axis=0)

    def act(self, observations: Floats32, markets: Ints) -> Array:
        return self.pricing.post(observations, self._plans)


class Repriced(Policy):
    """Another policy with its prices scaled, in all steps or in `during`. Factors share a batch as profiles do."""

    def __init__(self, pricing: Pricing, policy: Policy, factors: Any, during: range | None = None) -> None:
        super().__init__(pricing.scenario)
        self.pricing, self.policy, self.factors, self.during = pricing, policy, np.ravel(factors), during

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        self.policy.reset(core, seats, markets)
        self._factors = np.repeat(self.factors, core.num_markets // len(self.factors))[:, None]
        self._step = 0

    def act(self, observations: Floats32, markets: Ints) -> Array:
        actions = self.policy.act(observations, markets)
        scaled = self.during is None or self._step in self.during
        self._step += 1
        return self.pricing.scale(observations, actions, self._factors) if scaled else actions
