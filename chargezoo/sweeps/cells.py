"""Turns a point of the grid into a cell: all that another machine needs, with the user's files inside."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from chargezoo.agents.store.runs import RECORD, RunFolder
from chargezoo.agents.store.tuning import tuned_settings, validated
from chargezoo.base.errors import InputError
from chargezoo.base.version import VERSION
from chargezoo.envs.demand.splits import FIRST_RELEASE_SPLIT, stored_split
from chargezoo.envs.scenarios.files import NONE
from chargezoo.envs.scenarios.sources import Source
from chargezoo.game.catalog import Model
from chargezoo.game.foreign.imported import Reference
from chargezoo.game.foreign.sb3 import PREFIX as PICKLE_PREFIX
from chargezoo.game.foreign.sb3 import pickled_files
from chargezoo.game.game import Game
from chargezoo.sweeps.grid import TRAIN, Choice
from chargezoo.train_run.request import plays_task


@dataclass(frozen=True)
class Cell:
    request: dict[str, Any]
    """JSON that fixes the result. It names a file by its hash, never by its path."""
    files: dict[str, bytes] = field(repr=False)
    """The content for each hash."""
    version: str = VERSION

    @cached_property
    def id(self) -> str:
        return hashlib.sha256(json.dumps(self.request, sort_keys=True).encode()).hexdigest()[:16]


def _has_split(key: str) -> bool:
    return stored_split(key, {}) == FIRST_RELEASE_SPLIT


def stated_options(key: str, file: Mapping[str, Any]) -> dict[str, Any]:
    """The options of a request's file, with its split. Only the cells of release 0.1.0 stated none."""
    return {**file["options"], "split": stored_split(key, file["options"])} if _has_split(key) else file["options"]


class Packer:
    """Makes the cells of one sweep. Each file is read once, so an edit during the sweep changes no cell."""

    def __init__(self, model: Model, folder: Path, stored: Sequence[dict[str, Any]] = ()) -> None:
        """`stored` has the requests of cells that have already run, perhaps with an earlier release."""
        self._model = model
        self._folder = folder
        self._stored = {meaning: request for request in stored if (meaning := self._meaning(request))}
        self._old_files = {
            file["sha256"]
            for request in self._stored.values()
            for file in request["data"].values()
            if "split" not in file["options"]
        }
        self._games: dict[str, Game] = {}
        self._hashes: dict[Path, str] = {}
        self._contents: dict[str, bytes] = {}

    def cell(self, choice: Choice) -> Cell:
        """Builds no core, since that may take as long as the cell itself."""
        game = self._game(choice)
        runs = [self._path(name) for name in (choice.policy, choice.rivals) if name and name not in game.policy_names]
        game = game.judging(runs)
        sources = {key: source for key in game.scenario.source_keys() if (source := getattr(game.scenario, key))}
        if odd := [key for key, source in sources.items() if not isinstance(source.data, Path)]:
            raise InputError(f"In a sweep, {odd[0]} must be the path of a file.")
        data = {key: self._data(key, source) for key, source in sources.items()}
        settings = None
        if choice.policy == TRAIN:
            settings = tuned_settings(self._model.name, choice.train, task=plays_task(game, choice.rivals))
        names = [settings.imitate if settings else choice.policy, choice.rivals]
        names += settings.league if settings and settings.mode == "league" else []
        built_in = {*game.baselines, *game.aliases}
        policies = {name: self._policy(game, name) for name in names if name and name not in built_in}
        request = {
            "env_id": self._model.env_id,
            **choice.model_dump(include={"policy", "rivals", "seat", "seed"}),
            "episodes": choice.episodes or self._model.episodes,
            "scenario": game.scenario.model_dump(mode="json", exclude=set(sources)),
            "train": settings.model_dump(mode="json") if settings else None,
            "data": data,
            "policy_files": policies,
        }
        attached = [*data.values(), *(file for files in policies.values() for file in files)]
        try:
            request = json.loads(json.dumps(request, allow_nan=False))
        except (TypeError, ValueError) as error:
            raise InputError(f"A file's options must be text or finite numbers: {error}.") from None
        request = self._stored.get(self._meaning(request), request)
        return Cell(request, {file["sha256"]: self._contents[file["sha256"]] for file in attached})

    def _meaning(self, request: Mapping[str, Any]) -> str:
        """A request with today's defaults for what it does not state; empty if it is not one of this model's."""
        try:
            scenario = self._model.core_type.scenario_type(**request["scenario"]).model_dump(mode="json")
            settings = request["train"] and validated(request["train"]).model_dump(mode="json")
            data = {key: file | {"options": stated_options(key, file)} for key, file in request["data"].items()}
        except (InputError, KeyError, TypeError, AttributeError):
            return ""
        return json.dumps({**request, "scenario": scenario, "train": settings, "data": data}, sort_keys=True)

    def _data(self, key: str, source: Source) -> dict[str, Any]:
        """A file that older cells have read keeps their split, so that one table never mixes two."""
        file = self._attach(source.data) | {"options": source.options}
        if file["sha256"] in self._old_files or not _has_split(key):
            return file | {"options": stated_options(key, file)}
        return file | {"options": source.options | {"split": source.split}}

    def _game(self, choice: Choice) -> Game:
        if (key := repr((choice.scenario, choice.set))) not in self._games:
            kind = self._model.core_type.scenario_type
            is_file = choice.scenario not in kind.named and Path(choice.scenario).suffix
            scenario = self._path(choice.scenario) if is_file else choice.scenario
            changes = {name: self._anchored(name, value, kind.source_keys()) for name, value in choice.set.items()}
            self._games[key] = Game.load(self._model.name, scenario, changes)
        return self._games[key]

    def _anchored(self, key: str, value: Any, sources: list[str]) -> Any:
        """A scenario's value, with the path of a user's file taken from the sweep file's folder."""
        if key in sources and isinstance(value, str) and value != NONE:
            return {"file": self._path(value)}
        if key in sources and isinstance(value, Mapping) and "file" in value:
            return {**value, "file": self._path(value["file"])}
        return self._path(value) if key in [f"{source}.file" for source in sources] else value

    def _path(self, name: object) -> Path:
        return self._folder / Path(str(name)).expanduser()

    def _policy(self, game: Game, name: str) -> list[dict[str, str]]:
        """The files of a policy that is no baseline. The one to load comes first."""
        if name.startswith(PICKLE_PREFIX):
            return [self._attach(self._path(file)) for file in pickled_files(name)]
        if weights := game.saved_weights(name if name in ("pretrained", "pretrained-task") else self._path(name)):
            RunFolder(weights.parent).record()
            return [self._attach(weights), self._attach(weights.with_name(RECORD))]
        if (reference := Reference.parse(name)) is None:
            raise game.unknown_policy(name, [TRAIN] * (name != TRAIN))
        module = reference.place
        if reference.is_file:
            return [self._attach(self._path(module))]
        if (beside := self._path(f"{module}.py")).is_file():
            return [self._attach(beside)]
        try:
            found = find_spec(module)
        except (ImportError, ValueError):
            found = None
        if found is None:
            raise InputError(f"Cannot load the policy {name!r}: there is no module {module!r}.")
        return [self._attach(Path(found.origin))] if found.origin and found.has_location else []

    def _attach(self, path: Path) -> dict[str, Any]:
        if path not in self._hashes:
            try:
                content = path.read_bytes()
            except OSError as error:
                raise InputError(f"Cannot read {path}: {error.strerror}.") from error
            self._hashes[path] = hashlib.sha256(content).hexdigest()
            self._contents[self._hashes[path]] = content
        return {"name": path.name, "sha256": self._hashes[path]}
