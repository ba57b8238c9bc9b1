"""The road with its prices, chargers and queues."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from chargezoo.base import palette
from chargezoo.envs.highway.scenario import TICK_EUR_PER_KWH
from chargezoo.envs.highway.stations import Results, Tariffs


def draw_highway(figure: Figure, sites_km: Sequence[float], day: int, tariffs: Tariffs, results: Results) -> None:
    """`tariffs` and `results` are one market's."""
    tally = results.tally
    width_km = 0.3 * np.diff(sites_km).min(initial=max(sites_km[-1], 60.0))
    place_km = np.repeat(sites_km, 2) + np.tile([-0.55, 0.55], len(sites_km)) * width_km
    colours = [palette.BLUE, palette.ORANGE] * len(sites_km)
    price = tariffs.price_ticks * TICK_EUR_PER_KWH
    chargers = tariffs.chargers
    wait_min = tally["wait_min"] / np.maximum(tally["charges"], 1)

    prices, supply, queues = figure.subplots(3, 1, sharex=True, height_ratios=(3, 3, 2))
    figure.subplots_adjust(left=0.1, right=0.98, top=0.92, bottom=0.11, hspace=0.15)
    prices.set_title(f"Day {day}: two operators at each site")
    prices.vlines(place_km, price.min(axis=1), price.max(axis=1), colours, lw=2, label="range over the day")
    prices.scatter(place_km, price.mean(axis=1), c=colours, zorder=3, label="mean")
    prices.set(ylabel="Price\n(EUR/kWh)", ylim=(0, 1.3 * max(0.5, price.max())))
    prices.legend(loc="upper right", ncols=2, fontsize=8, frameon=False)
    supply.bar(place_km, chargers, width_km, color=colours, alpha=0.35, label="installed")
    in_use = results.busy_min.mean(axis=1) / 60
    supply.bar(place_km, in_use, width_km, color=colours, label="in use, on average")
    supply.set(ylabel="Chargers", ylim=(0, 1.3 * max(25, chargers.max())))
    supply.legend(loc="upper right", ncols=2, fontsize=8, frameon=False)
    queues.bar(place_km, wait_min, width_km, color=colours)
    queues.set(ylabel="Mean wait\n(min)", xlabel="Place on the road (km)", ylim=(0, 1.1 * max(1, wait_min.max())))
