"""How kernels are compiled and cached.

numba's own cache misses edits to a callee or constant in another file, and ignores NUMBA_BOUNDSCHECK when
warm. So each kernel is cached in a folder named after its source, all the project source that it imports,
and that setting. Imports must be absolute for this to see them.
"""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

from chargezoo.base.paths import PACKAGE
from chargezoo.base.storage import cache_folder

F = TypeVar("F", bound=Callable[..., Any])

_IMPORT = re.compile(rb"^(?:from|import) chargezoo\.([\w.]+)(?: import (\([^)]*\)|.*))?", re.MULTILINE)
# No kernel calls or reads anything in these, so an edit there need not compile everything again.
_NO_KERNELS = re.compile(
    rb"base|readers|envs\.(scenarios|views|engine\.(actions|core|episodes|policy|seeds|shards|table|turns))"
)


def kernel(function: F) -> F:
    """Compile a function that Python calls. It counts no references, so it cannot allocate arrays."""
    return _compile(function, _nrt=False)


def allocating_kernel(function: F) -> F:
    """Compile a function that allocates arrays, for work outside the step."""
    return _compile(function)


def inline(function: F) -> F:
    """Compile a helper into the kernels that call it. It must neither allocate nor return an array."""
    return numba.njit(function, error_model="numpy", forceinline=True, _nrt=False)


def _compile(function: F, **options: Any) -> F:
    folder = _kernel_folder(Path(function.__code__.co_filename))
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)  # numba reads it only while it decorates
    try:
        return numba.njit(function, cache=folder is not None, nogil=True, error_model="numpy", **options)
    finally:
        numba.config.CACHE_DIR = users_folder


@cache
def _kernel_folder(source: Path) -> Path | None:
    if not source.is_file():
        return None
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    files = [source]
    for file in files:
        text, imported = _scan(file)
        digest.update(text)
        files.extend(other for other in imported if other not in files)
    return cache_folder("kernels", digest.hexdigest()[:16])


@cache
def _scan(file: Path) -> tuple[bytes, list[Path]]:
    """A file's text, and the project's files that it imports."""
    text = file.read_bytes()
    modules = []
    for module, names in _IMPORT.findall(text):
        if _NO_KERNELS.match(module):
            continue
        folder = module.decode().replace(".", "/")
        modules += [folder, *(f"{folder}/{name}" for name in re.findall(r"\b[a-z_]+\b", names.decode()))]
    candidates = (
        Path(root, module + ending)
        for module in modules
        for root in (PACKAGE, PACKAGE.parent)
        for ending in (".py", "/__init__.py")
    )
    return text, [path for path in candidates if path.is_file()]
