"""Files that are written whole or not at all, and the folder for what can be made again."""

import json
import os
import re
import tempfile
import uuid
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from chargezoo.base.errors import InputError

PARTIAL = re.compile(r"\..+\.[0-9a-f]{8}\.partial")
"""The name that a file has while `write_whole` writes it."""


def write_whole(path: Path, content: bytes | str) -> None:
    """Replace `path` in one move, so that a kill or a full disk leaves the old file as it was.

    Text is written as UTF-8. A file's name in it that is not UTF-8 has a `?` for each byte that cannot be read.
    """
    if not path.name:
        raise InputError(f"Cannot write {path}: it is a folder.")
    partial = path.with_name(f".{path.name[:48]}.{uuid.uuid4().hex[:8]}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(content.encode(errors="replace") if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error


def write_json(path: Path, content: Any) -> None:
    write_whole(path, json.dumps(content, indent=1, allow_nan=False) + "\n")


def check_format(content: Any, newest: int, where: object) -> None:
    """Refuse stored content that has no format version, or one from a later release."""
    version = content.get("format_version") if isinstance(content, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{where} has no valid format_version; this release writes {newest}.")
    if version > newest:
        raise InputError(
            f"{where} has format version {version}, and this release reads up to {newest}. Upgrade chargezoo."
        )


def read_json(path: Path, newest: int) -> dict[str, Any]:
    """Read a stored JSON file whose format version is at most `newest`."""
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is cut off or is not JSON: {error}.") from error
    check_format(content, newest, path)
    return content


def cache_root() -> Path:
    """CHARGEZOO_CACHE_DIR or the user's cache. It may not exist, and may not be writable."""
    return Path(os.environ.get("CHARGEZOO_CACHE_DIR") or user_cache_path("chargezoo"))


def cache_folder(*parts: str) -> Path | None:
    """A writable folder in the cache, or None where there is none."""
    folder = cache_root().joinpath(*parts)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
