"""What a resumed run takes from its record, and the checks that nothing differs from it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from chargezoo.base.errors import InputError
from chargezoo.envs.demand.splits import keep_splits, with_stated_splits
from chargezoo.game.game import Game


def recorded_game(game: Game, record: Mapping[str, Any], out: Path, scenario_given: bool) -> Game:
    """The run's scenario. Only the user's files must be given again, since a run holds their hashes alone."""
    if record["env_id"] != game.model.env_id:
        raise InputError(f"The run in {out} is for {record['env_id']}, not for {game.model.env_id}.")
    kind = type(game.scenario)
    for key in kind.source_keys():
        if getattr(game.scenario, key) is None and isinstance(used := record["scenario"].get(key), dict):
            raise InputError(f"The run in {out} read its {key} from {used.get('name')}. Give --{key} again to resume.")
    scenario = keep_splits(game.scenario, record["scenario"], f"The run in {out}")
    files = {key: getattr(scenario, key) for key in kind.source_keys()}
    # Keys that are younger than the run had their defaults in it.
    recorded = kind(**record["scenario"] | files)
    if not scenario_given and _only_files(scenario):
        scenario = recorded
    stored_files = {key: with_stated_splits(record["scenario"]).get(key) for key in files}
    check_same(out, recorded.record() | stored_files, scenario.record())
    return Game(game.model, scenario)


def _only_files(scenario: Any) -> bool:
    kind = type(scenario)
    try:
        return bool(scenario == kind(**{key: getattr(scenario, key) for key in kind.source_keys()}))
    except InputError:  # these files need other keys beside them
        return False


def check_same(out: Path, recorded: Mapping[str, Any], given: Mapping[str, Any]) -> None:
    for key, value in given.items():
        if recorded.get(key, value) != value:
            raise InputError(f"The run in {out} has {key} = {recorded[key]!r}, so it cannot resume with {value!r}.")


def check_policies(out: Path, recorded: Mapping[str, str], now: Mapping[str, str]) -> None:
    """Both are fingerprints by role. Runs of release 0.1.0 have none."""
    for role, digest in now.items():
        if recorded.get(role, digest) != digest:
            raise InputError(
                f"The run in {out} cannot resume: the weights, numbers or source code of its {role} have changed "
                "since it began. Put them back, or start a new run."
            )


def by_name(spec: object) -> Any:
    """Rivals as JSON from which they can be made again, or None if any of them is an object in memory."""
    if isinstance(spec, str | os.PathLike):
        return os.fspath(spec)
    if isinstance(spec, Mapping):
        named = {agent: by_name(each) for agent, each in spec.items()}
        return None if None in named.values() else named
    if isinstance(spec, list | tuple):
        names = [by_name(each) for each in spec]
        return None if None in names else names
    return None
