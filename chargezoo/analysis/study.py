"""An analysis from start to end: which parts apply to a model, and their results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from chargezoo.analysis.collusion import Collusion, collusion
from chargezoo.analysis.cross_play import CrossPlay, cross_play
from chargezoo.analysis.exploitability import Exploitability, exploitability
from chargezoo.analysis.price_cut import Cut, Response, price_cut
from chargezoo.base.errors import InputError, unknown
from chargezoo.base.progress import progress_bar
from chargezoo.base.statistics import Estimate, estimate
from chargezoo.base.version import VERSION
from chargezoo.baselines.common.arena import Arena
from chargezoo.envs.engine.policy import Policy
from chargezoo.game.game import Game

FORMAT_VERSION = 1
PARTS = ("cross-play", "exploitability", "collusion", "price-cut", "who-pays")
MARKET = "market_"


@dataclass
class Analysis:
    """What `analyse` found. A part is empty if it was not asked for, or if it does not apply.

    Args:
        arena: The game, the episodes and the seat under study.
        names: The policies that were analysed.
        cut: The forced price cut.
        not_applicable: The reason for each part that was asked for and left out.
        cross_play: What each policy earns against each other one.
        exploitability: For each policy, what the seat gains by the best reply that was found.
        collusion: Each policy's collusion index, and the two ends of its scale.
        price_cut: For each policy, how the market answers the forced cut.
        who_pays: The market's metrics with each policy in all seats, and at the ends of the collusion index.
    """

    arena: Arena
    names: list[str]
    cut: Cut
    not_applicable: dict[str, str]
    cross_play: CrossPlay | None = None
    exploitability: dict[str, Exploitability] = field(default_factory=dict)
    collusion: Collusion | None = None
    price_cut: dict[str, Response] = field(default_factory=dict)
    who_pays: dict[str, dict[str, Estimate]] = field(default_factory=dict)

    def as_json(self) -> dict[str, Any]:
        """What `chargezoo analyse --json` writes."""

        def listed(results: Mapping[str, Exploitability | Response]) -> list[dict[str, Any]] | None:
            return [{"name": name, **result.as_json()} for name, result in results.items()] or None

        arena = self.arena
        game = arena.game
        markets = [
            {"name": name, "metrics": {key: value.as_json() for key, value in metrics.items()}}
            for name, metrics in self.who_pays.items()
        ]
        return {
            "format_version": FORMAT_VERSION,
            "chargezoo": VERSION,
            "env_id": game.model.env_id,
            "unit": game.sample.reward_unit,
            "price_unit": game.pricing and game.pricing.unit,
            "policies": self.names,
            "seat": None if game.sample.team else arena.agents[arena.seat],
            "episodes": arena.episodes,
            "seed": arena.seed,
            "cut": {"share": self.cut.share, "steps": self.cut.steps},
            "not_applicable": self.not_applicable,
            "cross_play": self.cross_play and self.cross_play.as_json(),
            "exploitability": listed(self.exploitability),
            "collusion": self.collusion and self.collusion.as_json(),
            "price_cut": listed(self.price_cut),
            "who_pays": markets or None,
            "scenario": game.scenario.record(),
        }


def analyse(
    game: Game,
    names: Sequence[str],
    *,
    parts: Sequence[str] = PARTS,
    replies: Sequence[str] = (),
    episodes: int | None = None,
    seed: int = 0,
    seat: str | None = None,
    cut: float = Cut.share,
    cut_steps: int = Cut.steps,
) -> Analysis:
    """Analyse the named policies.

    Args:
        game: The model and its scenario, from `Game.load`.
        names: The policies, as `chargezoo analyse --policy` names them.
        parts: Which of cross-play, exploitability, collusion, price-cut and who-pays to run.
        replies: Policies to try as the seat's deviations, besides `strongest`, `heuristic`, `paper` and `names`.
        episodes: How many episodes each seating plays; the model's usual number unless given.
        seed: Chooses the episodes.
        seat: The agent that deviates and cuts its price.
        cut: The forced cut, as a share of the price.
        cut_steps: How many steps the cut lasts.
    """
    if not names:
        raise InputError("Name at least one policy to analyse.")
    for part in parts:
        if part not in PARTS:
            raise unknown("part", part, PARTS)
    game = game.judging([names, replies])
    index = game.sample.agents.index(game.seats(seat)[0])
    arena = Arena(game, game.model.episodes if episodes is None else episodes, seed, index)
    forced = Cut(cut, cut_steps)
    reasons = {part: reason for part in PARTS if part in parts and (reason := _why_not(part, arena, forced))}
    chosen = [part for part in PARTS if part in parts and part not in reasons]
    if not chosen:
        raise InputError(" ".join(f"No {part}: {reason}" for part, reason in reasons.items()) or "Name a part.")
    extra = [*replies, *_rules(game, [*names, *replies])] if "exploitability" in chosen else []
    loaded = {name: game.policy(name) for name in dict.fromkeys([*names, *extra])}
    analysis = Analysis(arena, list(dict.fromkeys(names)), forced, reasons)
    with progress_bar("Analysing", (1 + len(chosen)) * len(analysis.names)) as advance:
        _run(analysis, chosen, loaded, advance)
    return analysis


def _rules(game: Game, named: Sequence[str]) -> list[str]:
    """The baselines that are always tried as replies. `strongest` is another name for one, which is tried once."""
    rules: list[str] = [name for name in ("heuristic", "paper") if name in game.policy_names]
    if any(name not in (*named, *rules) for name in game.aliases.get("strongest", ())):
        rules.append("strongest")
    return rules


def _why_not(part: str, arena: Arena, cut: Cut) -> str | None:
    if part == "who-pays":
        return None
    if arena.game.sample.team:
        return "all agents are one team with one reward, so there is no rival and no price."
    if len(arena.agents) == 1:
        return "this scenario has one operator, so there is no rival."
    if part in ("collusion", "price-cut") and arena.game.pricing is None:
        return "the price is fixed by the scenario, or the model does not say how its prices are set."
    if part == "price-cut" and arena.game.pricing and not cut.window(arena.game.pricing.episode_steps):
        return f"an episode of {arena.game.pricing.episode_steps} steps leaves no time for an answer to this cut."
    return None


def _run(analysis: Analysis, parts: list[str], loaded: dict[str, Policy], advance: Callable[[float], None]) -> None:
    arena = analysis.arena
    pricing = arena.game.pricing
    policies = {name: loaded[name] for name in analysis.names}
    for name, policy in policies.items():
        arena.play(arena.seating(policy))
        advance(1)
        if "exploitability" in parts:
            analysis.exploitability[name] = exploitability(arena, policy, loaded)
            advance(1)
        if "price-cut" in parts and pricing:
            analysis.price_cut[name] = price_cut(arena, pricing, policy, analysis.cut)
            advance(1)
    if "cross-play" in parts:
        analysis.cross_play = cross_play(arena, policies)
        advance(len(policies))
    ends = {}
    if "collusion" in parts and pricing:
        analysis.collusion = collusion(arena, pricing, policies)
        ends = {f"({name})": end.policy for name, end in analysis.collusion.ends.items() if end.policy}
        advance(len(policies))
    if "who-pays" in parts:
        analysis.who_pays = {name: _market(arena, policy) for name, policy in (policies | ends).items()}
        advance(len(policies))


def _market(arena: Arena, policy: Policy) -> dict[str, Estimate]:
    played = arena.play(arena.seating(policy))
    metrics = {key.removeprefix(MARKET): values for key, values in played.metrics.items() if key.startswith(MARKET)}
    if not metrics and arena.game.sample.team:  # a team's own figures are the market's
        metrics = played.metrics
    total = {f"total_return_{arena.game.sample.reward_unit.lower()}": played.returns.sum(axis=1)}
    return {key: estimate(values) for key, values in (total | metrics).items()}
