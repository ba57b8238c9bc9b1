"""Policies in one seat, on the same episodes."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from chargezoo.base.errors import InputError, whole_number
from chargezoo.base.progress import progress_bar, showing
from chargezoo.base.statistics import estimate, interquartile_mean, or_none
from chargezoo.base.version import VERSION
from chargezoo.envs.demand.accounts import file_accounts
from chargezoo.envs.engine.episodes import play
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream, market_seeds
from chargezoo.evaluation.watching import Watcher
from chargezoo.game.game import Game
from chargezoo.game.specs import Policies, PolicySpec, Rivals, ScenarioSpec, named_policies
from chargezoo.report.evaluation import evaluation_report
from chargezoo.report.results import Comparison, Result

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1


class Evaluation(Comparison):
    """What `chargezoo.evaluate` found. Print it for the answer and a table."""

    def as_json(self) -> dict[str, Any]:
        """All the figures as plain data, as `chargezoo evaluate --json` writes them."""
        return {
            "format_version": FORMAT_VERSION,
            "chargezoo": VERSION,
            "env_id": self.game.model.env_id,
            "unit": self.game.sample.reward_unit,
            "seats": list(self.seats),
            "rivals": self.rivals,
            "seed": self.seed,
            "reference": self.reference.name,
            "policies": [self._as_json(result) for result in self.results],
            "files": file_accounts(self.game.scenario),
            "scenario": self.game.scenario.record(),
        }

    def _as_json(self, result: Result) -> dict[str, Any]:
        lead = self.lead(result).as_json()
        gap = self.gap(result)
        return {
            "name": result.name,
            "returns": result.returns.tolist(),
            **estimate(result.returns).as_json(),
            "iqm": interquartile_mean(result.returns),
            "difference_from_paper": lead if self.game.reference == "paper" else None,
            "difference_from_reference": lead,
            "gap_to_bound": gap and gap.as_json(),
            "reward_parts": {key: float(values.mean()) for key, values in result.parts.items()},
            "rivals_return": None if result.rival_returns is None else float(result.rival_returns.mean()),
            "metrics": {key: or_none(value) for key, value in result.metrics.items()},
        }

    def to_frame(self, by_episode: bool = False) -> "pd.DataFrame":
        """A row for each policy: its mean return, its lead over the reference policy, and the metrics' means.

        Args:
            by_episode: Give a row for each policy and episode instead, with its return and metrics.
        """
        import pandas as pd

        if by_episode:
            tables = [
                {"policy": each.name, "episode": range(len(each.returns)), "return": each.returns}
                | each.episode_metrics
                for each in self.results
            ]
            return pd.concat(map(pd.DataFrame, tables), ignore_index=True)
        columns = ("mean", "ci95_low", "ci95_high", "lead", "lead_ci95_low", "lead_ci95_high")
        return pd.DataFrame(
            {"policy": each.name}
            | dict(zip(columns, (*estimate(each.returns), *self.lead(each)), strict=True))
            | each.metrics
            for each in self.results
        )

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write a self-contained HTML page, and return its path.

        Args:
            path: The file to write.
        """
        evaluation_report(self).write_html(Path(path))
        return Path(path)

    def __repr__(self) -> str:
        return evaluation_report(self, figures=False).text()


def evaluate(
    env: str,
    policies: Policies | None = None,
    *,
    scenario: ScenarioSpec = None,
    rivals: Rivals = None,
    seat: str | None = None,
    episodes: int | None = None,
    seed: int = 0,
    progress: bool | None = None,
    **keys: object,
) -> Evaluation:
    """Put each policy in the same seat, on the same episodes, and compare their returns.

    Args:
        env: An environment's short name, such as `corridor`, or its id.
        policies: A policy, a list of them, or a dict from names of your choice to them. Each is a baseline's name,
            a run, a `Policy`, a Stable-Baselines3 model, or a function from one observation to one action. Unless
            given: `heuristic`, `paper`, `random` and `strongest`.
        scenario: A scenario's name, a TOML file or the typed object.
        rivals: The policy in every other seat, a list from which each episode draws one, or a dict from agents to
            either. Unless given, the model's default rivals.
        seat: The agent that the policies control; the model's default seat unless given.
        episodes: How many episodes each policy plays; the model's usual number unless given.
        seed: Chooses the episodes. No seed gives an episode that `chargezoo.train` has played.
        progress: Whether to show a progress bar. Unless given, it shows in a terminal or a notebook.
        **keys: Changes to the scenario, such as `episode_days=100` or `prices="prices.csv"`.
    """
    game = Game.load(env, scenario, keys)
    with showing(progress):
        return compare(game, default_policies(game) if policies is None else policies, episodes, seed, seat, rivals)


def default_policies(game: Game, last: str = "random") -> list[str]:
    return [name for name in ("heuristic", "paper", last, "strongest") if name == last or name in game.policy_names]


def compare(
    game: Game,
    names: Policies,
    episodes: int | None = None,
    seed: int = 0,
    seat: str | None = None,
    rivals: Rivals = None,
) -> Evaluation:
    """`chargezoo.evaluate` for a game that is already loaded.

    Args:
        game: The model and its scenario, from `Game.load`.
        names: The policies, in any form that `chargezoo.evaluate` takes.
        episodes: How many episodes each policy plays; the model's usual number unless given.
        seed: Chooses the episodes.
        seat: The agent that the policies control.
        rivals: The policies in the other seats.
    """
    first_seed = Stream.EVALUATION.seed(whole_number("seed", seed))
    count = game.episodes if episodes is None else whole_number("number of episodes", episodes)
    named = named_policies(names)
    specs: dict[str, PolicySpec] = dict(named)
    game = game.judging([*specs.values(), rivals])
    reference = game.reference
    if specs.get(reference, reference) != reference:  # the user gave that name to another policy
        reference = f"{reference} (the baseline)"
    specs[reference] = game.reference
    seats = game.seats(seat)
    others = game.rivals(seats, rivals)
    policies = {name: game.policy(spec) for name, spec in specs.items()}
    results = {}
    with progress_bar(f"Evaluating {len(policies)} policies", len(policies)) as advance:
        for name, policy in policies.items():
            results[name] = _played(game, name, specs[name], policy, seats, others, first_seed, count)
            advance(1)
    bound = game.model.hook("bound")
    best = bound(game.scenario, market_seeds(first_seed, count)) if bound and len(others) == 0 else None
    described = None if rivals is None else game.describe(rivals)
    return Evaluation(game, seats, described, int(seed), [results[name] for name, _ in named], results[reference], best)


def _played(
    game: Game,
    name: str,
    spec: PolicySpec,
    policy: Policy,
    seats: Sequence[str],
    others: Mapping[str, Policy],
    first_seed: int,
    count: int,
) -> Result:
    core = game.sample
    index = core.agents.index(seats[0])
    watcher = Watcher(index, game.direct_rivals(index) if others else [])
    players = dict(others) | dict.fromkeys(seats, policy)
    played = play(lambda size: game.table(size, players), first_seed, count, index, watch=watcher)
    returns = played.returns[:, core.column(index)]
    if not np.isfinite(returns).all():
        raise InputError(f"{game.model.name} gave {name} a return that is not finite.")
    return Result(
        name,
        returns,
        played.metrics,
        played.mean_rewards,
        watcher.parts(),
        played.returns.sum(axis=1) - returns if played.returns.shape[1] > 1 else None,
        watcher.decisions(),
        watcher.rival_decisions(),
        game.saved_weights(spec),
    )
