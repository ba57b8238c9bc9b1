"""Import paths that are not where Python would look for them.

In a checkout, envs/, baselines/ and agents/ stand beside the package; a wheel has them inside it. And each module
of release 0.1.0 that has moved gives the one that took its place, so that old programs and pickles load.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

PACKAGE = Path(__file__).resolve().parents[1]
BESIDE = ("envs", "baselines", "agents")
MOVED = {
    "errors": "base.errors",
    "storage": "base.storage",
    "locks": "base.locks",
    "progress": "base.progress",
    "statistics": "base.statistics",
    "envs.arrays": "base.arrays",
    "envs.palette": "base.palette",
    "catalog": "game.catalog",
    "entry": "game.entry",
    "animation": "evaluation.animation",
    "fitting": "envs.park.fitting",
    "envs.actions": "envs.engine.actions",
    "envs.core": "envs.engine.core",
    "envs.episodes": "envs.engine.episodes",
    "envs.jit": "envs.engine.jit",
    "envs.layout": "envs.engine.layout",
    "envs.policy": "envs.engine.policy",
    "envs.rng": "envs.engine.rng",
    "envs.seeds": "envs.engine.seeds",
    "envs.shards": "envs.engine.shards",
    "envs.table": "envs.engine.table",
    "envs.turns": "envs.engine.turns",
    "envs.scenario": "envs.scenarios.scenario",
    "envs.scenario_files": "envs.scenarios.files",
    "envs.sources": "envs.scenarios.sources",
    "envs.days": "envs.demand.days",
    "envs.fleet": "envs.demand.fleet",
    "envs.sessions": "envs.demand.sessions",
    "envs.vcs.charging": "envs.town.charging",
    "envs.vcs.demand": "envs.town.demand",
    "envs.vcs.scenario": "envs.town.scenario",
    "envs.vcs.stations": "envs.town.stations",
    "envs.vcs.town": "envs.town.state",
    "envs.vcs.town_core": "envs.town.core",
    "envs.vcs.ccs_core": "envs.ccs.core",
    "envs.vcs.ccs_observation": "envs.ccs.observation",
    "envs.vcs.pricing": "envs.ccs.pricing",
    "envs.vcs.vcs_core": "envs.vcs.core",
    "envs.vcs.vcs_observation": "envs.vcs.observation",
    "agents.networks": "agents.playing.networks",
    "agents.policies": "agents.playing.policies",
    "agents.saved": "agents.playing.saved",
    "agents.runs": "agents.store.runs",
    "agents.events": "agents.store.events",
    "agents.tuning": "agents.store.tuning",
    "agents.combinations": "agents.learners.combinations",
    "agents.equilibrium": "agents.learners.equilibrium",
    "agents.imitation": "agents.learners.imitation",
    "agents.league": "agents.learners.league",
    "agents.learner": "agents.learners.learner",
    "agents.lockstep": "agents.learners.lockstep",
    "agents.method": "agents.learners.method",
    "agents.neural": "agents.learners.neural",
    "agents.q_learning": "agents.learners.q_learning",
    "agents.tabular": "agents.learners.tabular",
    "agents.torch_policy": "agents.learners.torch_policy",
    "agents.training": "agents.learners.training",
    "agents.vec_env": "agents.learners.vec_env",
    "analysis.solvers": "baselines.common.solvers",
    "analysis.repeated": "baselines.common.repeated",
    "analysis.arena": "baselines.common.arena",
    "analysis.pricing": "baselines.common.pricing",
    "readers.reading": "readers.results.reading",
    "readers.markets": "readers.results.markets",
    "readers.demand": "readers.results.demand",
    "readers.prices": "readers.kinds.prices",
    "readers.reserve": "readers.kinds.reserve",
    "readers.bids": "readers.kinds.bids",
    "readers.frequency": "readers.kinds.frequency",
    "readers.sessions": "readers.kinds.sessions",
    "readers.traffic": "readers.kinds.traffic",
    "readers.vehicles": "readers.kinds.vehicles",
    "analysis.exact": "baselines.fcr.exact",
}


class _Finder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        if package != "chargezoo":
            return None
        if rest in BESIDE and not (PACKAGE / rest).is_dir():
            return PathFinder.find_spec(name, [str(PACKAGE.parent)])
        return (PathFinder.find_spec(name, path) or ModuleSpec(name, self)) if rest in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(f"chargezoo.{MOVED[module.__name__.partition('.')[2]]}")


def extend_import_paths() -> None:
    """The checkout's root stays off `chargezoo.__path__`, where train.py and evaluate.py would pose as modules."""
    sys.meta_path.insert(0, _Finder())
