"""Every sample reads the same however it was saved; and what cannot be read, or is too large, says why."""

import bz2
import csv
import gzip
import io
import json
import lzma
import zipfile
from datetime import datetime

import openpyxl
import pytest

from chargezoo.base.errors import InputError
from chargezoo.readers import KINDS, read
from chargezoo.readers.formats import files
from tests.readers.samples import PROFILE, SAMPLES, SESSIONS, figures, read_text


def rewritten(text, separator=",", change=lambda rows: rows, **style):
    rows = list(csv.reader(io.StringIO(text), skipinitialspace=True))
    out = io.StringIO()
    csv.writer(out, delimiter=separator, **style).writerows(change(rows))
    return out.getvalue()


def typed(cell):
    for kind in float, lambda text: datetime.strptime(text, "%Y-%m-%d %H:%M"):
        try:
            return kind(cell)
        except ValueError:
            continue
    return cell or None


def workbook(*texts):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for text in texts:
        sheet = book.create_sheet()
        for row in csv.reader(io.StringIO(text)):
            sheet.append([typed(cell) for cell in row])
    book.save(out)
    return out.getvalue()


def zipped(*texts):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, text in enumerate(texts):
            archive.writestr(f"{number}.csv", text)
    return out.getvalue()


def decimal_commas(rows):
    return [[cell.replace(".", ",") if isinstance(typed(cell), float) else cell for cell in row] for row in rows]


ANY_TEXT = {
    "byte-order mark": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "windows-1252": lambda text: text.encode("cp1252", "replace"),
    "windows-1251": lambda text: text.replace("ö", "o").encode("cp1251", "replace"),
    "mac roman": lambda text: text.encode("mac_roman", "replace"),
    "encoded twice": lambda text: text.encode("utf-8-sig").decode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode(), 1),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "zip": zipped,
}
ANY_TABLE = {
    "capitals": str.upper,
    "title": lambda text: f"My export\nSaved on 2024-12-31\n\n{text}\n\nSource: our own records\n",
    "empty rows": lambda text: text.replace("\n", "\n\n"),
    "a line to a cell": lambda text: "".join('"' + line.replace('"', '""') + '"\n' for line in text.splitlines()),
}
COMMAS = {
    "tabs": lambda text: rewritten(text, "\t"),
    "quotes": lambda text: rewritten(text, quoting=csv.QUOTE_ALL),
    "semicolons": lambda text: rewritten(text, ";", decimal_commas),
    "quoted decimal commas": lambda text: rewritten(text, ",", decimal_commas),
    "columns reversed": lambda text: rewritten(text, change=lambda rows: [row[::-1] for row in rows]),
    "xlsx": workbook,
}


def forms(name, text):
    if text[0] in "{<":
        return ANY_TEXT
    ragged_or_semicolons = name == "entsoe_old" or ";" in text.partition("\n")[0]
    return ANY_TEXT | ANY_TABLE | ({} if ragged_or_semicolons else COMMAS)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_reads_the_same_in_every_form(tmp_path, name):
    kind, text, options = SAMPLES[name]
    expected = figures(read_text(tmp_path, kind, text, **options))
    for form, save in forms(name, text).items():
        assert figures(read_text(tmp_path, kind, save(text), name=f"{form}.dat", **options)) == expected, form


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_of_another_kind_or_cut_short_never_crashes(tmp_path, kind):
    for own_kind, text, _ in SAMPLES.values():
        for length in (None, 90, 131, 200) if own_kind == kind else (None,):
            try:
                json.dumps(read_text(tmp_path, kind, text[:length]).summary(), allow_nan=False)
            except InputError as error:
                assert "sample.csv" in str(error)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no rows"),
        (bytes(range(256)) * 9, "not a text file"),
        (b"%PDF-1.7", "is a PDF"),
        (gzip.compress(SESSIONS.encode())[:-20], "cut off or damaged"),
        (workbook(SESSIONS)[:-200], "cut off or damaged"),
        (workbook(SESSIONS, SESSIONS), "sessions.sheet=NAME"),
        (zipped(SESSIONS, SESSIONS), "holds 2 files"),
        ('// mine\n{"a": [1]}', "not JSON"),
        ('arrival,kWh\n"08:00,5', "never closed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_file_says_why(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, "sessions", content)


def test_the_sheet_with_known_columns_is_read(tmp_path):
    assert len(read_text(tmp_path, "sessions", workbook("About\nversion,2", SESSIONS)).day) == 3


def test_a_missing_file_and_a_mistyped_option_are_named(tmp_path):
    with pytest.raises(InputError, match=r"Cannot read .*absent.csv"):
        read("prices", tmp_path / "absent.csv")
    with pytest.raises(InputError, match="Did you mean 'zone'"):
        read("prices", [0.1] * 24, zones="FR")


@pytest.mark.parametrize(
    ("limit", "value", "save", "message"),
    [
        ("MAX_BYTES", 1000, str, "larger than the limit"),
        ("MAX_BYTES", 1000, ANY_TEXT["gzip"], "larger when unpacked"),
        ("MAX_BYTES", 1000, zipped, "larger when unpacked"),
        ("MAX_ROWS", 20, str, "limit of 20 rows"),
        ("MAX_ROWS", 20, workbook, "limit of 20 rows"),
        ("MAX_COLUMNS", 1, str, "limit of 1 columns"),
        ("MAX_CELLS", 40, str, "limit of 40 cells"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, value, save, message):
    monkeypatch.setattr(files, limit, value)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, "traffic", save(PROFILE + "\n" * 1000))
