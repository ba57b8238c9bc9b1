"""Solutions of a game in which each operator picks one price from a grid."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chargezoo.base.arrays import Floats, Ints
from chargezoo.base.errors import InputError

Profile = tuple[int, ...]
_MOST_FOR_ENUMERATION = 7


@dataclass(frozen=True)
class PriceGame:
    """Payoffs for some or all profiles of price indices.

    Args:
        profiles: Each operator's index into the grid of prices, [cells, operators].
        payoffs: What each operator earns there, in the same shape.
    """

    profiles: Ints
    payoffs: Floats

    @classmethod
    def of(cls, payoffs: Floats) -> "PriceGame":
        """From payoffs [operators, prices, prices, ...], as the core of the matrix game has them.

        Args:
            payoffs: An axis for whose payoff it is, and then one for each operator's price.
        """
        payoffs = np.asarray(payoffs, np.float64)
        if payoffs.ndim < 3 or payoffs.shape[1:] != payoffs.shape[1:2] * len(payoffs):
            raise InputError(f"Payoffs need an axis of prices for each operator, but have shape {payoffs.shape}.")
        if not np.isfinite(payoffs).all():
            raise InputError("Payoffs must be finite.")
        return cls(np.array(list(np.ndindex(payoffs.shape[1:]))), payoffs.reshape(len(payoffs), -1).T)

    @cached_property
    def _cells(self) -> dict[Profile, int]:
        return {tuple(profile): cell for cell, profile in enumerate(self.profiles.tolist())}

    @cached_property
    def size(self) -> int:
        """The number of prices."""
        return int(self.profiles.max()) + 1

    @property
    def operators(self) -> int:
        """The number of operators."""
        return self.profiles.shape[1]

    def cell(self, profile: Profile) -> int | None:
        """The row of `profiles` and `payoffs`, or None where the table has none.

        Args:
            profile: Each operator's price index.
        """
        return self._cells.get(profile)

    def maximin(self, lowest: int = 0) -> Profile:
        """Problem P2: each operator's price whose worst case is best.

        Args:
            lowest: The index of the lowest price that anybody may ask.
        """
        allowed = self.profiles.min(axis=1) >= lowest
        worst = np.full((self.operators, self.size), np.inf)
        np.minimum.at(worst, (np.arange(self.operators), self.profiles[allowed]), self.payoffs[allowed])
        return tuple((lowest + worst[:, lowest:].argmax(axis=1)).tolist())

    def cooperative(self) -> Profile:
        """Problem P3: the largest product of payoffs, among the cells where the fewest operators gain nothing."""
        gains = self.payoffs > 0
        log_product = np.log(np.where(gains, self.payoffs, 1.0)).sum(axis=1)
        best = np.lexsort((self.payoffs.sum(axis=1), log_product, gains.sum(axis=1)))[-1]
        return tuple(self.profiles[best].tolist())

    def joint_optimum(self) -> Profile:
        """The largest sum of payoffs."""
        return tuple(self.profiles[self.payoffs.sum(axis=1).argmax()].tolist())

    def deviations(self, seat: int, profile: Profile) -> Floats:
        """A seat's payoff at each of its prices while the others keep theirs; NaN where there is no cell.

        Args:
            seat: The operator, counted from 0.
            profile: Each operator's price index.
        """
        cells = (self.cell((*profile[:seat], price, *profile[seat + 1 :])) for price in range(self.size))
        return np.array([np.nan if cell is None else self.payoffs[cell, seat] for cell in cells])

    def tabulated(self, seat: int, profile: Profile) -> Profile:
        """`profile`, or if the table lacks some of a seat's deviations from it, everybody at the rivals' mean.

        Args:
            seat: The operator, counted from 0.
            profile: Each operator's price index.
        """
        if np.isnan(self.deviations(seat, profile)).any():
            return (round(float(np.delete(profile, seat).mean())),) * self.operators
        return profile

    def best_response(self, seat: int, profile: Profile) -> int:
        """A seat's best price index. Rivals whose prices are not in the table are taken to share their mean.

        Args:
            seat: The operator, counted from 0.
            profile: Each operator's price index.
        """
        return int(self.deviations(seat, self.tabulated(seat, profile)).argmax())

    def regret(self, profile: Profile) -> float:
        """The most that one operator gains by changing its price alone; NaN if the table cannot tell.

        Args:
            profile: Each operator's price index.
        """
        gains = [(row := self.deviations(seat, profile)).max() - row[own] for seat, own in enumerate(profile)]
        return float(np.max(gains))

    def pure_equilibria(self) -> list[Profile]:
        """The profiles from which nobody gains by changing its price alone."""
        return [profile for profile in self._cells if self.regret(profile) == 0]

    def equilibria(self) -> list[Floats]:
        """Pure and mixed Nash equilibria of two operators, by nashpy, each as probabilities [2, prices].

        Strictly dominated prices are struck first. If at most seven are left for each, all supports are tried.
        Otherwise the list has the pure equilibria and those that Lemke and Howson's method reaches.
        """
        if self.operators != 2:
            raise InputError(f"Mixed equilibria are solved for two operators, not for {self.operators}.")
        import nashpy

        first, second = self.payoffs.T.reshape(2, self.size, self.size) / (np.abs(self.payoffs).max() or 1.0)
        rows, columns = _undominated(first, second)
        game = nashpy.Game(first[np.ix_(rows, columns)], second[np.ix_(rows, columns)])
        small = max(len(rows), len(columns)) <= _MOST_FOR_ENUMERATION
        found = [np.eye(self.size)[list(profile)] for profile in self.pure_equilibria()]
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of degeneracy; each is checked below
            for row_mix, column_mix in game.support_enumeration() if small else game.lemke_howson_enumeration():
                if (len(row_mix), len(column_mix)) != (len(rows), len(columns)):
                    continue
                mix = np.zeros((2, self.size))
                mix[0, rows], mix[1, columns] = row_mix, column_mix
                if _is_equilibrium(first, second, mix) and not any(np.allclose(mix, other) for other in found):
                    found.append(mix)
        return found


def _is_equilibrium(first: Floats, second: Floats, mix: Floats) -> bool:
    replies = (first @ mix[1], mix[0] @ second)
    return all(payoffs.max() - payoffs @ own < 1e-9 for payoffs, own in zip(replies, mix, strict=True))


def _undominated(first: Floats, second: Floats) -> tuple[Ints, Ints]:
    """The rows and columns that survive the repeated striking of strictly dominated ones."""

    def survives(payoffs: Floats) -> Ints:
        return np.flatnonzero(~(payoffs[:, None] > payoffs[None]).all(axis=2).any(axis=0))

    rows, columns = np.arange(len(first)), np.arange(len(first))
    while True:
        left = np.ix_(rows, columns)
        kept = rows[survives(first[left])], columns[survives(second[left].T)]
        if (len(kept[0]), len(kept[1])) == (len(rows), len(columns)):
            return kept
        rows, columns = kept
