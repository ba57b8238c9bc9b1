"""Hashes of the policies that a run meets, so that a resumed run notices when one has changed."""

import functools
import hashlib
import inspect
import os
import types
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from chargezoo.agents.store.runs import RunFolder
from chargezoo.envs.engine.core import Core
from chargezoo.envs.scenarios.scenario import Scenario
from chargezoo.game.game import Game

_DEPTH = 8
_PLAIN = (str, bytes, int, float, bool, type(None), np.generic)


def fingerprint(game: Game, spec: object) -> str:
    """A hash of the weights, numbers and source code behind a policy, or behind a list or mapping of them."""
    digest = hashlib.sha256()
    for piece in _of_spec(game, spec):
        digest.update(piece)
    return digest.hexdigest()[:16]


def _of_spec(game: Game, spec: object) -> Iterator[bytes]:
    if isinstance(spec, Mapping):
        for agent in sorted(spec):
            yield from _of_spec(game, spec[agent])
    elif isinstance(spec, list | tuple):
        for member in spec:
            yield from _of_spec(game, member)
    elif not isinstance(spec, str | os.PathLike):
        yield from _of_object(spec, _DEPTH)
    elif spec in game.baselines or spec in game.aliases:
        # The package's own rules keep their play from release to release, whatever becomes of their code.
        yield repr(game.aliases.get(str(spec), spec)).encode()
    elif weights := game.saved_weights(spec):
        yield from _of_object(RunFolder(weights.parent).arrays(weights.name), _DEPTH)
    else:
        yield game.source(spec).get("sha256", "").encode()
        yield from _of_object(game.policy(spec), _DEPTH)


def _of_object(value: object, depth: int) -> Iterator[bytes]:
    if isinstance(value, _PLAIN):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray):
        yield repr(value.shape).encode() if value.dtype.hasobject else value.tobytes()
    elif hasattr(value, "detach") and hasattr(value, "numpy") and not isinstance(value, type):  # a tensor of torch
        yield value.detach().cpu().numpy().tobytes()
    elif depth and not isinstance(value, Scenario | Core | Game | types.ModuleType):
        for inner in _contents(value):
            yield from _of_object(inner, depth - 1)


def _contents(value: object) -> list[object]:
    """What decides how an object plays."""
    if isinstance(value, Mapping):
        return [list(pair) for pair in value.items()]
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, types.FunctionType):
        if _is_ours(value):
            return []
        used = inspect.getclosurevars(value)
        return [_source(value), value.__defaults__, value.__kwdefaults__, used.nonlocals, used.globals]
    if isinstance(value, type):
        return [_source(kind) for kind in value.__mro__[:-1] if not _is_ours(kind)]
    if hasattr(value, "get_parameters") and hasattr(value, "policy"):  # of Stable-Baselines3
        return [value.policy]
    if hasattr(value, "obs_rms"):  # its VecNormalize
        return [value.obs_rms]
    if hasattr(value, "state_dict"):
        return [value.state_dict()]
    return [type(value), getattr(value, "__dict__", None)]


def _is_ours(code: type | types.FunctionType) -> bool:
    return (code.__module__ or "").partition(".")[0] in ("chargezoo", "abc", "typing", "builtins", "numpy", "pydantic")


def _source(code: type | types.FunctionType) -> bytes:
    """The whole file, since the code may lean on any of it. A script also holds the call to train, which may change."""
    methods = [each for each in vars(code).values() if isinstance(each, types.FunctionType)]
    functions = [code] if isinstance(code, types.FunctionType) else methods
    files = [Path(function.__code__.co_filename) for function in functions]
    if code.__module__ != "__main__" and files and files[0].is_file():
        return files[0].read_bytes()
    return b"".join(_compiled(function.__code__) for function in functions)


def _compiled(code: types.CodeType) -> bytes:
    inner = (_compiled(each) if isinstance(each, types.CodeType) else _constant(each) for each in code.co_consts)
    return code.co_code + repr(code.co_names).encode() + b"".join(inner)


def _constant(value: object) -> bytes:
    """A set's order differs from process to process."""
    return repr(sorted(map(repr, value)) if isinstance(value, frozenset) else value).encode()
