"""Turns a point of the grid into a cell: all that another machine needs, with the user's files inside."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from chargezoo.agents.playing.saved import find_saved
from chargezoo.agents.store.runs import RECORD, RunFolder
from chargezoo.agents.store.tuning import tuned_settings
from chargezoo.base.errors import InputError, unknown
from chargezoo.base.version import VERSION
from chargezoo.envs.scenarios.files import NONE
from chargezoo.game.catalog import Model
from chargezoo.game.game import Game
from chargezoo.sweeps.grid import TRAIN, Choice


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


class Packer:
    """Makes the cells of one sweep. Each file is read once, so an edit during the sweep changes no cell."""

    def __init__(self, model: Model, folder: Path) -> None:
        self._model, self._folder = model, folder
        self._games: dict[str, Game] = {}
        self._hashes: dict[Path, str] = {}
        self._contents: dict[str, bytes] = {}

    def cell(self, choice: Choice) -> Cell:
        """Builds no core, since that may take as long as the cell itself."""
        game = self._game(choice)
        sources = {key: source for key in game.scenario.source_keys() if (source := getattr(game.scenario, key))}
        if odd := [key for key, source in sources.items() if not isinstance(source.data, Path)]:
            raise InputError(f"In a sweep, {odd[0]} must be the path of a file.")
        data = {key: self._attach(source.data) | {"options": source.options} for key, source in sources.items()}
        settings = tuned_settings(self._model.name, choice.train) if choice.policy == TRAIN else None
        names = [settings.imitate if settings else choice.policy, choice.rivals]
        names += settings.league if settings and settings.mode == "league" else []
        policies = {name: self._policy(game, name) for name in names if name and name not in game.baselines}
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
        return Cell(request, {file["sha256"]: self._contents[file["sha256"]] for file in attached})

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
        if weights := find_saved(name if name == "pretrained" else str(self._path(name)), self._model.name):
            RunFolder(weights.parent).record()
            return [self._attach(weights), self._attach(weights.with_name(RECORD))]
        if ":" not in name or Path(name).drive:
            error = unknown("policy", name, [*game.baselines, "pretrained", *{TRAIN} - {name}])
            raise InputError(f"{error} A run folder or module:Class also works.")
        module = name.partition(":")[0]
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
