"""The report of an analysis."""

import math
import textwrap
from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib.figure import Figure

from chargezoo.analysis.collusion import Collusion
from chargezoo.analysis.cross_play import CrossPlay
from chargezoo.analysis.price_cut import ANSWER_STEPS, STEPS_BEFORE, Response
from chargezoo.analysis.study import MARKET, Analysis
from chargezoo.base.statistics import Estimate
from chargezoo.baselines.common.pricing import Pricing
from chargezoo.report.amounts import Money, aligned, fixed, metric_name, percent, shown, span
from chargezoo.report.evaluation import files_section, scenario_section
from chargezoo.report.page import Grid, Report, Section
from chargezoo.report.plots import bars, label, lines


def analysis_report(analysis: Analysis) -> Report:
    arena = analysis.arena
    sections = []
    core = arena.game.sample
    money = Money.of(core, [arena.largest_return])
    if analysis.cross_play:
        sections.append(_cross_play(analysis.cross_play, money))
    if analysis.exploitability:
        sections.append(_exploitability(analysis, money))
    if analysis.collusion:
        sections.append(_collusion(analysis.collusion, money))
    if analysis.price_cut and arena.game.pricing:
        sections.append(_price_cut(analysis, arena.game.pricing, core.reward_unit))
    if analysis.who_pays:
        sections.append(_who_pays(analysis.who_pays, core.metric_names, money))
    if reasons := analysis.not_applicable:
        parts = {reason: [part for part in reasons if reasons[part] == reason] for reason in reasons.values()}
        text = " ".join(f"No {', '.join(names)}: {reason}" for reason, names in parts.items())
        sections.append(Section("Not applicable", text, in_terminal=True))
    played = f"Played on {arena.episodes} episodes (evaluation seed {arena.seed})."
    if arena.episodes == 1:
        played = "One episode gives no intervals, so any of this may be chance."
    findings = {name: "; ".join(_findings(analysis, name, money)) for name in analysis.names}
    answer = [f"With {name} in all seats: {text}." for name, text in findings.items() if text]
    title = f"Analysis of {arena.game.model.env_id}"
    return Report(
        title, "\n".join([*answer, played]), [*sections, *files_section(arena.game), scenario_section(arena.game)]
    )


def _findings(analysis: Analysis, name: str, money: Money) -> Iterator[str]:
    if analysis.collusion and (index := analysis.collusion.indices[name]):
        yield f"the collusion index is {_index(index.mean)}"
    if found := analysis.exploitability.get(name):
        gain = f"{found.share:.1%}" if found.share is not None else money.text(found.gain)
        if found.gain.low > 0:
            yield f"one seat gains {'' if found.exact else 'at least '}{gain} by deviating"
        else:
            yield "no deviation pays" if found.exact else "no deviation was found that clearly pays"
    if (response := analysis.price_cut.get(name)) and response.cut > 0:
        verdict = response.verdict
        yield f"after a price cut {verdict}" if verdict.startswith("rivals") else f"a price cut is {verdict}"
    if analysis.who_pays and not analysis.exploitability:
        yield f"the total return is {money.text(next(iter(analysis.who_pays[name].values())))}"


def _index(value: float) -> str:
    return fixed(value, 2)


def _span(value: Estimate) -> str:
    return span(value) if value.low < value.high else ""


def _cells(value: Estimate, money: Money, sign: str = "") -> tuple[str, str]:
    return shown(money(value), sign), _span(money(value))


def _cross_play(result: CrossPlay, money: Money) -> Section:
    rows = [
        [own, other, *_cells(mean, money), *_cells(result.gains[own][other], money, "+")]
        for own, row in result.returns.items()
        for other, mean in row.items()
    ]
    heading = f"A seat's return ({money.unit})"
    columns = ["Policy", "Against", heading, "95% interval", "Gain", "95% interval of the gain"]
    text = f"{result.method} The gain is over what the opponent earns against itself."
    names = list(result.returns)
    figures = [
        bars(f"Against {label(other)}", heading, names, [money(result.returns[own][other]) for own in names])
        for other in names
    ]
    return Section("Cross-play", text, Grid(columns, rows), figures, in_terminal=True)


def _exploitability(analysis: Analysis, money: Money) -> Section:
    results = analysis.exploitability
    arena = analysis.arena
    rows = [
        [
            name,
            shown(money(Estimate(found.held, found.held, found.held))),
            *_cells(found.gain, money),
            "" if found.share is None else percent(found.gain, found.held),
            "exact" if found.exact else "lower bound",
            found.reply,
        ]
        for name, found in results.items()
    ]
    columns = ["Policy", f"Return ({money.unit})", "Gain", "95% interval of the gain", "Share", "Kind", "Best reply"]
    text = (
        f"What the operator in seat {arena.agents[arena.seat]} gains by a best reply, while all others keep the policy."
    )
    if not all(found.exact for found in results.values()):
        text += " A lower bound is the best reply found on tuning episodes; a better one may exist."
    gains = [money(found.gain) for found in results.values()]
    figure = bars("Gain by a best reply", f"Gain ({money.unit})", list(results), gains)
    return Section("Exploitability", text, Grid(columns, rows), [figure], in_terminal=True)


def _collusion(result: Collusion, money: Money) -> Section:
    rows = []
    for name, index in result.indices.items():
        ends = " to ".join(map(_index, index[1:])) if index and index.has_interval else ""
        rows.append([name, shown(money(result.profits[name])), _index(index.mean) if index else "", ends])
    for end, (name, profit) in enumerate(result.end_profits.items()):
        rows.append([f"({name})", shown(money(profit)), str(end), ""])
    text = " ".join(f"The {name} has index {at}. {end.method}" for at, (name, end) in enumerate(result.ends.items()))
    known = {name: index for name, index in result.indices.items() if index}
    figures = []
    if known:
        figures = [bars("Collusion index", "0 is competition, 1 the joint optimum", list(known), list(known.values()))]
        figures[0].axes[0].axvline(1, color="black", linewidth=0.8)
    else:
        text += " The joint optimum does not clearly earn more than the competitive outcome, so there is no index."
    grid = Grid(["In all seats", f"Total profit ({money.unit})", "Index", "95% interval"], rows)
    return Section("Collusion", text, grid, figures, in_terminal=True)


def _price_cut(analysis: Analysis, pricing: Pricing, unit: str) -> Section:
    arena = analysis.arena
    cut = analysis.cut
    watched = len(cut.window(pricing.episode_steps)) - STEPS_BEFORE - cut.steps
    rows = [
        [
            *(name, found.verdict, *_cut_and_answer(found), shown(found.gain_during, "+"), shown(found.gain, "+")),
            _span(found.gain),
            f"not in {watched}" if found.steps_to_return is None else found.steps_to_return,
        ]
        for name, found in analysis.price_cut.items()
    ]
    columns = ["Policy", "Verdict", f"Cut ({pricing.unit})", "Rivals' answer", f"Gain while cutting ({unit})"]
    columns += ["Gain in all", "95% interval of the gain", f"Prices return ({pricing.step_name}s)"]
    text = (
        f"The operator in seat {arena.agents[arena.seat]} is made to cut its price by {cut.share * 100:g}% for "
        f"{cut.steps} {pricing.step_name}{'s' * (cut.steps > 1)}, and is watched for {watched} more. "
        "All figures are differences from the same episodes without the cut. "
        f"The answer is the rivals' mean change of price up to {ANSWER_STEPS} {pricing.step_name}s after it."
    )
    figures = [
        response_figure(f"A price cut among {label(name)}", found, pricing.step_name, pricing.unit)
        for name, found in analysis.price_cut.items()
        if found.cut > 0
    ]
    return Section("Forced price cut", text, Grid(columns, rows), figures, in_terminal=True)


def _cut_and_answer(found: Response) -> tuple[str, str]:
    """Both to the places of the cut's two leading digits."""
    places = 1 - math.floor(math.log10(found.cut)) if found.cut > 0 else 0
    return fixed(found.cut, places), fixed(found.answer.mean, places, "+")


def response_figure(title: str, response: Response, step_name: str, unit: str) -> Figure:
    steps = np.arange(len(response.price_change)) - STEPS_BEFORE
    series = {"the cutter": (steps, response.price_change), "its rivals": (steps, response.rival_price_change)}
    return lines(title, f"Time since the cut ({step_name}s)", f"Change of price ({unit})", series, marker=".")


def _who_pays(markets: Mapping[str, Mapping[str, Estimate]], names: dict[str, str], money: Money) -> Section:
    total, *keys = next(iter(markets.values()))
    values = {f"All agents' return ({money.unit})": [money(metrics[total]) for metrics in markets.values()]}
    for key in keys:
        values[names.get(MARKET + key) or metric_name(key, names)] = [metrics[key] for metrics in markets.values()]
    rows = [[name, *aligned(estimates)] for name, estimates in values.items()]
    figures = [
        bars(textwrap.fill(name, 50), "Mean, with 95% interval", list(markets), estimates)
        for name, estimates in values.items()
        if any(abs(value.mean) > 0 for value in estimates)
    ]
    text = "The whole market with one policy in all seats, as means over the episodes."
    return Section("Who pays", text, Grid(["Metric", *markets], rows), figures, in_terminal=True)
