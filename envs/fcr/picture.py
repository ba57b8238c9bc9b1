"""Yesterday at the stations, or in the matrix game the last moves on the map of profits."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chargezoo.base.palette import COLOURS, GREY
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.fcr.day import profit_eur
from chargezoo.envs.fcr.scenario import BLOCKS, QUARTERS

if TYPE_CHECKING:
    from chargezoo.envs.fcr.core import FcrCore

_BLOCK_EDGES_H = np.linspace(0, HOURS, BLOCKS + 1)
_QUARTER_EDGES_H = np.linspace(0, HOURS, QUARTERS + 1)


def draw_day(figure: Figure, core: "FcrCore", market: int) -> None:
    scenario, day = core.scenario, core.yesterday.take(slice(market, market + 1))
    figure.subplots_adjust(left=0.1, right=0.98, top=0.85, bottom=0.11, hspace=0.12, wspace=0.45)
    panels = figure.subplot_mosaic("rp;ap", width_ratios=(3, 1), height_ratios=(3, 1))
    reserve, grid = panels["r"], panels["a"]
    figure.suptitle(f"Day {core.day[market]}: the vehicles at a station must cover the reserve that it sold")
    reserve.set(ylabel="Reserve (MW)", xlim=(0, HOURS), xticks=_BLOCK_EDGES_H, xticklabels=[])
    reserve.set_ylim(0, 1.03 * scenario.max_bid_mw)
    grid.set(xlabel="Time (h)", ylabel="Activation", xlim=(0, HOURS), xticks=_BLOCK_EDGES_H, ylim=(-1.1, 1.1))
    _draw_profits(panels["p"], core, market)
    if not core.day[market]:
        return
    # A core keeps no traces, so the day is played again.
    activation = core.almanac.on(core.day - 1).activation[market : market + 1]
    trace = core.simulator.flow(core.simulator.midnight(1), day.accounts["price_eur_per_kwh"], day.sold_mw, activation)
    for seat, colour in zip(core.all_seats, COLOURS, strict=False):
        covered_mw = trace.fewest_vehicles[0, seat] * scenario.reserve_mw_per_vehicle
        reserve.stairs(covered_mw, _QUARTER_EDGES_H, baseline=None, color=colour)
        reserve.stairs(day.sold_mw[0, seat], _BLOCK_EDGES_H, baseline=None, color=colour, lw=2, ls="--")
    reserve.plot([], color=GREY, label="covered by vehicles")
    reserve.plot([], color=GREY, lw=2, ls="--", label="sold")
    reserve.legend(loc="lower center", bbox_to_anchor=(0.5, 0.99), ncols=2, fontsize=9, frameon=False)
    grid.stairs(activation[0], _QUARTER_EDGES_H, fill=True, color=GREY)


def draw_matrix(figure: Figure, core: "FcrCore", market: int) -> None:
    payoffs, grid, memory = core.payoffs, core.price_grid, core.memory[market]
    assert payoffs is not None
    figure.subplots_adjust(left=0.1, right=0.98, top=0.85, bottom=0.11, wspace=0.35)
    plane, profits = figure.subplots(1, 2, width_ratios=(3, 1))
    figure.suptitle(f"Day {core.day[market]}: the prices posted, on the map of profits")
    # Further operators keep their latest prices.
    total_eur = payoffs.sum(axis=0)[(..., *memory[0, 2:])]
    figure.colorbar(plane.pcolormesh(grid, grid, total_eur.T / 1000), label="All operators' profit (1,000 EUR)")
    plane.plot(grid[memory[:, 0]], grid[memory[:, 1]], "o-", color="white", mec="black")
    plane.set(xlabel="Price of cso_1 (EUR/kWh)", ylabel="Price of cso_2 (EUR/kWh)")
    _draw_profits(profits, core, market)


def _draw_profits(axes: Axes, core: "FcrCore", market: int) -> None:
    accounts = core.yesterday.accounts[market]
    profits = profit_eur(accounts) / 1000
    axes.bar(core.all_seats, profits, color=COLOURS[: len(profits)])
    names = [f"{seat + 1}\n{price:.3f}" for seat, price in enumerate(accounts["price_eur_per_kwh"])]
    axes.set_xticks(core.all_seats, names, fontsize=9 if len(names) < 4 else 5)
    axes.set_title("Operator and price\n(EUR/kWh)", fontsize=9)
    # Whole hundreds keep the axis still from one day to the next.
    limits = min(0, 100 * np.floor(profits.min() / 100)), max(100, 100 * np.ceil(profits.max() / 100))
    axes.set(ylabel="Profit (1,000 EUR)", ylim=limits)
