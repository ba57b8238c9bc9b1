"""One episode as a table, a row for each step."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from chargezoo.base.arrays import Array
from chargezoo.base.errors import whole_number
from chargezoo.envs.engine.actions import checked
from chargezoo.envs.engine.seeds import Stream
from chargezoo.game.game import Game
from chargezoo.game.specs import PolicySpec, Rivals, ScenarioSpec

if TYPE_CHECKING:
    import pandas as pd


def rollout(
    env: str,
    policy: PolicySpec,
    *,
    scenario: ScenarioSpec = None,
    rivals: Rivals = None,
    seat: str | None = None,
    seed: int = 0,
    **keys: object,
) -> "pd.DataFrame":
    """Play one episode, and return a row for each step: the action, the reward and its parts, in real units.

    A decision with several values, such as the highway's 24 prices, has their mean in `price_eur_per_kwh` and each
    of them in `price_eur_per_kwh_0`, `price_eur_per_kwh_1` and so on. In a game of prices, a column that starts with
    `rival_` has the direct rivals' mean price.

    Args:
        env: An environment's short name, such as `corridor`, or its id.
        policy: A baseline's name, a run, a `Policy`, a Stable-Baselines3 model, or a function from one observation
            to one action.
        scenario: A scenario's name, a TOML file or the typed object.
        rivals: The policies in the other seats, as `chargezoo.evaluate` takes them.
        seat: The agent that the policy controls; the model's default seat unless given.
        seed: Chooses the episode. It is the first one that `chargezoo.evaluate` plays with this seed.
        **keys: Changes to the scenario, such as `episode_days=100`.
    """
    import pandas as pd

    game = Game.load(env, scenario, keys).judging([policy, rivals])
    player = game.policy(policy)
    table = game.table(1, game.rivals(game.seats(seat), rivals))
    core = table.core
    seats = table.open_seats
    own = int(seats[0])
    watched = game.direct_rivals(own) if game.pricing else []
    core.seed_all(Stream.EVALUATION.seed(whole_number("seed", seed)))
    table.reset(core.all_markets)
    player.reset(core, seats, core.all_markets)
    rows: list[dict[str, object]] = []
    while not (rows and core.done[0]):
        answer = player.act(table.observe(), core.all_markets)
        actions = checked(answer, core.action_space, (1, len(seats)), f"The action of {game.describe(policy)}")
        table.step(actions, core.all_markets)
        decisions = core.decisions(own) or {"action": actions.reshape(1, -1)}
        row = {"step": len(rows), **_means(decisions)}
        for key in list(decisions)[:1] if watched and core.decisions(own) else ():
            row[f"rival_{key}"] = float(np.mean([core.decisions(rival)[key] for rival in watched]))
        row["reward"] = table.rewards.item(0, core.column(own))
        row |= {key: values.item(0) for key, values in table.info(own).items() if key not in row}
        rows.append(row | _spread(decisions))
    return pd.DataFrame(rows)


def _means(decisions: Mapping[str, Array]) -> dict[str, object]:
    return {key: values.item(0) if values.size == 1 else float(values.mean()) for key, values in decisions.items()}


def _spread(decisions: Mapping[str, Array]) -> dict[str, object]:
    several = {key: values.ravel().tolist() for key, values in decisions.items() if values.size > 1}
    return {f"{key}_{index}": value for key, values in several.items() for index, value in enumerate(values)}
