"""The report of a sweep."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from chargezoo.base.errors import InputError, unknown
from chargezoo.base.statistics import Estimate, estimate
from chargezoo.base.storage import write_whole
from chargezoo.game.catalog import find_model
from chargezoo.report.amounts import decimals
from chargezoo.report.page import MISSING, Digits, Grid, Report, Section, number, png
from chargezoo.sweeps.curves import MOST_LINES, Curves, Group, caption, setting
from chargezoo.sweeps.folder import TABLE, Plan
from chargezoo.sweeps.table import DONE, FAILED, NOT_RUN, Row, describe, names

MOST_ROWS = 200


def sweep_report(plan: Plan, rows: Sequence[Row]) -> Report:
    done = [row for row in rows if row.status == DONE]
    answer, sections = _progress(rows), _faults(rows)
    if done:
        metrics = _captions(plan, done)
        parts = [Curves.of(part, done, plan.average_over) for part in names([[row.point.part for row in done]])]
        metric, heading = next(iter(metrics.items()))
        finding = _widest(parts, metric, heading) if len(parts) > 1 else _highest(parts[0], metric, heading)
        answer = f"{finding} {answer}"
        sections += [_section(part, plan, metrics) for part in parts]
    return Report(f"Sweep {plan.name} on {plan.env_id}", answer, sections)


def write_plots(report: Report, name: str, folder: Path) -> None:
    """Each part's figure as NAME-PART.png."""
    taken = Counter[str]()
    for section in report.sections:
        for figure in section.figures:
            stem = "-".join(re.findall(r"\w+", f"{name} {section.title}".lower()))[:100]
            taken[stem] += 1
            write_whole(folder / f"{stem}{f'.{taken[stem]}' * (taken[stem] > 1)}.png", png(figure, dpi=110))


def _captions(plan: Plan, done: Sequence[Row]) -> dict[str, str]:
    """The metrics to show. Only a finished cell knows their names, so a wrong one must not cost the report."""
    known = names(row.values for row in done)
    for name in plan.metrics:
        if name not in known:
            warnings.warn(str(unknown("metric", name, known)), stacklevel=1)
    unit = next(row.result.unit for row in done if row.result)
    shown = [name for name in plan.metrics if name in known] or ["return"]
    return {name: f"return ({unit})" if name == "return" else caption(name, _metric_names(plan)) for name in shown}


def _metric_names(plan: Plan) -> dict[str, str]:
    """The model's own names. A folder can be reported on where its model is not installed."""
    try:
        return dict(find_model(plan.env_id).core_type.metric_names)
    except InputError:
        return {}


def _progress(rows: Sequence[Row]) -> str:
    counts = Counter(row.status for row in rows)
    rest = [f"{counts[status]:,} {status}" for status in (FAILED, NOT_RUN) if counts[status]]
    return ", ".join([f"Points: {counts[DONE]:,} of {len(rows):,} done", *rest]) + "."


def _rounded(value: float, within: Estimate) -> Digits:
    """No more digits than the interval of `within` supports, but at least two."""
    if not (math.isfinite(value) and value):
        return Digits(number(value))
    return Digits(number(round(value, max(decimals(within), 1 - math.floor(math.log10(abs(value)))))))


def _mean(group: Group, metric: str) -> Digits:
    found = group.spread(metric)
    return _rounded(found.mean, found)


def _ends(found: Estimate) -> Digits:
    if not found.has_interval:
        return MISSING
    return Digits(f"{_rounded(found.low, found)} to {_rounded(found.high, found)}")


def _highest(curves: Curves, metric: str, heading: str) -> str:
    best, *others = sorted(curves.groups, key=lambda group: np.nan_to_num(-group.mean(metric), nan=np.inf))
    if not others:
        return f"The mean {heading} is {_mean(best, metric)}."
    lead = best.mean(metric) - others[0].mean(metric)
    first, second = (setting(group.labels, curves.varied) for group in (best, others[0]))
    sentence = f"The mean {heading} is highest, at {_mean(best, metric)}, with {first}."
    if lead == 0:
        return f"{sentence} It is the same with {second}."
    gap = _rounded(lead, best.spread(metric))
    return f"{sentence} That is {gap} above the next, {second}{_certainty(best, others[0], metric)}."


def _certainty(best: Group, other: Group, metric: str) -> str:
    """Episodes say nothing of how training varies between seeds, so repeats are counted where there are several."""
    pairs = [
        (row.values[metric], other.repeats[key].values[metric])
        for key, row in best.repeats.items()
        if key in other.repeats and row.has_every(metric) and other.repeats[key].has_every(metric)
    ]
    if len(pairs) > 1:
        return (
            f"; it is ahead in {sum(np.mean(ours) > np.mean(theirs) for ours, theirs in pairs)} of {len(pairs)} repeats"
        )
    if not pairs or len(best.repeats) + len(other.repeats) > 2 or not 1 < len(pairs[0][0]) == len(pairs[0][1]):
        return ", with too few like episodes for an interval"
    lead = estimate(np.subtract(*pairs[0]))
    verdict = "clear of zero" if lead.clear_of_zero else "so this may be chance"
    return f". On the same episodes, that lead has a 95% interval of {_ends(lead)}, {verdict}"


def _widest(parts: Sequence[Curves], metric: str, heading: str) -> str:
    lines = [(part, groups) for part in parts if part.varied for groups in part.lines.values()]
    if not lines:
        return "No part has two settings to compare."
    part, groups = max(lines, key=lambda line: np.ptp([group.mean(metric) for group in line[1]]))
    low, *_, high = sorted(groups * 2, key=lambda group: group.mean(metric))
    ends = [f"{_mean(group, metric)} at {group.labels[part.x_axis]}" for group in (low, high)]
    sentence = f"The mean {heading} moves most with {caption(part.x_axis)}: from {ends[0]} to {ends[1]}."
    spread = max(float(np.ptp(group.means(metric))) for group in groups)
    return sentence + (f" Repeats along that line differ by up to {number(float(f'{spread:.2g}'))}." if spread else "")


def _section(curves: Curves, plan: Plan, metrics: dict[str, str]) -> Section:
    axes = names(group.labels for group in curves.groups)
    repeated = any(len(group.repeats) > 1 for group in curves.groups)
    first, *others = metrics
    rows = [
        [
            *(str(group.labels[axis]) for axis in axes),
            *[len(group.repeats)] * repeated,
            _mean(group, first),
            _ends(group.spread(first)),
            *(_mean(group, metric) for metric in others),
        ]
        for group in curves.groups[:MOST_ROWS]
    ]
    columns = [*map(caption, axes), *["repeats"] * repeated, metrics[first]]
    columns += ["its range" if repeated else "its 95% interval", *map(metrics.__getitem__, others)]
    text = "Means over the episodes."
    if repeated:
        text = (
            f"Means over the episodes and over {' and '.join(plan.average_over)}. The range, like a bar in the plot, "
            "spans the repeats; a point with a single one has its 95% interval in the table."
        )
    if curves.varied and len(curves.lines) > MOST_LINES:
        text += f" The plot shows the first {MOST_LINES} of {len(curves.lines):,} lines."
    # Parts are read against each other, and a scale of its own would make the noise in one look like an effect.
    figures = [curves.figure(curves.part or plan.name, metrics, from_zero=bool(curves.part))] if curves.varied else []
    grid = Grid([column[:1].upper() + column[1:] for column in columns], rows)
    return Section(curves.part or "Results", text + _cut(curves.groups), grid, figures, in_terminal=True)


def _faults(rows: Sequence[Row]) -> list[Section]:
    results = [(row.point, row.result) for row in rows if row.result]
    failed = [[describe(point.labels), result.error] for point, result in results if result.error]
    notes = [[note] for note in names(result.warnings for _, result in results)]
    text = f"The same command tries them again.{_cut(failed)}"
    sections = [
        Section("Failed", text, Grid(["Point", "Cause"], failed[:MOST_ROWS]), in_terminal=True),
        Section("Warnings", "", Grid(["From the cells"], notes[:MOST_ROWS]), in_terminal=True),
    ]
    return [section for section in sections if section.grid and section.grid.rows]


def _cut(rows: Sequence[object]) -> str:
    return f" These are the first {MOST_ROWS} of {len(rows):,} rows; {TABLE} has all." * (len(rows) > MOST_ROWS)
