"""Every sample reads the same however it was saved; and what cannot be read, or is too large, says why."""

import bz2
import csv
import gzip
import io
import json
import lzma
import sys

import pandas as pd
import pytest

from chargezoo.base.errors import InputError
from chargezoo.readers import KINDS, read
from chargezoo.readers.formats import files
from tests.readers.samples import PROFILE, SAMPLES, SESSIONS, figures, hours, read_text
from tests.readers.samples.books import edited, ods, typed, xls, xlsx, zipped
from tests.readers.samples.exports import entsoe_xml

XML = entsoe_xml(hours(days=1))


def rewritten(text, separator=",", change=lambda rows: rows, **style):
    rows = list(csv.reader(io.StringIO(text), skipinitialspace=True))
    out = io.StringIO()
    csv.writer(out, delimiter=separator, **style).writerows(change(rows))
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
    "xlsx": xlsx,
    "ods": ods,
    "xls": xls,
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
        (xlsx(SESSIONS)[:-200], "cut off or damaged"),
        (xlsx(SESSIONS, SESSIONS), "sessions.sheet=NAME"),
        (zipped(SESSIONS, SESSIONS), "several sheets or files.*0.csv"),
        (xls(SESSIONS)[:1200], "damaged"),
        (zipped(zipped(SESSIONS)), "another archive"),
        (edited(xlsx(SESSIONS), b'r="K4"', b'r="XFD1048576"'), "limit of 1,000 columns"),
        (edited(xlsx(SESSIONS), b'r="K4"', b'r="ZZ1048576"'), "limit of 30,000,000 cells"),
        (edited(ods(SESSIONS), b'"1024"/>', b'"900" office:value-type="float" office:value="1"/>'), "limit of 30"),
        (XML.replace("<Pub", '<!DOCTYPE a [<!ENTITY b "1">]><Pub').replace(">40.0<", ">&b;<"), "declares XML entities"),
        (XML[:-40], "is not XML"),
        (XML.replace("<end>2024", "<end>9024"), "limit of 5,000,000 rows"),
        (XML.replace("<position>2<", "<position>99<"), "position 99"),
        (
            "<Acknowledgement_MarketDocument><Reason><text>No data</text></Reason></Acknowledgement_MarketDocument>",
            "No data",
        ),
        ('// mine\n{"a": [1]}', "not JSON"),
        ('arrival,kWh\n"08:00,5', "never closed"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_an_unreadable_file_says_why(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, "sessions", content)


def test_the_sheet_with_known_columns_is_read(tmp_path):
    assert len(read_text(tmp_path, "sessions", xlsx("About\nversion,2", SESSIONS)).day) == 3


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("cp1251", "Время начала,Потребленная энергия"),
        ("cp1253", "Ώρα έναρξης,Κατανάλωση ενέργειας"),
        ("cp932", "充電開始の日時,充電した電力量"),
    ],
)
def test_names_in_another_script_can_be_chosen(tmp_path, encoding, header):
    columns = dict(zip(("arrival", "energy"), header.split(","), strict=True))
    assert read_text(tmp_path, "sessions", f"{header}\n08:00,20".encode(encoding), columns=columns).energy_kwh == [20]


@pytest.mark.parametrize("name", ["plain", "reserve", "frequency", "desl", "trips", "vehicles"])
def test_parquet_reads_as_its_text_does(tmp_path, name):
    pytest.importorskip("pyarrow")
    kind, text, options = SAMPLES[name]
    packed = pd.read_csv(io.StringIO(text)).to_parquet()
    assert figures(read_text(tmp_path, kind, packed, **options)) == figures(read_text(tmp_path, kind, text, **options))


def test_parquet_keeps_its_clock_and_the_limits(tmp_path, monkeypatch):
    pytest.importorskip("pyarrow")
    times = pd.date_range("2024-03-30", periods=47, freq="h", tz="Europe/Paris")
    packed = pd.DataFrame({"price (EUR/MWh)": range(47), "remark": "x" * 2000}, times).to_parquet()
    assert read_text(tmp_path, "prices", packed).hourly_per_mwh[1, :4].tolist() == [24, 25, 25, 26]
    with pytest.raises(InputError, match="cut off"):
        read_text(tmp_path, "prices", packed[:-9])
    for limit, value, message in ("MAX_BYTES", 50_000, "larger when unpacked"), ("MAX_ROWS", 40, "limit of 40 rows"):
        monkeypatch.setattr(files, limit, value)
        with pytest.raises(InputError, match=message):
            read_text(tmp_path, "prices", packed)


def test_parquet_without_pyarrow_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="extra `parquet`"):
        read_text(tmp_path, "prices", b"PAR1")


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
        ("MAX_ROWS", 20, xlsx, "limit of 20 rows"),
        ("MAX_ROWS", 20, xls, "limit of 20 rows"),
        ("MAX_ROWS", 20, ods, "limit of 20 rows"),
        ("MAX_CELLS", 90, lambda text: xlsx(text, text), "limit of 90 cells"),
        ("MAX_CELLS", 2500, lambda text: zipped(text, text), "limit of 2,500 cells"),
        ("MAX_FILES", 1, lambda text: zipped(text, text), "limit of 1 files"),
        ("MAX_COLUMNS", 1, str, "limit of 1 columns"),
        ("MAX_CELLS", 40, str, "limit of 40 cells"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, value, save, message):
    monkeypatch.setattr(files, limit, value)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, "traffic", save(PROFILE + "\n" * 1000))
