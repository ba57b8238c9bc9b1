"""The finished cells of one part as curves: a metric along one axis, with a line for each setting of the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from chargezoo.base.arrays import Floats
from chargezoo.base.palette import COLOURS
from chargezoo.base.statistics import Estimate, estimate, known_mean
from chargezoo.report.amounts import metric_name
from chargezoo.report.page import number
from chargezoo.report.plots import DASHES, label
from chargezoo.sweeps.grid import Label
from chargezoo.sweeps.table import DONE, Row, names

MOST_LINES = len(COLOURS)
_MARKERS = "osD^vPX*"


def caption(key: str, known: dict[str, str] | None = None) -> str:
    """`set.wait_cost_eur_per_min` as "wait cost (EUR/min)", unless `known` has a name for the key."""
    name = metric_name(key.removeprefix("set."), known or {})
    return name[:1].lower() + name[1:]


def setting(labels: dict[str, Label], axes: Sequence[str]) -> str:
    """These axes' values in words, such as "policy = uniform, limit (kW) = 2000"."""
    return ", ".join(f"{caption(axis)} = {labels[axis]}" for axis in axes)


class Group(NamedTuple):
    """The cells that differ only in the axes that are averaged over."""

    labels: dict[str, Label]
    repeats: dict[tuple[Label, ...], Row]

    def means(self, metric: str) -> Floats:
        return np.array([np.mean(row.values.get(metric, np.nan)) for row in self.repeats.values()])

    def mean(self, metric: str) -> float:
        return known_mean(self.means(metric))

    def spread(self, metric: str) -> Estimate:
        """The mean with the range of the repeats or, for a single cell, its 95% interval over the episodes."""
        means = self.means(metric)
        if len(means) > 1:
            return Estimate(known_mean(means), float(np.fmin.reduce(means)), float(np.fmax.reduce(means)))
        (row,) = self.repeats.values()
        return estimate(np.array(row.values.get(metric, [np.nan]), np.float64))


@dataclass(frozen=True)
class Curves:
    part: str
    groups: list[Group]

    @classmethod
    def of(cls, part: str, rows: Sequence[Row], average_over: Sequence[str]) -> "Curves":
        groups: dict[tuple[Label, ...], Group] = {}
        for row in rows:
            if row.point.part == part and row.status == DONE:
                kept = {axis: value for axis, value in row.point.labels.items() if axis not in average_over}
                repeat = tuple(value for axis, value in row.point.labels.items() if axis in average_over)
                groups.setdefault(tuple(kept.values()), Group(kept, {})).repeats[repeat] = row
        return cls(part, list(groups.values()))

    def places(self, axis: str) -> list[Label]:
        return list(dict.fromkeys(group.labels[axis] for group in self.groups))

    def is_numeric(self, axis: str) -> bool:
        return not any(isinstance(place, str) for place in self.places(axis))

    @property
    def varied(self) -> list[str]:
        return [axis for axis in names(group.labels for group in self.groups) if len(self.places(axis)) > 1]

    @property
    def x_axis(self) -> str:
        """The last axis of numbers, or else the last axis."""
        return ([axis for axis in self.varied if self.is_numeric(axis)] or self.varied)[-1]

    @property
    def lines(self) -> dict[str, list[Group]]:
        others = [axis for axis in self.varied if axis != self.x_axis]
        lines: dict[str, list[Group]] = {}
        for group in self.groups:
            lines.setdefault(setting(group.labels, others), []).append(group)
        return lines

    def figure(self, title: str, metrics: dict[str, str], from_zero: bool) -> Figure:
        """A panel for each metric, given with its caption. A bar spans the repeats."""
        lines = dict(list(self.lines.items())[:MOST_LINES])
        legend_in = 0.2 * len(lines) * (len(lines) > 1)
        figure = Figure(figsize=(5.2, max(3.2, 0.9 + 1.45 * len(metrics)) + legend_in), layout="constrained")
        figure.suptitle(_plain(title), fontsize=11)
        panels = figure.subplots(len(metrics), sharex=True, squeeze=False)[:, 0]
        for axes, (metric, heading) in zip(panels, metrics.items(), strict=True):
            for index, groups in enumerate(lines.values()):
                self._draw(axes, groups, metric, index, len(lines))
            axes.set_title(_plain(heading), loc="left", fontsize=9)
            axes.spines[["top", "right"]].set_visible(False)
            axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(round(value, 10))))
            axes.grid(alpha=0.25)
            if from_zero:
                axes.update_datalim([(0, 0)], updatex=False)
                axes.autoscale_view()
        panels[-1].set_xlabel(_plain(caption(self.x_axis)))
        if not self.is_numeric(self.x_axis):
            places = [label(str(place)) for place in self.places(self.x_axis)]
            slant = {"rotation": 30, "ha": "right"} if len(places) * max(map(len, places)) > 45 else {}
            panels[-1].set_xticks(range(len(places)), places, **slant)
            panels[-1].set_xlim(-0.5, len(places) - 0.5)
        if len(lines) > 1:
            texts = [_plain(name) for name in lines]
            figure.legend(panels[0].containers, texts, loc="outside lower center", fontsize=9, frameon=False)
        return figure

    def _draw(self, axes: Axes, groups: list[Group], metric: str, index: int, count: int) -> None:
        axis, numeric = self.x_axis, self.is_numeric(self.x_axis)
        places, aside = self.places(axis), 0.08 * (index - (count - 1) / 2)
        spots = [group.labels[axis] if numeric else places.index(group.labels[axis]) + aside for group in groups]
        means = [group.means(metric) for group in groups]
        x, mean, low, high = np.array(
            sorted(
                (at, known_mean(m), np.fmin.reduce(m), np.fmax.reduce(m)) for at, m in zip(spots, means, strict=True)
            )
        ).T
        axes.errorbar(
            x,
            mean,
            np.fmax([mean - low, high - mean], 0),
            color=COLOURS[index],
            marker=_MARKERS[index],
            markersize=4,
            linestyle=DASHES[index % len(DASHES)] if numeric else "none",
            capsize=3 * any(len(repeats) > 1 for repeats in means),
        )


def _plain(text: str) -> str:
    """As `label`, but with room for a whole line."""
    return " " + (text if len(text) <= 64 else f"…{text[-63:]}").replace("$", r"\$")
