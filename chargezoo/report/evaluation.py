"""The report of an evaluation: the answer, and then why."""

import json
import math
from typing import Any

import numpy as np

from chargezoo.base.statistics import estimate
from chargezoo.envs.demand.accounts import file_lines
from chargezoo.envs.engine.core import Core
from chargezoo.game.game import Game
from chargezoo.report.amounts import Money, aligned, decimals, fixed, metric_name, percent, shown, span, without_unit
from chargezoo.report.courses import behaviour_section, learning_sections, rewards_section
from chargezoo.report.page import Grid, Report, Section
from chargezoo.report.plots import bars
from chargezoo.report.results import Comparison, Result


def evaluation_report(evaluation: Comparison, figures: bool = True) -> Report:
    """Without `figures`, only what a terminal shows first."""
    game = evaluation.game
    money = Money.of(game.sample, [result.returns.mean() for result in evaluation.everyone])
    sections = [_returns(evaluation, money, figures)]
    if figures:
        sections += [
            *behaviour_section(evaluation),
            *_sources_of_leads(evaluation, money),
            *_metrics(evaluation),
            rewards_section(evaluation),
            *learning_sections(evaluation),
        ]
    sections += [*files_section(game), scenario_section(game)]
    return Report(f"Evaluation of {game.model.env_id}", _answer(evaluation, money), sections)


def files_section(game: Game) -> list[Section]:
    lines = file_lines(game.scenario)
    return [Section("Files", "\n".join(lines), in_terminal=True)] if lines else []


def scenario_section(game: Game) -> Section:
    fields = type(game.scenario).model_fields
    rows = [
        [key, json.dumps(value, ensure_ascii=False), fields[key].description or ""]
        for key, value in game.scenario.record().items()
    ]
    return Section("Scenario", grid=Grid(["Key", "Value", "Meaning"], rows), folded=True)


def _contests(evaluation: Comparison) -> list[tuple[Result, Result]]:
    """The leads that the answer states: the best over the next and the reference, and the user's first policy's."""
    best, *others = sorted(evaluation.everyone, key=lambda result: -result.returns.mean())
    first = evaluation.results[0]
    reference = evaluation.reference
    differing = [other for other in others if not np.array_equal(other.returns, best.returns)]
    pairs = [(best, other) for other in differing if other is differing[0] or other is reference]
    if first is not reference and all(each is not best for each in (first, reference)):
        ahead, behind = sorted((first, reference), key=lambda result: -result.returns.mean())
        if not np.array_equal(ahead.returns, best.returns):
            pairs.append((ahead, behind))
    return pairs


def _answer(evaluation: Comparison, money: Money) -> str:
    best = max(evaluation.everyone, key=lambda result: result.returns.mean())
    count = len(best.returns)
    verb = "did best, with" if len(evaluation.everyone) > 1 else "had"
    sentences = [f"{best.name} {verb} {money.text(estimate(best.returns))} over {count} episode{'s' * (count > 1)}."]
    for ahead, behind in _contests(evaluation):
        lead = evaluation.lead(ahead, behind)
        text = f"{'It' if ahead is best else ahead.name} leads {behind.name} by {money.text(lead)}"
        details: list[str] = [percent(lead, base)] if (base := behind.returns.mean()) else []
        details += [f"95% interval {span(money(lead))}"] if lead.has_interval else []
        doubt = ", which may be chance" if lead.has_interval and not lead.clear_of_zero else ""
        sentences.append(text + (f" ({'; '.join(details)})" if details else "") + f"{doubt}.")
    if count == 1:
        sentences.append("One episode gives no interval, so any difference may be chance.")
    return " ".join(sentences)


def _returns(evaluation: Comparison, money: Money, figures: bool) -> Section:
    results = evaluation.everyone
    reference = evaluation.reference
    names = [result.name for result in results]
    means = [money(estimate(result.returns)) for result in results]
    leads = [money(evaluation.lead(result)) for result in results]
    columns = ["Policy", f"Return ({money.unit})", "95% interval", f"Lead over {reference.name}"]
    columns += ["95% interval of the lead", "Lead in percent"]
    rows = []
    for result, mean, lead in zip(results, means, leads, strict=True):
        against = [shown(lead, "+"), span(lead, "+"), percent(lead, reference.returns.mean() * money.factor)]
        rows.append([result.name, shown(mean), span(mean), *([""] * 3 if result is reference else against)])
    text = f"Each policy played {_where(evaluation)}, on the same episodes (evaluation seed {evaluation.seed})."
    if "strongest" in names and (rule := evaluation.game.aliases.get("strongest")):
        text += f" Here strongest is the rule {rule[0]}."
    if evaluation.bound is not None:
        columns.append("Gap to the optimum")
        optimum = evaluation.bound.mean()
        for row, result in zip(rows, results, strict=True):
            gap = evaluation.gap(result)
            row.append(f"{shown(money(gap))} ({percent(gap, optimum).lstrip('+')})" if gap else "")
        text += f" With hindsight, no policy could have earned more than {money.text(estimate(evaluation.bound))}."
    drawn = []
    if figures:
        drawn.append(bars("Mean return, with its 95% interval", f"Return ({money.unit})", names, means))
    if figures and len(results) > 1:
        drawn.append(bars("Lead on the same episodes", f"Lead over the reference ({money.unit})", names, leads))
    return Section("Returns", text, Grid(columns, rows), drawn, in_terminal=True)


def _where(evaluation: Comparison) -> str:
    if len(evaluation.seats) == len(evaluation.game.sample.agents):
        return "all seats"
    return f"the seat {evaluation.seats[0]} against {evaluation.rivals or 'the default rivals'}"


def _sources_of_leads(evaluation: Comparison, money: Money) -> list[Section]:
    core = evaluation.game.sample
    reference = evaluation.reference
    pairs = {(ahead.name, behind.name): (ahead, behind) for ahead, behind in _contests(evaluation)}
    for result in evaluation.results:
        if result is not reference and (reference.name, result.name) not in pairs:
            pairs.setdefault((result.name, reference.name), (result, reference))
    if not pairs:
        return []

    columns = [_differences(one, other, core, money) for one, other in pairs.values()]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    text = (
        "Each column is one policy less another, on the same episodes. The parts of the reward add up to the lead, so "
        "a cost that is lower counts as a plus. The rows after them show what the change did to others."
    )
    grid = Grid(["Difference in", *(f"{one} over {other}" for one, other in pairs)], rows)
    return [Section("Where the leads come from", text, grid, in_terminal=True)]


def _differences(one: Result, other: Result, core: Core[Any], money: Money) -> dict[str, str]:
    sums = {f"The lead ({money.unit})": one.returns - other.returns}
    for key in core.reward_parts:
        name = without_unit(metric_name(key, core.metric_names))
        sums[f"of which from {name[:1].lower()}{name[1:]}"] = one.parts[key] - other.parts[key]
    means = [money(estimate(values)) for values in sums.values()]
    cells: dict[str, str] = {
        label: fixed(mean.mean, decimals(means[0]), "+") for label, mean in zip(sums, means, strict=True)
    }
    if one.rival_returns is not None and other.rival_returns is not None:
        cells[f"All rivals' return ({money.unit})"] = shown(
            money(estimate(one.rival_returns - other.rival_returns)), "+"
        )
    for key in core.driver_metrics:
        change = estimate(one.episode_metrics[key] - other.episode_metrics[key])
        cells[metric_name(key, core.metric_names)] = shown(change, "+")
    return cells


def _metrics(evaluation: Comparison) -> list[Section]:
    results = evaluation.everyone
    names = evaluation.game.sample.metric_names
    rows = [
        [metric_name(key, names), *aligned([estimate(result.episode_metrics[key]) for result in results])]
        for key in results[0].episode_metrics
    ]
    text = "Means over the episodes."
    if any(math.isnan(value) for result in results for value in result.metrics.values()):
        text += " A dash is a mean over nobody, such as the wait at a station to which no driver came."
    grid = Grid(["Metric", *(result.name for result in results)], rows)
    return [Section("Metrics", text, grid, in_terminal=True)] if rows else []
