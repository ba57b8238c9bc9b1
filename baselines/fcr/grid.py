"""The paper's procedure (section VI): P1's bids and the payoffs for every combination of grid prices."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats, Ints
from chargezoo.baselines.fcr.bids import firm_bids, p1_bids
from chargezoo.baselines.fcr.cache import solved_once
from chargezoo.baselines.fcr.plans import Plan, SampleDays
from chargezoo.baselines.fcr.price_game import PriceGame, Profile
from chargezoo.envs.fcr.day import ACCOUNT, Outcome, as_numbers, profit_eur
from chargezoo.envs.fcr.scenario import MAX_MATRIX_CELLS, FcrScenario


class Tabulation(NamedTuple):
    scenario: FcrScenario
    game: PriceGame  # of mean profits, which are the rewards
    objective: PriceGame  # of what P2 and P3 compare
    bids_mw: Floats  # [cells, operators, 6]
    mean_day: Outcome  # of each cell

    def plan(self, profile: Profile) -> Plan:
        """These grid prices with their bids from P1."""
        prices, cell = self.scenario.price_grid[list(profile)], self.game.cell(profile)
        return Plan(prices, p1_bids(self.scenario, prices[None])[0] if cell is None else self.bids_mw[cell])


def tabulate(scenario: FcrScenario) -> Tabulation:
    """Solved once for a scenario. A grid of over 4,096 cells keeps those where all operators but one price alike."""
    profiles = _profiles(len(scenario.price_grid), scenario.operators)
    objective, bids_mw, accounts, *blocks = solved_once(scenario, "grid", lambda: _solve(scenario, profiles))
    mean_day = Outcome(accounts.view(ACCOUNT)[..., 0], *blocks)
    game = PriceGame(profiles, profit_eur(mean_day.accounts))
    return Tabulation(scenario, game, PriceGame(profiles, objective), bids_mw, mean_day)


def core_options(scenario: FcrScenario) -> dict[str, Any]:
    return {"cells": tabulate(scenario).mean_day} if scenario.actions == "matrix" else {}


def maximin_plan(scenario: FcrScenario) -> Plan:
    """Problem P2, with the bids of P1."""

    def solve() -> Plan:
        grid = tabulate(scenario)
        return grid.plan(grid.objective.maximin())

    return Plan(*solved_once(scenario, "maximin", solve))


def cooperative_plan(scenario: FcrScenario) -> Plan:
    """Problem P3, with the bids of P1."""
    grid = tabulate(scenario)
    return grid.plan(grid.objective.cooperative())


def firm_plan(scenario: FcrScenario) -> Plan:
    """The prices of P2, with bids that hold under activation."""
    prices = maximin_plan(scenario).price_eur_per_kwh
    return Plan(prices, solved_once(scenario, "firm", lambda: firm_bids(scenario, prices))[0])


def _profiles(size: int, operators: int) -> Ints:
    if size**operators <= MAX_MATRIX_CELLS:
        return np.array(list(product(range(size), repeat=operators)))
    choices = product(range(operators), range(size), range(size))
    return np.unique([np.where(np.arange(operators) == seat, own, rest) for seat, own, rest in choices], axis=0)


def _solve(scenario: FcrScenario, profiles: Ints) -> tuple[Floats, ...]:
    prices = scenario.price_grid[profiles]
    plans = Plan(prices, p1_bids(scenario, prices))
    accounts, *blocks = SampleDays(scenario).mean(plans)
    payoffs = profit_eur(accounts) if scenario.objective == "profit" else _upper_bound_eur(scenario, plans)
    return payoffs, plans.bids_mw, as_numbers(accounts), *blocks


def _upper_bound_eur(scenario: FcrScenario, plans: Plan) -> Floats:
    """Ĵ of equations 42 and 43, less costs: every vehicle at a station counts as charging at full power."""
    days = SampleDays(scenario)
    days.conditions.activation[:] = scenario.p1_activation
    accounts = days.mean(plans).accounts
    margin = (accounts["charging_eur"] - accounts["electricity_eur"]) / np.maximum(accounts["energy_kwh"], 1e-9)
    return margin * scenario.charger_kw * accounts["stay_h"] + accounts["reserve_eur"] - accounts["penalty_eur"]
