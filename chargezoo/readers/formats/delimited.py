"""Text split into cells, at whichever separator it has."""

import csv
import io
import re
from collections import Counter

import pandas as pd

from chargezoo.base.errors import InputError
from chargezoo.readers.formats.files import check_size

SAMPLE_LINES = 100
ONE_COLUMN = "\x1f"
"""A separator that no text has."""

_NUMBER_WITH_COMMA = re.compile(r"\s*[-+−]?[\d. \xa0]+(,\d+)?\s*")
_SPACED_THOUSANDS = re.compile(r"[1-9]\d{0,2}( \d{3})+([.,]\d+)?")
_SPACES = re.compile(r" {2,}| (?![(\[]|\d\d?:\d\d)")  # a unit stays with its name, and a time with its date


def split_text(text: str, separator: str | None, name: str) -> tuple[pd.DataFrame, str]:
    """The cells by row number, and the separator."""
    check_size(name, text.count("\n"), 1)
    if declared := re.match(r'"?sep=([ -~\t])"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    if "#" in text:
        text = re.sub(r"(?m)^#[ #].*$", lambda comment: '"' + comment[0].replace('"', "'") + '"', text)
    lines = text.split("\n")
    separator = "\t" if separator == "tab" else separator or find_separator(lines)
    if separator == ONE_COLUMN and _has_spaced_columns(lines):
        separator, lines = "\t", [_SPACES.sub("\t", line.strip()) for line in lines]
        text = "\n".join(lines)
    width = max(line.count(separator) for line in lines) + 1
    check_size(name, len(lines), width)
    del lines
    try:
        cells = pd.read_csv(
            io.BytesIO((separator * (width - 1) + " \n" + text).encode(errors="replace")),  # row 0 sets the width
            sep=separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=separator != "\t",
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        raise InputError(f"{name} is cut off or has a quote that is never closed: {str(error).strip()}.") from None
    return cells.fillna(""), separator


def find_separator(lines: list[str]) -> str:
    """The mark that gives most lines one width. A comma, which also stands in numbers, must win clearly."""
    sample = [line[:50_000] for line in lines[:SAMPLE_LINES] if line.strip() and not line.startswith('"#')]
    found = {}
    for mark in "\t;|,":
        widths = Counter(len(next(csv.reader([line], delimiter=mark, skipinitialspace=True))) for line in sample)
        found[mark] = max(((count, width) for width, count in widths.items() if width > 1), default=(0, 0))
    commas, comma_width = found.pop(",")
    mark = max(found, key=lambda mark: found[mark][0])
    count, width = found[mark]
    within_cells = mark == "|" and width < comma_width and 2 * commas > count  # as in ENTSO-E's BZN|FR
    if count and not within_cells and (count >= commas or (2 * count > commas and width >= comma_width)):
        return mark
    return "," if commas and not _one_column_of_decimals(sample) else ONE_COLUMN


def _one_column_of_decimals(sample: list[str]) -> bool:
    numbers = [line for line in sample if _NUMBER_WITH_COMMA.fullmatch(line)]
    if not numbers or len(numbers) < len(sample) / 2:
        return False
    above = sample[: sample.index(numbers[0])]
    if above:
        return "," not in re.sub(r"\(.*\)", "", above[-1])
    before = [line.partition(",")[0].strip() for line in numbers]
    return not any(before == [str(first + row) for row in range(len(before))] for first in (0, 1))  # hours


def _has_spaced_columns(lines: list[str]) -> bool:
    """As `numpy.savetxt` and `DataFrame.to_string` write: the same number of figures in each line."""
    sample = [line.strip() for line in lines[:SAMPLE_LINES] if line.strip() and not line.startswith('"#')]
    rows = [_SPACES.split(line) for line in sample]
    if len(rows) < 2 or len(rows[0]) < 2 or any(len(row) != len(rows[0]) for row in rows):
        return False
    figures = all(re.match(r"[-+.]?\d|(?i:nan)$", cell) for row in rows[1:] for cell in row)
    return figures and not all(_SPACED_THOUSANDS.fullmatch(line) for line in sample[1:])
