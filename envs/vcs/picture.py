"""The town, beside the drivers who were refused or sent to another operator."""

import numpy as np
from matplotlib.figure import Figure

from chargezoo.base import palette
from chargezoo.envs.town.picture import LEGEND, colour, draw_town
from chargezoo.envs.town.scenario import HOUR_SLOTS
from chargezoo.envs.town.state import NOWHERE, Scene


def draw_vcs(figure: Figure, scene: Scene) -> None:
    axes = draw_town(figure, scene, "operators route their drivers")
    visits = scene.visits
    owners = scene.sites["owner"]
    refused = visits["station"] == NOWHERE
    across = ~refused & (owners[visits["station"]] != visits["operator"])
    lines = {"refused": (refused, palette.RED)}
    for seat in range(owners.max() + 1) if owners.any() else ():
        lines[f"sent by {seat + 1}"] = across & (visits["operator"] == seat), colour(seat)
    for name, (group, shade) in lines.items():
        axes.plot(scene.requests["slot"] / HOUR_SLOTS, np.cumsum(group), color=shade, label=name)
    axes.set(ylabel="Drivers so far", ylim=(0, 1.3 * max(60, *(group.sum() for group, _ in lines.values()))))
    axes.legend(**LEGEND)
