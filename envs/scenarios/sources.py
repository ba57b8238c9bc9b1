"""A user's file or table inside a scenario."""

import copy
import hashlib
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic_core import core_schema

from chargezoo.base.errors import InputError
from chargezoo.readers import read
from chargezoo.readers.results.split import DEFAULT_SPLIT


class Source:
    """A path, array or DataFrame, with the options of its reader. It is read once, at first use.

    Args:
        data: The path of a file, a DataFrame or an array.
        **options: The options of `chargezoo.readers.read`, such as `zone` or `split`.
    """

    def __init__(self, data: Any, **options: Any) -> None:
        if isinstance(data, str | os.PathLike):
            self.data: Any = Path(os.path.expanduser(data)).absolute()  # noqa: PTH111, as Path's raises
        else:
            self.data = data.copy() if hasattr(data, "iloc") else np.array(data)
        self.options = options
        self._read: dict[str, Any] = {}
        self._sha256 = ""

    @classmethod
    def of(cls, value: Any) -> "Source":
        """From a source, plain data, or a mapping with `file` (or `table`) and the reader's options."""
        if isinstance(value, Source):
            return value
        if not isinstance(value, Mapping):
            return cls(value)
        options = dict(value)
        data = options.pop("file" if "file" in options else "table", None)
        if data is None:
            raise InputError(f"Options ({', '.join(options)}) were given, but no file. Name it as `file`")
        return cls(data, **options)

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> core_schema.CoreSchema:
        as_json = core_schema.plain_serializer_function_ser_schema(cls.record, when_used="json")
        return core_schema.no_info_plain_validator_function(cls.of, serialization=as_json)

    def read(self, kind: str) -> Any:
        """What the reader of this kind makes of the data."""
        if kind not in self._read:
            account = self._read.setdefault(kind, read(kind, self.data, **self.options)).account
            if isinstance(self.data, Path) and self.data.is_file():
                self.record()  # the file may be replaced before a long run is stored
            for warning in account.warnings:
                warnings.warn(f"{account.name}: {warning}", stacklevel=2)
        return self._read[kind]

    @property
    def split(self) -> str:
        """How days are held out for evaluation."""
        return str(self.options.get("split") or DEFAULT_SPLIT)

    def with_split(self, split: str) -> "Source":
        """The same data, with its split fixed."""
        other = copy.copy(self)
        other.options = self.options | {"split": split}
        other._read = self._read if split == self.split else {}
        return other

    def record(self) -> dict[str, Any]:
        """The name, hash, options and split, as a run stores them. Release 0.1.0 stored no split."""
        self._sha256 = self._sha256 or self._hash()
        name = self.data.name if isinstance(self.data, Path) else "(in memory)"
        return {"name": name, "sha256": self._sha256, **self.options, "split": self.split}

    def _hash(self) -> str:
        if not isinstance(self.data, Path):
            text = self.data.to_csv() if hasattr(self.data, "iloc") else repr(self.data.tolist())
            return hashlib.sha256(text.encode()).hexdigest()
        try:
            with self.data.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise InputError(f"Cannot read {self.data}: {error.strerror}.") from error

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Source) and self.record() == other.record()

    def __hash__(self) -> int:
        return hash(self.record()["sha256"])

    def __repr__(self) -> str:
        return f"Source({self.data if isinstance(self.data, Path) else type(self.data).__name__}, {self.options})"
