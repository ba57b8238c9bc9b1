"""The town with its drivers on their way, beside the stations' bays and queues."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from chargezoo.base import palette
from chargezoo.base.arrays import Array
from chargezoo.envs.town.scenario import DAY_SLOTS, HOUR_SLOTS, SLOT_MIN
from chargezoo.envs.town.state import NOWHERE, Scene

_COLOURS = np.array([colour for colour in palette.COLOURS if colour != palette.RED])
LEGEND: dict[str, Any] = {"loc": "upper left", "ncols": 3, "fontsize": 8, "frameon": False, "columnspacing": 1}


def colour(agent: int | Array) -> Any:
    return _COLOURS[agent % len(_COLOURS)]


def draw_town(figure: Figure, scene: Scene, story: str, slots_ago: int = 0) -> Axes:
    """Returns the axes that are left for the day's course."""
    now = min(scene.slot, DAY_SLOTS)
    figure.suptitle(f"{now // HOUR_SLOTS:02}:{now % HOUR_SLOTS * SLOT_MIN:02}: {story}")
    grid = figure.add_gridspec(2, 2, left=0.07, right=0.98, top=0.9, bottom=0.11, wspace=0.27, hspace=0.4)
    _draw_map(figure.add_subplot(grid[:, 0]), scene, now)
    _draw_bays(figure.add_subplot(grid[0, 1]), scene.sites, scene.visits, now - slots_ago)
    return figure.add_subplot(grid[1, 1], xlabel="Time of day (h)", xlim=(0, 24), xticks=range(0, 25, 6))


def _draw_map(axes: Axes, scene: Scene, now: int) -> None:
    """The requests of the last quarter of an hour, in the colour of the driver's operator."""
    sites, town_km, _, requests, visits = scene
    recent = requests["slot"] >= now - HOUR_SLOTS // 4
    served = visits["station"] != NOWHERE
    sent = recent & served
    places = np.column_stack([requests["x_km"], requests["y_km"]])
    stations = np.column_stack([sites["x_km"], sites["y_km"]])
    colours = list(colour(visits["operator"][sent]))
    ways = np.stack([places[sent], stations[visits["station"][sent]]], axis=1)
    axes.add_collection(LineCollection(list(ways), colors=colours, linewidths=0.8))
    axes.scatter(places[sent, 0], places[sent, 1], s=10, color=colours)
    axes.scatter(*places[recent & ~served].T, marker="x", color=palette.RED)
    axes.scatter(sites["x_km"], sites["y_km"], s=200, marker="s", color=list(colour(sites["owner"])), zorder=3)
    for number, place in enumerate(stations, 1):
        axes.annotate(str(number), place, ha="center", va="center", color="white", weight="bold")
    side = (0, town_km)
    axes.set(xlim=side, ylim=side, aspect="equal", xlabel="East (km)", ylabel="North (km)")


def _draw_bays(axes: Axes, sites: Array, visits: Array, now: int) -> None:
    charging, waiting = (
        np.bincount(visits["station"][(visits[first] <= now) & (now < visits[last])], minlength=len(sites))
        for first, last in (("start", "end"), ("arrival", "start"))
    )
    numbers = np.arange(1, len(sites) + 1)
    axes.bar(numbers, charging, color=list(colour(sites["owner"])), label="charging")
    axes.bar(numbers, waiting, bottom=charging, color=palette.GREY, label="waiting")
    axes.bar(numbers, sites["bays"], fill=False, label="bays")
    top = max(2.4 * sites["bays"].max(), 1.25 * (charging + waiting).max())
    axes.set(xticks=numbers[:: 1 + len(sites) // 12], ylabel="Vehicles", ylim=(0, top))
    axes.set_xlabel("Station", labelpad=0)
    axes.legend(**LEGEND)
