"""Compiled kernels on disk. A cache that is full, read-only or damaged costs only time.

numba's own cache fails on all three, and two processes that write it at once can file one signature's code under
another. Here each signature has one file, named by all that its code depends on, and led by a checksum.
"""

import hashlib
import logging
import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from chargezoo.base.errors import InputError
from chargezoo.base.storage import cache_root, write_whole
from chargezoo.envs.engine.jit.sources import source_digest

_CHECKSUM_BYTES = 32
_log = logging.getLogger("chargezoo")

unsaved: list[str] = []
"""Why kernels that this process compiled are not in the cache."""


class KernelCache(NullCache):
    """The cache of one function, as numba's dispatcher calls it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        # Read now, while the files are what Python has imported.
        self._source = source_digest(Path(function.__code__.co_filename), function.__module__)

    def load_overload(self, signature: tuple[types.Type, ...], context: Any) -> CompileResult | None:
        context.refresh()
        if self._source is not None:
            try:
                file = self._file(signature, context.codegen())
                content = file.read_bytes()
                payload = content[_CHECKSUM_BYTES:]
                if content[:_CHECKSUM_BYTES] == _checksum(file, payload):
                    stored_signature, reduced = pickle.loads(payload)
                    if stored_signature == signature:
                        return CompileResult._rebuild(context, *reduced)
            except Exception as error:  # whatever is wrong with the file, compiling again mends it
                _log.debug("Cannot load %s from the cache: %r", self._function.__qualname__, error)
        _announce(self._function.__module__.removeprefix("chargezoo.").rsplit(".", 1)[0])
        return None

    def save_overload(self, signature: tuple[types.Type, ...], result: CompileResult) -> None:
        if self._source is None or result.library.has_dynamic_globals:  # addresses hold in this process alone
            return
        try:
            file = self._file(signature, result.codegen)
            payload = dumps((signature, result._reduce()))
            write_whole(file, _checksum(file, payload) + payload)
        except (InputError, RuntimeError, TypeError, pickle.PicklingError) as error:
            if not unsaved:
                _log.warning("chargezoo: %s Set CHARGEZOO_CACHE_DIR to a folder that can keep the kernels.", error)
            unsaved.append(str(error))

    def _file(self, signature: tuple[types.Type, ...], codegen: Any) -> Path:
        function = self._function
        versions = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
        settings = (bool(numba.config.BOUNDSCHECK), int(numba.config.OPT), codegen.magic_tuple())
        place = (self._source, function.__qualname__, function.__code__.co_firstlineno)
        digest = hashlib.sha256(repr((versions, settings, place, [_describe(kind) for kind in signature])).encode())
        for cell in function.__closure__ or ():
            digest.update(dumps(cell.cell_contents))
        return cache_root() / "kernels" / f"{function.__name__.strip('<>')}-{digest.hexdigest()[:24]}.kernel"


def _describe(kind: types.Type) -> object:
    """A type in words. numba's own leave out the fields of a named tuple, whose order the code depends on."""
    if isinstance(kind, types.BaseTuple):  # type: ignore[attr-defined]
        return str(kind), getattr(kind, "fields", None), [_describe(part) for part in kind]
    return str(kind)


def _checksum(file: Path, payload: bytes) -> bytes:
    return hashlib.sha256(file.name.encode() + payload).digest()


@cache
def _announce(package: str) -> None:
    """Once for each package, since a silent wait looks like a hang. By default, logging sends it to stderr."""
    _log.warning("chargezoo: compiling %s, which takes some seconds the first time.", package)
