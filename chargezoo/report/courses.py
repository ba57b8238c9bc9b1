"""An evaluation's plots over time: what the policies do, what they earn, and how they learned."""

import numpy as np
from matplotlib.figure import Figure

from chargezoo.agents.store.runs import WEIGHTS, RunFolder
from chargezoo.base.arrays import Floats
from chargezoo.report.amounts import metric_name, without_unit
from chargezoo.report.page import Section
from chargezoo.report.plots import lines
from chargezoo.report.results import Comparison

_CURVE_POINTS = 100
_HOURS = 24


def behaviour_section(evaluation: Comparison) -> list[Section]:
    core = evaluation.game.sample
    own = {result.name: result.decisions for result in evaluation.everyone if result.decisions is not None}
    if not own:
        return []
    rivals = {each.name: each.rival_decisions for each in evaluation.everyone if each.rival_decisions is not None}
    name = metric_name(next(iter(core.decisions(0))), core.metric_names)
    steps, values = next(iter(own.values())).shape
    hours = core.step_hours
    figures = []
    if hours and hours / values < _HOURS and steps * values > 1:
        whole_days = steps * hours >= 2 * _HOURS
        courses = [{key: _day(each, hours, whole_days) for key, each in side.items()} for side in (own, rivals)]
        figures.append(_beside_rivals(f"{without_unit(name)} over a day", "Time of day (h)", name, *courses))
    if steps > 1 and not (figures and hours and steps * hours < 2 * _HOURS):
        pace, unit = (hours / _HOURS, "days") if hours else (1, "steps")
        courses = [{key: _episode(each, pace) for key, each in side.items()} for side in (own, rivals)]
        figures.append(_beside_rivals(f"{without_unit(name)} over the episode", f"Time ({unit})", name, *courses))
    text = "Means over the episodes."
    if rivals:
        text += " A thin dotted line shows the direct rivals' mean against the policy of the same colour."
    return [Section("What the policies do", text, figures=figures)] if figures else []


def _day(decisions: Floats, step_hours: float, whole_days: bool) -> tuple[Floats, Floats]:
    values = decisions.ravel()
    length = step_hours / decisions.shape[1]
    if whole_days:
        each_day = round(_HOURS / length)
        values = values[: len(values) // each_day * each_day].reshape(-1, each_day).mean(axis=0)
    return (np.arange(len(values)) + 0.5) * length, values


def _episode(decisions: Floats, pace: float) -> tuple[Floats, Floats]:
    return _thin(np.arange(1.0, len(decisions) + 1) * pace), _thin(decisions.mean(axis=1))


def _beside_rivals(
    title: str,
    x_label: str,
    y_label: str,
    own: dict[str, tuple[Floats, Floats]],
    rivals: dict[str, tuple[Floats, Floats]],
) -> Figure:
    figure = lines(title, x_label, y_label, own, linestyle="-")
    axes = figure.axes[0]
    for name, line in zip(own, list(axes.lines), strict=True):
        if name in rivals:
            axes.plot(*rivals[name], color=line.get_color(), linestyle=":", linewidth=1.1)
    return figure


def rewards_section(evaluation: Comparison) -> Section:
    core = evaluation.game.sample
    unit = core.reward_unit
    hours = core.step_hours
    pace, time = (1.0, "steps") if not hours else (hours / _HOURS, "days") if hours >= _HOURS else (hours, "h")
    smoothed = {}
    for result in evaluation.everyone:
        smoothed[result.name] = _episode(result.mean_rewards[:, None], pace)
    figure = lines("Reward through an episode", f"Time ({time})", f"Mean reward a step ({unit})", smoothed, marker=".")
    return Section("When they earn it", figures=[figure])


def _thin(values: Floats) -> Floats:
    return np.array([part.mean() for part in np.array_split(values, max(1, min(len(values), _CURVE_POINTS)))])


def learning_sections(evaluation: Comparison) -> list[Section]:
    training = {}
    validation = {}
    notes = []
    for result in evaluation.results:
        if result.weights is None or result.weights.name != WEIGHTS:
            continue
        run = RunFolder(result.weights.parent)
        record = run.record()
        teacher = record["settings"].get("imitate")
        start = f"starting from an imitation of {teacher}" if teacher else "from scratch"
        notes.append(f"{result.name} was trained for {record.get('steps_done') or 0:,} steps, {start}.")
        if record.get("steps_done") and record.get("kept", {}).get("steps") == 0:
            notes.append("It scored best before the first of them, and those are the weights that it plays.")
        steps, _, reward, score = run.curve().T
        if (learnt := np.isfinite(reward)).any():
            training[result.name] = _thin(steps[learnt]), _thin(reward[learnt])
            validation[result.name] = steps[np.isfinite(score)], score[np.isfinite(score)]
    unit = evaluation.game.sample.reward_unit
    x_label = "Training (steps)"
    figures = [
        lines("Reward in training, with exploration", x_label, f"Mean reward a step ({unit})", training),
        lines("Return on tuning seeds", x_label, f"Mean return of an episode ({unit})", validation, marker="o"),
    ]
    return (
        [Section("Learning", " ".join(notes), figures=figures if training else (), in_terminal=True)] if notes else []
    )
