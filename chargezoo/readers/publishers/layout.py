"""What a row of the table of publishers can say."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Layout:
    """Patterns match a column's key: the letters and digits of its name outside brackets, in lower case.

    The user's options go before all of this, and so does a unit or a clock that the file itself states.
    """

    name: str
    marks: str
    """Patterns with spaces between them. Each must match a key, or a word of the title."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The pattern for each role that the usual names would miss or mistake."""
    units: Mapping[str, str] = field(default_factory=dict)
    clock: str | None = None
    """The clock on which times without an offset are written."""
    local_clock: str | None = None
    """The clock on which days begin, where that is another and no bidding zone gives it."""
    stamps: Literal["start", "end", "inside"] | None = None
    """Where in its interval a time lies. `inside` needs `step_min`."""
    step_min: int = 0
    day_first: bool | None = None
    swaps_dates: bool = False
    """Whether some of its exports have day and month swapped, so that signs of that need no question."""
    skip: Mapping[str, str] = field(default_factory=dict)
    """By key, the value that marks a row as no data."""
    header: tuple[str, ...] = ()
    """The columns' names, for a file that has none."""

    def fits(self, names: Collection[str]) -> bool:
        return all(any(re.fullmatch(mark, name) for name in names) for mark in self.marks.split())


PLAIN_TABLE = Layout("a plain table", "")
