"""Scenarios from names, TOML files and overrides, and back to TOML."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import tomli_w
from pydantic import BaseModel

from chargezoo.base.errors import InputError, unknown
from chargezoo.base.storage import check_format
from chargezoo.envs.scenarios.scenario import Scenario
from chargezoo.envs.scenarios.sources import Source
from chargezoo.readers import KINDS as DATA_KINDS

FORMAT_VERSION = 1
MAX_FILE_BYTES = 4 * 2**20
NONE = "none"  # TOML has no null
_NO_BREAK_SPACE = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|\xa0""")  # outside quotes
_BACKSLASHES = "Write a path with forward slashes, or in single quotes."

S = TypeVar("S", bound=Scenario)


def load_scenario(kind: type[S], scenario: Any = None, overrides: Mapping[str, Any] | None = None) -> S:
    """Load a name, a TOML path or a typed object. An override's key may have dots, as in `prices.zone`."""
    if isinstance(scenario, kind):
        base = scenario
    elif scenario is None or (isinstance(scenario, str) and scenario in ("default", *kind.named)):
        base = kind(**kind.named.get(scenario or "default", {}))
    elif not isinstance(scenario, str | os.PathLike):
        raise InputError(f"A scenario is a name, a TOML path or a {kind.__name__}, not {type(scenario).__name__}.")
    elif Path(scenario).suffix or Path(scenario).is_file():
        base = _from_file(kind, Path(scenario))
    else:
        raise unknown(f"{kind.env} scenario", str(scenario), kind.named)
    return _override(base, overrides) if overrides else base


def override_names(kind: type[Scenario]) -> list[str]:
    """What an override's key may be, up to its first dot. A kind of file that the model lacks has its own error."""
    return [*kind.model_fields, "zone", *(name for name in DATA_KINDS if name not in kind.model_fields)]


def read_toml(path: Path) -> dict[str, Any]:
    """Read a user's TOML file, as any editor saves it."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path} is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB.")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    # Text copied from a page brings its code fence and no-break spaces.
    lines = ["" if line.startswith("```") else line for line in re.split(r"\r\n?|\n", text)]
    text = _NO_BREAK_SPACE.sub(lambda found: found[1] or " ", "\n".join(lines))
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        at = re.search(r"at line (\d+)", str(error))
        line = lines[int(at[1]) - 1].strip()[:80] if at else ""
        hint = f" {_BACKSLASHES}" if "\\" in line else ""
        raise InputError(f"{path} is not valid TOML: {error}{f': {line!r}' if line else ''}.{hint}") from None
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path} has a value that is too long or too deeply nested.") from error
    if "\ufffd" in repr(values):  # a comment may be in any code page
        raise InputError(f"{path} has a key or value that is not UTF-8 text. Save it as UTF-8.")
    return values


def parse_value(text: str) -> Any:
    """The value of `--set key=value`: TOML if it reads as TOML, and otherwise text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def _from_file(kind: type[S], path: Path) -> S:
    values = read_toml(path)
    if "format_version" not in values:
        raise InputError(f"{path} has no format_version. Begin it with the line: format_version = {FORMAT_VERSION}")
    check_format(values, FORMAT_VERSION, path)
    del values["format_version"]
    if str(env := values.pop("env", kind.env)).lower() != kind.env:
        raise InputError(f"{path} is a scenario for {env!r}, not for {kind.env}.")
    extends = values.pop("extends", "default")
    if not isinstance(extends, str) or extends not in ("default", *kind.named):
        raise unknown(f"{kind.env} scenario to extend", extends, kind.named)
    for key in kind.source_keys():
        if isinstance(values.get(key), str) and values[key] != NONE:
            values[key] = {"file": values[key]}
        if isinstance(values.get(key), dict) and "file" in values[key]:
            values[key]["file"] = _beside(path, str(values[key]["file"]))
    try:
        return _override(kind(**kind.named.get(extends, {})), values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _beside(scenario: Path, file: str) -> Path:
    """A path in a scenario file, which may have been written on Windows."""
    if re.search(r"[\x00-\x1f]", file):  # TOML reads the \t of data\traffic.csv as a tab
        raise InputError(f"{scenario}: the path {file!r} has a control character. {_BACKSLASHES}")
    return scenario.parent / os.path.expanduser(file.replace("\\", "/"))  # noqa: PTH111, as Path's raises


def _override(base: S, overrides: Mapping[str, Any]) -> S:
    values = dict(base)
    sources = base.source_keys()
    # Files go first, so that a zone applies to those given beside it, and `reserve.zone` wins over `zone`.
    for key, value in sorted(overrides.items(), key=lambda item: ("." in item[0], item[0] == "zone")):
        paths = [key.split(".")]
        if key == "zone":
            paths = [[name, "zone"] for name in ("prices", "reserve", "bids") if values.get(name) is not None]
            if not paths:
                raise InputError("A zone was given, but no file of prices, reserve or bids.")
        for head, *rest in paths:
            if head in DATA_KINDS and head not in type(base).model_fields:
                raise InputError(f"{base.env} takes no {head} file. It takes: {', '.join(sources) or 'none'}.")
            if head in sources and not rest:
                values[head] = _with_options(value)
            else:
                values[head] = _merge(values.get(head), rest, value, key)
    return type(base)(**values)


def _with_options(data: Any) -> Any:
    """A user's file or table, in the form that takes options."""
    if data is None or (isinstance(data, str) and data == NONE):
        return None
    return dict(data) if isinstance(data, Mapping) else data if isinstance(data, Source) else {"file": data}


def _merge(old: Any, path: list[str], new: Any, key: str) -> Any:
    """`old` with `new` put at `path`. A table changes only the keys that it has."""
    if isinstance(old, Source):
        old = {"file": old.data, **old.options}
    elif isinstance(old, BaseModel):
        old = dict(old)
    if not path:
        if isinstance(old, dict) and isinstance(new, Mapping):
            return old | {name: _merge(old.get(name), [], part, key) for name, part in new.items()}
        return None if isinstance(new, str) and new == NONE else new
    if isinstance(old, tuple | list) and path[0].isdigit() and int(path[0]) < len(old):
        return [_merge(v, path[1:], new, key) if i == int(path[0]) else v for i, v in enumerate(old)]
    if not isinstance(old, dict | None):
        raise InputError(f"Cannot set {key}: there is no part {path[0]!r} in {old!r}.")
    return (old or {}) | {path[0]: _merge((old or {}).get(path[0]), path[1:], new, key)}


def to_toml(scenario: Scenario) -> str:
    """Every value with its meaning and unit, as a file that loads to the same scenario."""
    plain = [f'format_version = {FORMAT_VERSION}\nenv = "{scenario.env}"\n']
    tables: list[str] = []
    values = scenario.model_dump(mode="json", exclude=set(scenario.source_keys()))
    for key, field in type(scenario).model_fields.items():
        value = getattr(scenario, key)
        if isinstance(value, Source) and not isinstance(value.data, Path):
            raise InputError(f"{key} is a table in memory, and a scenario file can only name a file. Save it first.")
        value = {"file": str(value.data), **value.options} if isinstance(value, Source) else values.get(key)
        text = tomli_w.dumps({key: _without_nulls(value)})
        (tables if text.startswith("[") else plain).append(f"# {field.description}\n{text}")
    return "\n".join(plain + tables)


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nulls(part) for key, part in value.items() if part is not None}
    if isinstance(value, list):
        return [_without_nulls(part) for part in value]
    return NONE if value is None else value
