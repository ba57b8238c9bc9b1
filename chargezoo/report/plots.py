"""One look for every plot: a single panel, small enough to read on a phone."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from chargezoo.base.palette import COLOURS
from chargezoo.base.statistics import Estimate
from chargezoo.report.page import number

DASHES = ("-", "--", "-.", ":")
_LONGEST_LABEL = 28


def label(text: str) -> str:
    """A user's text as a short label that matplotlib neither reads as mathematics nor hides."""
    short = text if len(text) <= _LONGEST_LABEL else "…" + text[1 - _LONGEST_LABEL :]
    return (" " if short.startswith("_") else "") + short.replace("$", r"\$")


def panel(title: str, x_label: str, y_label: str, height_in: float = 3.4) -> tuple[Figure, Axes]:
    """Give each axis label its unit."""
    figure = Figure(figsize=(5.2, height_in), layout="constrained")
    axes = figure.subplots()
    figure.suptitle(title, fontsize=11)
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set_prop_cycle(color=COLOURS)
    axes.spines[["top", "right"]].set_visible(False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: number(round(value, 10))))
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    return figure, axes


def lines(title: str, x_label: str, y_label: str, series: Mapping[str, tuple[Any, Any]], **style: Any) -> Figure:
    """A line for each name, told apart by dashes as well as colour."""
    figure, axes = panel(title, x_label, y_label)
    for index, (name, (x, y)) in enumerate(series.items()):
        axes.plot(x, y, linestyle=DASHES[index % len(DASHES)], label=label(name), **style)
    axes.grid(alpha=0.25)
    if len(series) > 1:
        columns = 2 if max(map(len, series)) > 14 else 3
        figure.legend(loc="outside lower center", ncols=columns, fontsize=9, frameon=False)
    return figure


def bars(title: str, x_label: str, names: Sequence[str], estimates: Sequence[Estimate]) -> Figure:
    """A bar for each name, with its 95% interval."""
    figure, axes = panel(title, x_label, "", max(2.6, 1.2 + 0.35 * len(names)))
    mean, low, high = np.array(estimates).T
    rows = np.arange(len(names))
    errors = np.maximum([mean - low, high - mean], 0)
    axes.barh(rows, mean, xerr=errors, color=[COLOURS[row % len(COLOURS)] for row in rows], capsize=3)
    axes.set_yticks(rows, [label(name) for name in names])
    axes.invert_yaxis()
    axes.axvline(0, color="black", linewidth=0.8)
    axes.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 2.5, 5, 10]))
    return figure
