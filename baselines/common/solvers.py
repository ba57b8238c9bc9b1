"""Best replies, an equilibrium and the joint optimum of any game whose plans are a few numbers.

Every search is a scan along one number at a time, repeated ever more finely around the best point. It needs no
smoothness, and asks for a whole scan's payoffs in one batch.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from chargezoo.base.arrays import Floats

POINTS = 11
SCAN_PROFILES = 1 + POINTS
MOST_ROUNDS = 20
MOST_JOINT_ROUNDS = 6


@dataclass(frozen=True)
class PlanGame:
    """A profile holds every agent's plan, [agents, numbers]."""

    payoffs: Callable[[Floats], Floats]
    """From profiles [n, agents, numbers] to payoffs [n, agents]."""
    bounds: Floats  # [numbers, 2]
    agents: int
    scans: int = 3
    """Each is five times as fine as the one before."""

    @property
    def middle(self) -> Floats:
        return np.tile(self.bounds.mean(axis=1), (self.agents, 1))

    def best_reply(self, profile: Floats, seat: int) -> Floats:
        """`profile` with the plan that earns `seat` most. Numbers that depend on each other get a second pass."""
        for _ in range(min(len(self.bounds), 2)):
            profile = self._improve(profile, [seat], [seat])
        return profile

    def equilibrium(self) -> Floats:
        """From the lowest plans, agents reply in turn. If they circle, this is the profile nearest to equilibrium."""
        visited = [np.tile(self.bounds[:, 0], (self.agents, 1))]
        for _ in range(MOST_ROUNDS):
            profile = visited[-1]
            for seat in range(self.agents):
                profile = self._improve(profile, [seat], [seat])
            if repeats := [index for index, old in enumerate(visited) if self._alike(old, profile)]:
                cycle = [*visited[repeats[-1] + 1 :], profile]
                return min(cycle, key=self.regret) if len(cycle) > 1 else profile
            visited.append(profile)
        return min(visited[MOST_ROUNDS // 2 :], key=self.regret)

    def joint_optimum(self) -> Floats:
        """The largest sum of payoffs: first with one plan for all, then agent by agent."""
        profile, everyone = self.middle, range(self.agents)
        for _ in range(min(len(self.bounds), 2)):
            profile = self._improve(profile, everyone, everyone)
        for _ in range(MOST_JOINT_ROUNDS):
            before = profile
            for seat in everyone:
                profile = self._improve(profile, [seat], everyone)
            if self._alike(before, profile):
                break
            # One number at a time only creeps along a ridge, so go on in the direction of the whole round.
            profile = self._scan(profile, profile, (POINTS - 1) * (profile - before), everyone)
        return profile

    def regret(self, profile: Floats) -> float:
        """The most that one agent gains by changing its plan alone."""
        replies = [self.best_reply(profile, seat) for seat in range(self.agents)]
        held, *changed = self.payoffs(np.array([profile, *replies]))
        return float((np.diag(changed) - held).max())

    def _alike(self, first: Floats, second: Floats) -> bool:
        finest = np.ptp(self.bounds, axis=1) / (POINTS - 1) / (POINTS // 2) ** (self.scans - 1)
        return bool((np.abs(first - second) <= 1.5 * finest).all())

    def _improve(self, profile: Floats, movers: Sequence[int], earners: Sequence[int]) -> Floats:
        for number, (low, high) in enumerate(self.bounds):
            origin, direction = profile.copy(), np.zeros_like(profile)
            origin[movers, number], direction[movers, number] = low, high - low
            profile = self._scan(profile, origin, direction, earners)
        return profile

    def _scan(self, profile: Floats, origin: Floats, direction: Floats, earners: Sequence[int]) -> Floats:
        """The best of `profile`, which wins a tie, and the line from `origin` to `origin + direction`."""
        centre, reach = 0.5, 0.5
        for _ in range(self.scans):
            steps = np.linspace(centre - reach, centre + reach, POINTS)
            line = (origin + steps[:, None, None] * direction).clip(*self.bounds.T)
            profiles = np.concatenate([profile[None], line])
            earned = self.payoffs(profiles)[:, earners].sum(axis=1)
            profile, centre, reach = profiles[earned.argmax()], steps[earned[1:].argmax()], reach / (POINTS // 2)
        return profile
