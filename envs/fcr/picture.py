"""Yesterday at the stations, or in the matrix game the last moves on the map of profits."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chargezoo.base.arrays import Array, Floats, Ints
from chargezoo.base.palette import COLOURS, GREY
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.fcr.day import Outcome, Simulator, profit_eur
from chargezoo.envs.fcr.scenario import BLOCKS, QUARTERS, FcrScenario

_BLOCK_EDGES_H = np.linspace(0, HOURS, BLOCKS + 1)
_QUARTER_EDGES_H = np.linspace(0, HOURS, QUARTERS + 1)


def draw_day(figure: Figure, simulator: Simulator, day: int, yesterday: Outcome, activation: Floats) -> None:
    """One market after `day` days, of which the last had this outcome and these activations."""
    scenario = simulator.scenario
    figure.subplots_adjust(left=0.1, right=0.98, top=0.85, bottom=0.11, hspace=0.12, wspace=0.45)
    panels = figure.subplot_mosaic("rp;ap", width_ratios=(3, 1), height_ratios=(3, 1))
    reserve = panels["r"]
    grid = panels["a"]
    figure.suptitle(f"Day {day}: the vehicles at a station must cover the reserve that it sold")
    reserve.set(ylabel="Reserve (MW)", xlim=(0, HOURS), xticks=_BLOCK_EDGES_H, xticklabels=[])
    reserve.set_ylim(0, 1.03 * scenario.max_bid_mw)
    grid.set(xlabel="Time (h)", ylabel="Activation", xlim=(0, HOURS), xticks=_BLOCK_EDGES_H, ylim=(-1.1, 1.1))
    _draw_profits(panels["p"], yesterday.accounts)
    if not day:
        return
    # A core keeps no traces, so the day is played again.
    prices = yesterday.accounts["price_eur_per_kwh"]
    trace = simulator.flow(simulator.midnight(1), prices[None], yesterday.sold_mw[None], activation[None])
    for seat, colour in zip(range(scenario.operators), COLOURS, strict=False):
        covered_mw = trace.fewest_vehicles[0, seat] * scenario.reserve_mw_per_vehicle
        reserve.stairs(covered_mw, _QUARTER_EDGES_H, baseline=None, color=colour)
        reserve.stairs(yesterday.sold_mw[seat], _BLOCK_EDGES_H, baseline=None, color=colour, lw=2, ls="--")
    reserve.plot([], color=GREY, label="covered by vehicles")
    reserve.plot([], color=GREY, lw=2, ls="--", label="sold")
    reserve.legend(loc="lower center", bbox_to_anchor=(0.5, 0.99), ncols=2, fontsize=9, frameon=False)
    grid.stairs(activation, _QUARTER_EDGES_H, fill=True, color=GREY)


def draw_matrix(
    figure: Figure, scenario: FcrScenario, day: int, yesterday: Outcome, payoffs: Floats, memory: Ints
) -> None:
    """One market's remembered price indices [days, operators], on the map of `payoffs`."""
    grid = scenario.price_grid
    figure.subplots_adjust(left=0.1, right=0.98, top=0.85, bottom=0.11, wspace=0.35)
    plane, profits = figure.subplots(1, 2, width_ratios=(3, 1))
    figure.suptitle(f"Day {day}: the prices posted, on the map of profits")
    # Further operators keep their latest prices.
    total_eur = payoffs.sum(axis=0)[(..., *memory[0, 2:])]
    figure.colorbar(plane.pcolormesh(grid, grid, total_eur.T / 1000), label="All operators' profit (1,000 EUR)")
    plane.plot(grid[memory[:, 0]], grid[memory[:, 1]], "o-", color="white", mec="black")
    plane.set(xlabel="Price of cso_1 (EUR/kWh)", ylabel="Price of cso_2 (EUR/kWh)")
    _draw_profits(profits, yesterday.accounts)


def _draw_profits(axes: Axes, accounts: Array) -> None:
    seats = np.arange(len(accounts))
    profits = profit_eur(accounts) / 1000
    axes.bar(seats, profits, color=COLOURS[: len(profits)])
    names = [f"{seat + 1}\n{price:.3f}" for seat, price in enumerate(accounts["price_eur_per_kwh"])]
    axes.set_xticks(seats, names, fontsize=9 if len(names) < 4 else 5)
    axes.set_title("Operator and price\n(EUR/kWh)", fontsize=9)
    # Whole hundreds keep the axis still from one day to the next.
    limits = min(0, 100 * np.floor(profits.min() / 100)), max(100, 100 * np.ceil(profits.max() / 100))
    axes.set(ylabel="Profit (1,000 EUR)", ylim=limits)
