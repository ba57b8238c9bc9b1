"""The paper's procedure (section VI): P1's bids and the payoffs for every combination of grid prices."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Floats, Ints
from chargezoo.baselines.fcr.bids import firm_bids, p1_bids
from chargezoo.baselines.fcr.cache import solved_once
from chargezoo.baselines.fcr.plans import Plan, SampleDays
from chargezoo.baselines.fcr.price_game import PriceGame, Profile
from chargezoo.envs.fcr.day import ACCOUNT, Outcome, as_numbers, profit_eur
from chargezoo.envs.fcr.scenario import MAX_MATRIX_CELLS, PRICE_DECIMALS, FcrScenario


class Tabulation(NamedTuple):
    scenario: FcrScenario
    game: PriceGame  # of mean profits, which are the rewards
    objective: PriceGame  # of what P2 and P3 compare
    bids_mw: Floats  # [cells, operators, 6]
    mean_day: Outcome  # of each cell
    objective_kwh: Floats  # [cells, operators]: the energy that the objective counts
    objective_electricity_eur: Floats  # and what it pays for that
    lowest: int = 0  # the index of the lowest price that P2 considers

    def at_cost(self, electricity_eur_per_kwh: float) -> "Tabulation":
        """With the two games at another cost. Neither drivers nor P1 heed the cost, so payoffs are linear in it.

        P2 then leaves out the prices below cost. Against a rival that sells at a loss, the safest course would be to
        ask the highest price of midnight's vehicles and give up the day.
        """
        prices = self.scenario.price_grid
        accounts = self.mean_day.accounts
        saved_eur = accounts["electricity_eur"] - electricity_eur_per_kwh * accounts["energy_kwh"]
        objective_saved_eur = self.objective_electricity_eur - electricity_eur_per_kwh * self.objective_kwh
        return self._replace(
            game=PriceGame(self.game.profiles, self.game.payoffs + saved_eur),
            objective=PriceGame(self.game.profiles, self.objective.payoffs + objective_saved_eur),
            lowest=int(np.searchsorted(prices[:-1], round(electricity_eur_per_kwh, PRICE_DECIMALS))),
        )

    def plan(self, profile: Profile) -> Plan:
        """These grid prices with their bids from P1."""
        prices = self.scenario.price_grid[list(profile)]
        cell = self.game.cell(profile)
        return Plan(prices, p1_bids(self.scenario, prices[None])[0] if cell is None else self.bids_mw[cell])


def tabulate(scenario: FcrScenario) -> Tabulation:
    """Solved once for a scenario. A grid of over 4,096 cells keeps those where all operators but one price alike.

    Args:
        scenario: The game to solve.
    """
    profiles = _profiles(len(scenario.price_grid), scenario.operators)
    (objective, *counted), bids_mw, accounts, *blocks = solved_once(
        scenario, "grid", lambda: _solve(scenario, profiles)
    )
    mean_day = Outcome(accounts.view(ACCOUNT)[..., 0], *blocks)
    game = PriceGame(profiles, profit_eur(mean_day.accounts))
    return Tabulation(scenario, game, PriceGame(profiles, objective), bids_mw, mean_day, *counted)


def core_options(scenario: FcrScenario) -> dict[str, Any]:
    return {"cells": tabulate(scenario).mean_day} if scenario.actions == "matrix" else {}


def maximin_of(grid: Tabulation, lowest: int = 0) -> Plan:
    """Problem P2 on the prices from index `lowest` up, with the bids of P1."""
    return grid.plan(grid.objective.maximin(max(lowest, grid.lowest)))


def cooperative_of(grid: Tabulation) -> Plan:
    """Problem P3, with the bids of P1."""
    return grid.plan(grid.objective.cooperative())


def firm_of(grid: Tabulation) -> Plan:
    """The prices of P2, with bids that hold under activation."""
    scenario = grid.scenario
    prices = maximin_of(grid).price_eur_per_kwh
    return Plan(prices, solved_once(scenario, ("firm", prices.tolist()), lambda: firm_bids(scenario, prices))[0])


def maximin_plan(scenario: FcrScenario) -> Plan:
    """Problem P2 for the mean planning day. It is kept apart from the grid, which takes longer to read."""
    return Plan(*solved_once(scenario, "maximin", lambda: maximin_of(tabulate(scenario))))


def _profiles(size: int, operators: int) -> Ints:
    if size**operators <= MAX_MATRIX_CELLS:
        return np.array(list(product(range(size), repeat=operators)))
    choices = product(range(operators), range(size), range(size))
    return np.unique([np.where(np.arange(operators) == seat, own, rest) for seat, own, rest in choices], axis=0)


def _solve(scenario: FcrScenario, profiles: Ints) -> tuple[Floats, ...]:
    prices = scenario.price_grid[profiles]
    plans = Plan(prices, p1_bids(scenario, prices))
    accounts, *blocks = SampleDays(scenario).mean(plans)
    counted = accounts if scenario.objective == "profit" else _upper_bound(scenario, plans)
    objective = np.array([profit_eur(counted), counted["energy_kwh"], counted["electricity_eur"]])
    return objective, plans.bids_mw, as_numbers(accounts), *blocks


def _upper_bound(scenario: FcrScenario, plans: Plan) -> Array:
    """The accounts of Ĵ (equations 42 and 43), in which every vehicle at a station counts as charging at full power."""
    days = SampleDays(scenario)
    days.conditions.activation[:] = scenario.p1_activation
    accounts = days.mean(plans).accounts
    factor = scenario.charger_kw * accounts["stay_h"] / np.maximum(accounts["energy_kwh"], 1e-9)
    for key in ("energy_kwh", "charging_eur", "electricity_eur"):
        accounts[key] *= factor
    return accounts
