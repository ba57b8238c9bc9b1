"""The source that a kernel's machine code depends on.

numba's own cache misses edits to a callee or a constant in another file. So a kernel is cached under a hash of
its file and of the files that it imports, and that those import in turn.
"""

import hashlib
import re
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from chargezoo.base.paths import PACKAGE

RECIPE = 1
"""Stands for this package in every hash. Raise it when the same source would compile to other code."""

_IMPORT = re.compile(r"^([ \t]*)(?:from +([\w.]+) +)?import +(\([^)]*\)|(?:.*\\\r?\n)*.*)", re.MULTILINE)
# No kernel calls or reads anything in these, so an edit there need not compile everything again.
_NO_KERNELS = re.compile(
    r"chargezoo\.(base|readers|envs\.(scenarios|views|engine\."
    r"(actions|core|episodes|jit|policy|seeds|shards|table|turns)))\b"
)
_INSTALLED = {Path(sysconfig.get_path(kind)).name for kind in ("purelib", "platlib")} | {"dist-packages"}


@cache
def source_digest(file: Path, module: str) -> str | None:
    """None where there is no file to read, as in a notebook."""
    digest = hashlib.sha256(f"{RECIPE} {module}".encode())
    home = module.partition(".")[0]
    files = [(file, home)]
    try:
        for source, package in files:
            digest.update(source.read_bytes())
            # Another installed library counts by the module that is imported, and not by all behind it.
            if package in (home, "chargezoo") or _INSTALLED.isdisjoint(source.parts):
                files.extend(found for found in _imports(source, package) if found not in files)
    except OSError:
        return None
    return digest.hexdigest()


@cache
def _imports(file: Path, package: str) -> list[tuple[Path, str]]:
    """The files that a file imports, each with its top package."""
    found = []
    for indent, module, names in _IMPORT.findall(file.read_bytes().decode(errors="replace")):
        # Our own files import what their kernels use at the top, and from chargezoo alone.
        if package == "chargezoo" and (indent or not (module or names).startswith(("chargezoo.", "."))):
            continue
        listed = re.findall(r"([\w.]+)(?: +as +\w+)?", re.sub(r"#.*", "", names))
        joint = "" if module.endswith(".") else "."
        for name in [module, *(f"{module}{joint}{name}" for name in listed)] if module else listed:
            top = name.partition(".")[0] or package
            found += [(path, top) for path in _files_of(name, file)]
    return found


def _files_of(module: str, importer: Path) -> Iterator[Path]:
    if _NO_KERNELS.match(module):
        return
    top, _, rest = module.partition(".")
    if not top:
        rest = module.lstrip(".")
        roots = list(importer.parents[len(module) - len(rest) - 1 :][:1])
    else:
        roots = _roots(top)
    for root in roots:
        path = root.joinpath(*rest.split("."))
        candidates = (path / "__init__.py", path.with_name(f"{path.name}.py"))
        yield from (candidate for candidate in candidates if candidate.is_file())


def _roots(top: str) -> list[Path]:
    """Where a top package or module lies, without its `.py`. Nothing is imported to find out."""
    if top == "chargezoo":
        return [PACKAGE] if (PACKAGE / "envs").is_dir() else [PACKAGE, PACKAGE.parent]
    if top in sys.stdlib_module_names:
        return []
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    if spec.submodule_search_locations:
        return [Path(folder) for folder in spec.submodule_search_locations]
    return [Path(spec.origin).with_suffix("")] if spec.origin else []
