"""The rows below a header that are no data: repeated headers, comments, notes at the foot, and totals."""

import re

import numpy as np
import pandas as pd

from chargezoo.base.arrays import Array, Bools
from chargezoo.readers.sheets.header import is_data

_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|summa|gesamt|average|avg|mean|mittelwert|m(in|ax)imum)( ?:.*)?")
_EXTREME = re.compile(r"(min|max)( ?:.*)?")  # also names of people and models
_COMMENT = re.compile(r"#[ #].*|:?-{3,}:?", re.DOTALL)


def other_rows(cells: Array, above: Array) -> dict[str, Bools]:
    """Such rows among `cells`, by what they are. `above` is the header with all that comes before it."""
    filled = cells != ""
    codes, firsts = pd.factorize(cells[np.arange(len(cells)), filled.argmax(axis=1)])
    widths = filled.sum(axis=1)

    def starting(pattern: re.Pattern[str]) -> Bools:
        return np.array([pattern.fullmatch(first.lower()) is not None for first in firsts])[codes]

    repeated = np.zeros(len(cells), np.bool_)
    for row in above[-4:]:
        rows = np.flatnonzero(cells[:, 0] == row[0])
        repeated[rows] |= (cells[rows] == row).all(axis=1)
    notes = starting(_COMMENT)
    totals = starting(_TOTAL)
    # Below rows that begin with a figure, a sentence is a note even if a comma has split it.
    widest_note = 2 if widths[0] > 2 and is_data(cells[0, 0]) else 1
    for at in range(len(cells) - 1, 0, -1):
        if totals[at] and widths[at] > 1:
            continue
        first = firsts[codes[at]]
        too_wide = widths[at] > (widest_note if first.count(" ") > 1 else 1)
        if too_wide or widths[0] == 1 or first[0].isdigit() or is_data(first):
            break
        notes[at] = True
    extremes = starting(_EXTREME)
    at_the_foot = np.logical_and.accumulate((totals | extremes | notes)[::-1])[::-1]
    return {"a repeated header": repeated, "a comment or note": notes, "a total": totals | extremes & at_the_foot}
