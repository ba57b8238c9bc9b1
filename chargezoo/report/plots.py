"""One look for every plot: a single panel, small enough to read on a phone."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from chargezoo.base.arrays import Floats
from chargezoo.base.palette import COLOURS
from chargezoo.base.statistics import Estimate
from chargezoo.report.page import number, plain

DASHES = ("-", "--", "-.", ":")
_LONGEST_LABEL = 28


def label(text: str) -> str:
    """A user's text as a short label that matplotlib neither reads as mathematics nor hides."""
    text = plain(text)
    short = text if len(text) <= _LONGEST_LABEL else "…" + text[1 - _LONGEST_LABEL :]
    return (" " if short.startswith("_") else "") + short.replace("$", r"\$")


def _tick(value: float) -> str:
    for size, prefix in ((1e6, "M"), (1e3, "k")):
        if abs(value) >= max(size, 1e4):
            return f"{value / size:g}{prefix}"
    return number(round(value, 10))


def panel(title: str, x_label: str, y_label: str, height_in: float = 3.4) -> tuple[Figure, Axes]:
    """Give each axis label its unit."""
    figure = Figure(figsize=(5.2, height_in), layout="constrained")
    axes = figure.subplots()
    figure.suptitle(title, fontsize=11)
    axes.set_xlabel(x_label, parse_math=False)
    axes.set_ylabel(y_label, parse_math=False)
    axes.set_prop_cycle(color=COLOURS)
    axes.spines[["top", "right"]].set_visible(False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value)))
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    return figure, axes


def lines(title: str, x_label: str, y_label: str, series: Mapping[str, tuple[Any, Any]], **style: Any) -> Figure:
    """A line for each name, told apart by dashes as well as colour."""
    figure, axes = panel(title, x_label, y_label)
    for index, (name, (x, y)) in enumerate(series.items()):
        axes.plot(x, y, label=label(name), **{"linestyle": DASHES[index % len(DASHES)], **style})
    axes.grid(alpha=0.25)
    if len(series) > 1:
        columns = 2 if max(map(len, series)) > 14 or len(series) == 4 else 3
        figure.legend(loc="outside lower center", ncols=columns, fontsize=9, frameon=False)
    return figure


def bars(title: str, x_label: str, names: Sequence[str], estimates: Sequence[Estimate]) -> Figure:
    """A bar for each name, with its 95% interval."""
    figure, axes = panel(title, x_label, "", max(2.6, 1.2 + 0.35 * len(names)))
    mean, low, high = np.array(estimates).T
    rows = np.arange(len(names))
    errors = np.fmax([mean - low, high - mean], 0)
    axes.barh(rows, mean, xerr=errors, color=[COLOURS[row % len(COLOURS)] for row in rows], capsize=3)
    axes.set_yticks(rows, [label(name) for name in names])
    axes.invert_yaxis()
    axes.axvline(0, color="black", linewidth=0.8)
    axes.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 2.5, 5, 10]))
    return figure


def heat_map(title: str, scale: str, rows: Sequence[str], columns: Sequence[str], values: Floats) -> Figure:
    """Each cell shows its value, and is darker the larger that is."""
    figure = Figure(figsize=(5.2, 1.7 + 0.28 * len(rows)), layout="constrained")
    figure.suptitle(title, fontsize=11)
    axes = figure.subplots()
    top = max(1.0, float(np.quantile(values, 0.9)))
    image = axes.imshow(values, cmap="Oranges", vmin=0, vmax=top, aspect="auto")
    for (row, column), value in np.ndenumerate(values):
        colour = "white" if value > 0.65 * top else "black"
        axes.text(column, row, f"{round(value, 2) + 0:.2f}", ha="center", va="center", color=colour, fontsize=9)
    tilt: dict[str, Any] = {"rotation": 30, "ha": "right"} if sum(map(len, columns)) > 24 else {}
    axes.set_xticks(range(len(columns)), [label(name) for name in columns], **tilt)
    axes.set_yticks(range(len(rows)), [label(name) for name in rows])
    figure.colorbar(image, label=scale)
    return figure
