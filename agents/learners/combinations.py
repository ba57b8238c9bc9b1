"""Which algorithms and modes work in which scenario."""

from collections.abc import Sequence
from typing import Any, get_args

from gymnasium import spaces

from chargezoo.agents.store.tuning import Algo, Mode, TrainSettings
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.core import Core


def obstacle(core: Core[Any], algo: str, mode: str) -> str | None:
    """Why this combination cannot work, or None if it can."""
    continuous = isinstance(core.action_space, spaces.Box)
    all_seats = mode in ("shared", "independent")
    rules = {
        "sac needs continuous actions": algo == "sac" and not continuous,
        "maskable-ppo needs discrete actions": algo == "maskable-ppo" and continuous,
        "q-learning needs a table of payoffs, as in fcr with --scenario matrix": (
            algo == "q-learning" and getattr(core, "payoffs", None) is None
        ),
        "q-learning gives every agent its own table": algo == "q-learning" and mode != "independent",
        "cma-es tries its candidates against fixed rivals": algo == "cma-es" and mode != "seat",
        f"{mode} needs several agents": mode != "seat" and len(core.agents) == 1,
        "a league needs rivals, and these agents are one team": mode == "league" and core.team,
        "where agents take turns, recurrent-ppo would learn from turns that it does not see in play": (
            algo == "recurrent-ppo" and all_seats and core.turn is not None
        ),
    }
    return next((reason for reason, applies in rules.items() if applies), None)


def working(core: Core[Any]) -> dict[str, tuple[str, ...]]:
    """The modes of each algorithm that has any."""
    modes = {algo: tuple(m for m in get_args(Mode) if not obstacle(core, algo, m)) for algo in get_args(Algo)}
    return {algo: found for algo, found in modes.items() if found}


def check_combination(core: Core[Any], settings: TrainSettings, seat: str | None, rivals: object) -> None:
    algo = settings.algo
    mode = settings.mode
    if reason := obstacle(core, algo, mode):
        groups: dict[tuple[str, ...], list[str]] = {}
        for other, modes in working(core).items():
            groups.setdefault(modes, []).append(other)
        choices = "; ".join(f"--algo {_either(algos)} with --mode {_either(modes)}" for modes, algos in groups.items())
        raise InputError(f"--algo {algo} with --mode {mode} cannot work here: {reason}. These can: {choices}.")
    if mode in ("shared", "independent") and (seat is not None or rivals is not None):
        raise InputError(f"With --mode {mode} every seat learns. --seat and --rivals go with --mode seat or league.")
    if settings.imitate and algo in ("sac", "cma-es", "q-learning"):
        raise InputError(f"{algo} cannot start from an imitation. ppo, recurrent-ppo and maskable-ppo can.")


def _either(names: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
