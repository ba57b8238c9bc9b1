"""Named parts of an observation vector. Kernels, policies and the docs' index tables all read one layout."""

from typing import NamedTuple


class Part(NamedTuple):
    """Neighbouring values of an observation that mean one thing.

    Attributes:
        name: The key under which a layout gives the part's slice.
        size: How many values it has.
        meaning: What they are and how they are scaled, for the docs.
    """

    name: str
    size: int
    meaning: str


class Layout:
    """`layout["name"]` is the slice of a part, and `layout.size` the length of the observation.

    Args:
        *parts: The parts, in their order in the observation.
        bound: Every value lies within plus and minus this.
    """

    def __init__(self, *parts: Part, bound: float = 1.0) -> None:
        self.parts = parts
        self.bound = bound
        self.size = 0
        self._slices: dict[str, slice] = {}
        for part in parts:
            if part.name in self._slices:
                raise ValueError(f"A layout cannot have two parts named {part.name!r}.")
            self._slices[part.name] = slice(self.size, self.size + part.size)
            self.size += part.size

    def __getitem__(self, name: str) -> slice:
        return self._slices[name]

    def start(self, name: str) -> int:
        """The index of a part's first value.

        Args:
            name: The part's name.
        """
        return self._slices[name].start
