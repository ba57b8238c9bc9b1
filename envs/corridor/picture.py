"""The roads with their traffic, and each station's price and vehicles through the day."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from chargezoo.base import palette
from chargezoo.base.arrays import Array, Floats
from chargezoo.envs.corridor.network import FORWARD
from chargezoo.envs.corridor.scenario import CorridorScenario
from chargezoo.envs.engine.clock import HOURS

_LABELLED_ROADS = 6


class Scene(NamedTuple):
    """One market, now."""

    links: Array  # of LINK
    density_veh_per_km: Floats  # [cells]
    soc: Floats  # [cells]
    present_veh: Floats  # [stations]
    ledger: Array  # [hours played, stations] of ACCOUNT
    electricity_eur_per_battery: Floats  # [HOURS]


def draw_corridor(figure: Figure, scenario: CorridorScenario, scene: Scene) -> None:
    panels = figure.subplot_mosaic([["roads", "prices"], ["roads", "vehicles"]], width_ratios=(5, 6))
    figure.subplots_adjust(left=0.02, right=0.98, top=0.88, bottom=0.11, wspace=0.22, hspace=0.15)
    figure.suptitle(f"{len(scene.ledger):02d}:00: stations price to keep enough vehicles for their reserve")
    _draw_roads(figure, panels["roads"], scenario, scene)
    _draw_day(panels["prices"], panels["vehicles"], scenario, scene)


def _colour(seat: int) -> str:
    return palette.COLOURS[seat % len(palette.COLOURS)]


def _draw_roads(figure: Figure, axes: Axes, scenario: CorridorScenario, scene: Scene) -> None:
    """One strip for each road, whatever the graph. Width shows density, and colour the state of charge."""
    links = iter(scene.links)
    segments = []
    for row, road in enumerate(scenario.roads):
        for direction, _ in enumerate(road.directions()):
            parts = [next(links) for _ in road.stretches_km]
            km = [link["cell_km"] for link in parts for _ in range(link["first_cell"], link["last_cell"] + 1)]
            edges = np.cumsum([0.0, *km]) / road.length_km
            x, y = (edges, row + 0.09) if direction == FORWARD else (1 - edges, row - 0.09)
            segments += [[(x[at], y), (x[at + 1], y)] for at in range(len(km))]
        if len(scenario.roads) <= _LABELLED_ROADS:
            axes.text(0, row + 0.2, f"{road.start} →", va="top", fontsize=8, parse_math=False)
            axes.text(1, row - 0.2, "← " * (not road.one_way) + road.end, ha="right", fontsize=8, parse_math=False)
    crowding = scene.density_veh_per_km / scenario.critical_density_veh_per_km
    widths = np.minimum(crowding, 1.5) * 33 / max(len(scenario.roads), 3)
    strips = LineCollection(segments, linewidths=widths, cmap="viridis", norm=Normalize(0.2, 0.8), capstyle="butt")
    strips.set_array(scene.soc)
    axes.add_collection(strips)
    label = "State of charge (width: density)"
    figure.colorbar(strips, ax=axes, location="bottom", label=label, extend="both", fraction=0.06, pad=0.02)
    places = [(km / road.length_km, row) for row, road in enumerate(scenario.roads) for km in road.stations_km]
    present = np.maximum(scene.present_veh, 0.0)
    for seat, (x_share, row) in enumerate(places):
        size = 40 + 500 * min(present[seat] / scenario.capacity_veh, 2)
        axes.scatter(x_share, row, size, _colour(seat), marker="s", edgecolors="white", zorder=3)
        if len(places) <= _LABELLED_ROADS:
            text = f"station {seat + 1}: {present[seat]:.0f}"
            axes.text(x_share, row - 0.26, text, ha="center", fontsize=9, color=_colour(seat))
    axes.set(xlim=(-0.02, 1.02), ylim=(len(scenario.roads) - 0.55, -0.45))
    axes.axis("off")


def _draw_day(prices: Axes, vehicles: Axes, scenario: CorridorScenario, scene: Scene) -> None:
    ledger = scene.ledger
    edges = np.arange(len(ledger) + 1)
    cost = scene.electricity_eur_per_battery
    prices.stairs(cost, np.arange(HOURS + 1), fill=True, color="0.85", label="electricity")
    for seat in range(scenario.stations):
        occupancy = np.r_[0.0, ledger["occupancy_veh"][:, seat]]
        prices.stairs(ledger["price_eur_per_battery"][:, seat], edges, baseline=None, color=_colour(seat), lw=1.8)
        vehicles.plot(edges, occupancy, color=_colour(seat))
        short = np.flatnonzero(ledger["violation_mwh"][:, seat] > 0) + 1
        vehicles.plot(short, occupancy[short], "x", color=palette.RED, label=None if seat else "violation")
    vehicles.axhline(scenario.capacity_veh, color=palette.GREY, linestyle=":", label="capacity")
    highest = max(0.7 * scenario.price_cap_eur_per_battery, cost.max(), ledger["price_eur_per_battery"].max(initial=0))
    prices.set(ylabel="Price (EUR/battery)", xlim=(0, HOURS), ylim=(min(0, cost.min()), 1.1 * highest))
    prices.set_xticks(range(0, HOURS + 1, 6), [])
    most = max(scenario.capacity_veh, ledger["occupancy_veh"].max(initial=0))
    vehicles.set(ylabel="Vehicles present", xlabel="Hour", xlim=(0, HOURS), ylim=(0, 1.35 * most))
    vehicles.set_xticks(range(0, HOURS + 1, 6))
    for axes in (prices, vehicles):
        axes.legend(loc="upper right", ncols=2, fontsize=8, frameon=False)
