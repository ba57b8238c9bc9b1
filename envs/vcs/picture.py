"""The town, beside the drivers who were refused or sent to another operator."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from chargezoo.base import palette
from chargezoo.envs.town.core import TownCore
from chargezoo.envs.town.picture import LEGEND, colour, draw_town, so_far
from chargezoo.envs.town.scenario import HOUR_SLOTS
from chargezoo.envs.town.state import NOWHERE


def draw_vcs(figure: Figure, core: TownCore[Any], market: int) -> None:
    axes = draw_town(figure, core, market, "operators route their drivers")
    requests, visits = so_far(core, market)
    refused = visits["station"] == NOWHERE
    across = ~refused & (core.town.sites["owner"][visits["station"]] != visits["operator"])
    lines = {"refused": (refused, palette.RED)}
    for seat in core.all_seats if len(core.agents) > 1 else ():
        lines[f"sent by {seat + 1}"] = across & (visits["operator"] == seat), colour(seat)
    for name, (group, shade) in lines.items():
        axes.plot(requests["slot"] / HOUR_SLOTS, np.cumsum(group), color=shade, label=name)
    axes.set(ylabel="Drivers so far", ylim=(0, 1.3 * max(60, *(group.sum() for group, _ in lines.values()))))
    axes.legend(**LEGEND)
