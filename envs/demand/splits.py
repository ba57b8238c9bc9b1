"""A stored run keeps the split that it was trained with, so that it is never judged on its training days."""

from collections.abc import Mapping
from typing import Any, TypeVar

from chargezoo.base.errors import InputError
from chargezoo.envs.scenarios.scenario import Scenario
from chargezoo.envs.scenarios.sources import Source
from chargezoo.readers.results.split import DEFAULT_SPLIT, Split

FIRST_RELEASE_SPLIT: Split = "last-quarter"
_NOT_BY_DAY = ("traffic", "vehicles")

S = TypeVar("S", bound=Scenario)


def stored_split(key: str, file: Mapping[str, Any]) -> str:
    """The split of a stored file record, or of a file's stored options. Only release 0.1.0 stated none."""
    return str(file.get("split", DEFAULT_SPLIT if key in _NOT_BY_DAY else FIRST_RELEASE_SPLIT))


def with_stated_splits(recorded: Mapping[str, Any]) -> dict[str, Any]:
    """A stored `Scenario.record()` in which every file states its split, to compare with one of today."""
    return dict(recorded) | {key: file | {"split": stored_split(key, file)} for key, file in _files(recorded).items()}


def keep_splits(scenario: S, recorded: Mapping[str, Any], run: str = "The run") -> S:
    """The scenario, with the stored split for each file that the run read too.

    Args:
        scenario: What is to be played. For several runs, pass each call's result to the next.
        recorded: The run's stored `Scenario.record()`.
        run: How a message names the run.

    Raises:
        InputError: The user, or an earlier run, has fixed another split for such a file.
    """
    stored = {file["sha256"]: stored_split(key, file) for key, file in _files(recorded).items()}
    changes = {}
    for key in scenario.source_keys():
        source: Source | None = getattr(scenario, key)
        if source is None or key in _NOT_BY_DAY or (split := stored.get(source.record()["sha256"])) is None:
            continue
        if (asked := source.options.get("split") or split) != split:
            raise InputError(
                f"{run} was trained on {source.record()['name']} with {key}.split={split}, so {key}.split={asked} "
                "would judge it on its training days. Leave that option out, and judge runs with different splits "
                "one at a time."
            )
        changes[key] = source.with_split(split)
    changed: S = scenario.replace(**changes) if changes else scenario
    return changed


def _files(recorded: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    return {key: value for key, value in recorded.items() if isinstance(value, dict) and "sha256" in value}
