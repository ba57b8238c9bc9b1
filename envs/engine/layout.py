"""Named parts of an observation vector. Kernels, policies and the docs' index tables all read one layout."""

from typing import NamedTuple


class Part(NamedTuple):
    name: str
    size: int
    meaning: str


class Layout:
    """`layout["name"]` is the slice of a part. Every value lies within ±`bound`."""

    def __init__(self, *parts: Part, bound: float = 1.0) -> None:
        self.parts = parts
        self.bound = bound
        self.size = 0
        self._slices = {}
        for part in parts:
            self._slices[part.name] = slice(self.size, self.size + part.size)
            self.size += part.size

    def __getitem__(self, name: str) -> slice:
        return self._slices[name]

    def start(self, name: str) -> int:
        return self._slices[name].start
