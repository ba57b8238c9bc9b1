"""The report of an evaluation."""

import json
from typing import Any

import numpy as np

from chargezoo.agents.playing.saved import find_saved
from chargezoo.agents.store.runs import WEIGHTS, RunFolder
from chargezoo.base.statistics import estimate, interquartile_mean
from chargezoo.evaluation.comparison import REFERENCE, Evaluation, Result
from chargezoo.game.game import Game
from chargezoo.report.page import Grid, Report, Section, interval, number
from chargezoo.report.plots import bars, lines

_CURVE_POINTS = 100


def evaluation_report(evaluation: Evaluation) -> Report:
    results, game = evaluation.results, evaluation.game
    metrics = [[key, *(result.metrics[key] for result in results)] for key in results[0].metrics]
    metric_grid = Grid(["Metric", *(result.name for result in results)], metrics)
    sections = [
        _returns(evaluation),
        Section("Metrics", "Means over the episodes.", metric_grid, in_terminal=True),
        _over_time(evaluation),
        *_learning(evaluation),
        scenario_section(game),
    ]
    return Report(f"Evaluation of {game.model.env_id}", _answer(evaluation), sections)


def scenario_section(game: Game) -> Section:
    rows = [[key, json.dumps(value, ensure_ascii=False)] for key, value in game.scenario.record().items()]
    return Section("Scenario", grid=Grid(["Key", "Value"], rows))


def _answer(evaluation: Evaluation) -> str:
    everyone = {result.name: result for result in [*evaluation.results, evaluation.reference]}
    best, *others = sorted(everyone.values(), key=lambda result: -result.returns.mean())
    count = len(best.returns)
    sentence = (
        f"{best.name} {'did best, with' if others else 'had'} a mean return of {number(best.returns.mean())} "
        f"{evaluation.game.sample.reward_unit} over {count} episode{'s' * (count > 1)}."
    )
    rivals = others[:1] + [other for other in others[1:] if other.name == REFERENCE]
    leads = [f"It {_lead(evaluation, best, rival)}" for rival in rivals]
    first, paper = evaluation.results[0], evaluation.reference
    if best is not first and best is not paper and first is not paper:
        ahead, behind = sorted((first, paper), key=lambda result: -result.returns.mean())
        leads.append(f"{ahead.name} {_lead(evaluation, ahead, behind)}")
    return " ".join([sentence, *leads])


def _lead(evaluation: Evaluation, best: Result, other: Result) -> str:
    lead, base = evaluation.lead(best, other), abs(other.returns.mean())
    share = f" ({lead.mean / base:.1%})" if base else ""
    if len(best.returns) == 1:
        return f"leads {other.name} by {number(lead.mean)}{share}, but one episode gives no interval."
    verdict = "clear of zero" if lead.clear_of_zero else "so this may be chance"
    return (
        f"leads {other.name} by {number(lead.mean)}{share}; "
        f"the 95% interval is {interval(lead.low, lead.high)}, {verdict}."
    )


def _returns(evaluation: Evaluation) -> Section:
    results, unit = evaluation.results, evaluation.game.sample.reward_unit
    names = [result.name for result in results]
    means = [estimate(result.returns) for result in results]
    leads = [evaluation.lead(result) for result in results]
    rows = [
        [
            result.name,
            mean.mean,
            interval(*mean[1:]),
            interquartile_mean(result.returns),
            lead.mean,
            interval(*lead[1:]),
        ]
        for result, mean, lead in zip(results, means, leads, strict=True)
    ]
    columns = [
        "Policy",
        f"Mean ({unit})",
        "95% interval",
        "Interquartile mean",
        "Less paper's",
        "Paired 95% interval",
    ]
    seats = evaluation.seats
    where = f"seat {seats[0]} against {evaluation.rivals or 'the default'} rivals" if len(seats) == 1 else "all seats"
    text = f"Each policy played {where}, on the same episodes (evaluation seed {evaluation.seed})."
    figures = [
        bars("Mean return, with 95% interval", f"Return of an episode ({unit})", names, means),
        bars("Paired difference from paper", f"Difference in return ({unit})", names, leads),
    ]
    return Section("Returns", text, Grid(columns, rows), figures, in_terminal=True)


def _over_time(evaluation: Evaluation) -> Section:
    unit = evaluation.game.sample.reward_unit
    smoothed, summed = {}, {}
    for result in evaluation.results:
        rewards = result.mean_rewards
        steps = np.arange(1, len(rewards) + 1)
        smoothed[result.name] = _thin(steps), _thin(rewards)
        summed[result.name] = np.r_[0, steps], np.r_[0, np.cumsum(rewards)]
    figures = [
        lines("Reward through an episode", "Time (steps)", f"Mean reward a step ({unit})", smoothed, marker="."),
        lines("Return so far", "Time (steps)", f"Mean return ({unit})", summed),
    ]
    return Section("Through an episode", figures=figures)


def _thin(values: Any) -> Any:
    return np.array([part.mean() for part in np.array_split(values, max(1, min(len(values), _CURVE_POINTS)))])


def _learning(evaluation: Evaluation) -> list[Section]:
    game = evaluation.game
    training, validation, notes = {}, {}, []
    for result in evaluation.results:
        path = None if result.name in game.baselines else find_saved(result.name, game.model.name)
        if path is None or path.name != WEIGHTS:
            continue
        run = RunFolder(path.parent)
        record = run.record()
        teacher = record["settings"].get("imitate")
        start = f", starting from an imitation of {teacher}" if teacher else ", from scratch"
        notes.append(f"{result.name} was trained for {record.get('steps_done')} steps{start}.")
        if record.get("steps_done") and record.get("kept", {}).get("steps") == 0:
            notes.append("It scored best before the first of them, and those are the weights that it plays.")
        steps, _, reward, score = run.curve().T
        if (learnt := np.isfinite(reward)).any():
            training[result.name] = _thin(steps[learnt]), _thin(reward[learnt])
            validation[result.name] = steps[np.isfinite(score)], score[np.isfinite(score)]
    unit, x_label = game.sample.reward_unit, "Training (steps)"
    figures = [
        lines("Reward in training, with exploration", x_label, f"Mean reward a step ({unit})", training),
        lines("Return on tuning seeds", x_label, f"Mean return ({unit})", validation, marker="o"),
    ]
    return (
        [Section("Learning", " ".join(notes), figures=figures if training else (), in_terminal=True)] if notes else []
    )
