"""Prices: every publisher's layout, clock changes, steps, units, zones and gaps."""

import json
import random
from datetime import UTC

import numpy as np
import pandas as pd
import pytest

from chargezoo.base.errors import InputError
from chargezoo.readers import read
from tests.readers import samples
from tests.readers.samples import AUTUMN, PRICE_FORMATS, SPRING, WINTER, hours, lines, read_text

DAY = [40.5 + hour for hour in range(24)]


def assert_series(prices, rows):
    assert prices.start_utc.astype(np.int64).tolist() == [start.timestamp() for start, _, _ in rows]
    np.testing.assert_allclose(prices.per_mwh, [price for _, _, price in rows])
    assert prices.missing == 0


def one_day(header, row):
    return lines(header, [row.format(h=hour, n=hour + 1, p=price, k=price / 1e3) for hour, price in enumerate(DAY)])


@pytest.mark.parametrize("first_day", [WINTER, SPRING, AUTUMN])
@pytest.mark.parametrize("write", PRICE_FORMATS)
def test_every_publisher_gives_the_same_series(tmp_path, write, first_day):
    rows = hours(first_day)
    prices = read_text(tmp_path, "prices", write(rows), zone="DE")
    assert_series(prices, rows)
    assert prices.hourly_eur_per_kwh().shape == (3, 24)
    np.testing.assert_allclose(prices.hourly_eur_per_kwh()[2], [price / 1000 for _, _, price in rows[-24:]])


@pytest.mark.parametrize(
    ("first_day", "expected"), [(SPRING, [46, 46.25, 46.25, 46.5]), (AUTUMN, [46, 46.25, 46.625, 47])]
)
def test_a_day_of_23_or_25_hours_plays_as_24(tmp_path, first_day, expected):
    prices = read_text(tmp_path, "prices", samples.plain(hours(first_day)))
    np.testing.assert_allclose(prices.hourly_eur_per_kwh()[1, :4] * 1000, expected)


@pytest.mark.parametrize("write", [samples.plain, samples.plain_kwh, samples.entsoe_old, samples.smard_german])
@pytest.mark.parametrize("backwards", [False, True])
def test_hours_and_quarters_may_share_a_file(tmp_path, write, backwards):
    rows = hours("2024-10-25", 2) + hours("2024-10-27", 2, step_min=15)
    prices = read_text(tmp_path, "prices", write(rows[:: -1 if backwards else 1]), zone="DE")
    assert_series(prices, rows)
    assert prices.summary()["intervals_by_minutes"] == {"15": 196, "60": 48}
    assert prices.hourly_per_mwh[2, 0] == pytest.approx(40.375)


@pytest.mark.parametrize("write", [samples.plain, samples.plain_kwh, samples.energinet, samples.entsoe_old])
def test_rows_may_come_in_any_order_and_twice(tmp_path, write):
    rows = hours(SPRING)
    shuffled = random.Random(0).sample(rows + rows[:5], len(rows) + 5)
    assert_series(read_text(tmp_path, "prices", write(shuffled), zone="DE"), rows)


@pytest.mark.parametrize("step_min", [15, 60])
def test_a_gap_is_reported_and_its_day_is_skipped(tmp_path, step_min):
    rows = hours(step_min=step_min)
    middle = len(rows) // 2
    prices = read_text(tmp_path, "prices", samples.plain(rows[: middle + 1] + rows[middle + 4 :]))
    assert (prices.missing, prices.dates.astype(str).tolist()) == (3, ["2024-01-12", "2024-01-14"])
    assert "None was filled" in prices.account.warnings[0]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time,Price [ct/kWh]", "2024-01-13 {h}:00,{p}e-1"),
        ("Time,Price c/kWh", "2024-01-13 {h}:00,{p}e-1"),
        ("Time,Zone C price (EUR/MWh)", "2024-01-13 {h}:00,{p}"),
        ("t,P (EUR/MWh)", "2024-01-13 {h}:00,{p}"),
        ("time,price", "2024-01-13T{h:02}:00,{p} €/MWh"),
        ("time,price,unit", "2024-01-13T{h:02}:00,{k},EUR/kWh"),
        ("time,value (EUR/MWh)", "2024-01-13T{h:02}:00:00.000Z,{p}"),
        ("time,EUR_per_MWh", "20240113{h:02},{p}"),
        ("date,hour,price_eur_mwh", "2024-01-13,{n},{p}"),
        ("date,hour,price_eur_mwh", "13.1.2024,{h},{p}"),
        ("Datum;Stunde;Preis in €/MWh", "13.01.24;{h:02}-{n:02};{p}"),
        ("Datum;von;bis;Preis (€/MWh)", "13.01.2024;{h:02}:00;{n:02}:00;{p}"),
        ("Date;Heure;Prix (€/MWh)", "13/01/2024;{h:02}:00;{p}"),
        ("Date;Heure;Prix (€/MWh)", "13 janvier 2024;{h:02}h00;{p}"),
        ("Fecha;Hora;Precio (€/MWh)", "13/01/2024;{n};{p}"),
        ("year,month,day,hour,price (EUR/MWh)", "2024,1,13,{h},{p}"),
        ("Country,Datetime (UTC),Datetime (Local),Price (EUR/MWhe)", "Iceland,2024-01-13 {h}:00,2024-01-13 {h}:00,{p}"),
        (",time,price (EUR/MWh)", "{h},2024-01-13 {h}:00,{p}"),
        (",price (EUR/MWh)", "2024-01-13 {h:02}:00:00+01:00,{p}"),
        ("time,price (EUR/MWh)", "2024-01-13 {n:02}:00,{p}"),
        ("hour,price (EUR/kWh)", "{h},{k}"),
        ("hour ending,price (EUR/kWh)", "{n},{k}"),
        ("start,end,price (EUR/MWh),volume (MWh)", "{h}:00,{n}:00,{p},900"),
        ("| time | price (EUR/MWh) |\n|---|---|", "| 2024-01-13 {h}:00 | {p} |"),
        ("time                 price_eur_per_mwh", "2024-01-13T{h:02}:00     {p}"),
        ("time price_eur_per_mwh", "2024-01-13T{h:02}:00 {p}"),
        ("Prices in EUR/MWh\n\ntime,price", '"Sat, 13 Jan 2024 {h:02}:00:00 GMT",{p}'),
        ("price (EUR/MWh)", "{p}"),
    ],
)
def test_a_typed_table(tmp_path, header, row):
    np.testing.assert_allclose(read_text(tmp_path, "prices", one_day(header, row)).hourly_per_mwh, [DAY])


@pytest.mark.parametrize(
    ("header", "row", "message", "options"),
    [
        ("time,price", "2024-01-13 {h}:00,{p}", "prices.unit=EUR/MWh", {"unit": "EUR/MWh"}),
        ("time,price", "2024-01-13 {h}:00,{k}", "prices.unit=EUR/kWh", {"unit": "EUR/kWh"}),
        ("time,price (EUR/MWh)", "01/02/2024 {h}:00,{p}", "prices.date_order=dmy", {"date_order": "dmy"}),
        ("time,SE3 (EUR/MWh),SE4 (EUR/MWh)", "2024-01-13 {h}:00,1,{p}", "SE3, SE4.*--zone", {"zone": "se4"}),
        ("hour,buy (EUR/MWh),sell (EUR/MWh)", "{h},{p},1", "prices.columns.price", {"columns": {"price": "buy"}}),
        ("hour,price (SEK/MWh)", "{h},{p}e1", "prices.rate", {"rate": 0.1}),
        ("hour,pris (öre/kWh)", "{h},{p}", "prices.rate", {"rate": 0.1}),
    ],
)
def test_what_is_open_is_refused_with_the_option_that_settles_it(tmp_path, header, row, message, options):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, "prices", one_day(header, row)).hourly_eur_per_kwh()
    prices = read_text(tmp_path, "prices", one_day(header, row), **options)
    np.testing.assert_allclose(prices.hourly_eur_per_kwh() * 1000, [DAY])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["2024-01-13 00:00,5", "2024-01-13 00:00,6"], "row 3.*comes twice"),
        (["2024-01-13 00:00,5", "2024-01-13 01:00,about 6"], "row 3.*'about 6' is not a number"),
        (["2024-01-13 00:00,5", "2024-02-30 01:00,6"], "row 3.*is not a date"),
        (["2024-01-13 00:00,5,5", "2024-01-13 01:00,6,25"], "row 2.*beyond the last named column"),
        (["2024-01-13,5", "2024-01-14,6", "2024-01-15,7"], "hourly or finer"),
        (["2024-01-13 00:00,5", "2024-01-13 01:00,6"], "no whole day"),
        ([], "no rows"),
    ],
)
def test_a_fault_is_named_with_its_row(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, "prices", lines("time,price (EUR/MWh)", rows)).hourly_eur_per_kwh()


_TIMES = pd.date_range("2024-01-13", periods=24, freq="h", tz="Europe/Paris")


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (np.array(DAY) / 1000, {}),
        (np.array([DAY]) / 1000, {}),
        (np.array(DAY, np.float32), {"unit": "EUR/MWh"}),
        (np.repeat(DAY, 4), {"unit": "EUR/MWh", "step_min": 15}),
        (pd.Series(DAY, _TIMES), {"unit": "EUR/MWh"}),
        (pd.Series(DAY, _TIMES.tz_convert("UTC"), name="price_eur_per_mwh"), {"zone": "FR"}),
        (pd.DataFrame({"time": _TIMES.tz_localize(None), "price (EUR/MWh)": DAY}), {}),
        (pd.DataFrame({"FR": DAY, "BE": 1.0}, _TIMES), {"unit": "EUR/MWh", "zone": "FR"}),
        (pd.DataFrame({"price (EUR/MWh)": DAY}, _TIMES.tz_localize(None).to_period("h")), {}),
        (list(zip(_TIMES, DAY, strict=True)), {"unit": "EUR/MWh"}),
    ],
)
def test_arrays_and_frames(data, options):
    np.testing.assert_allclose(read("prices", data, **options).hourly_per_mwh, [DAY])


def test_a_missing_value_in_an_array_keeps_the_hours_after_it_in_place():
    prices = read("prices", [np.nan, *DAY[1:], *DAY], unit="EUR/MWh")
    assert (prices.missing, prices.hourly_per_mwh.tolist()) == (1, [DAY])


@pytest.mark.parametrize("blank", ["", '""'])
def test_an_empty_line_among_untimed_prices_does_not_shift_them(tmp_path, blank):
    text = lines("price (EUR/MWh)", map(str, [*DAY[:5], blank, *DAY[6:], *DAY]))
    with pytest.raises(InputError, match="row 7 is empty"):
        read_text(tmp_path, "prices", text)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("All times in UTC\ntime,price (EUR/MWh)", "{utc:%Y-%m-%d %H:%M},{p}"),
        ("Saved at 12:00 UTC\ntime,price (EUR/MWh)", "{a:%Y-%m-%d %H:%M},{p}"),
        ("time,timezone,price (EUR/MWh)", "{utc:%Y-%m-%d %H:%M},UTC,{p}"),
        ("time,timezone,price (EUR/MWh)", "{a:%Y-%m-%d %H:%M},{a:%Z},{p}"),
        ("date,hour,price (EUR/MWh)", "{once},{a.hour},{p}"),
        ("time,price (EUR/MWh)", "{a:%m/%d/%y %I:%M %p},{p}"),
    ],
)
def test_the_clock_and_the_date_may_stand_elsewhere(tmp_path, header, row):
    rows = hours(SPRING)
    body = [row.format(a=a, utc=a.astimezone(UTC), once="" if a.hour else a.date(), p=p) for a, _, p in rows]
    assert_series(read_text(tmp_path, "prices", lines(header, body), zone="DE"), rows)


@pytest.mark.parametrize(("spelling", "order"), [("%y/%m/%d", "ymd"), ("%m.%d.%Y", "mdy")])
def test_a_rare_order_of_dates_is_not_misread(tmp_path, spelling, order):
    rows = hours("2024-02-01")
    text = lines("time,price (EUR/MWh)", [f"{a:{spelling} %H:%M},{price}" for a, _, price in rows])
    with pytest.raises(InputError, match=f"date_order={order}"):
        read_text(tmp_path, "prices", text)
    assert_series(read_text(tmp_path, "prices", text, date_order=order, zone="DE"), rows)


@pytest.mark.parametrize(("name", "step_min", "days"), [("hour", None, 4), ("period", 15, 1)])
def test_rows_may_be_counted_from_one(tmp_path, name, step_min, days):
    text = lines(f"{name},price (EUR/MWh)", [f"{at + 1},{at}" for at in range(96)])
    prices = read_text(tmp_path, "prices", text, step_min=step_min)
    np.testing.assert_allclose(prices.hourly_per_mwh, np.arange(96).reshape(days, 24, -1).mean(axis=2))


def test_json_of_other_shapes(tmp_path):
    rows = hours()
    by_time = {start.isoformat(): price for start, _, price in rows}
    entries = [{"deliveryStart": time, "entryPerArea": {"GER": price, "FR": 1}} for time, price in by_time.items()]
    frame = pd.DataFrame({"time": list(by_time), "price": list(by_time.values())})
    for text in json.dumps(by_time), json.dumps({"multiAreaEntries": entries}), frame.to_json():
        assert_series(read_text(tmp_path, "prices", text, unit="EUR/MWh", zone="DE"), rows)


def test_days_saved_by_numpy(tmp_path):
    np.savetxt(tmp_path / "days.txt", [DAY, DAY[::-1]])
    assert read("prices", tmp_path / "days.txt", unit="EUR/MWh").hourly_per_mwh.tolist() == [DAY, DAY[::-1]]


def test_a_date_in_three_columns_crosses_a_month(tmp_path):
    rows = hours("2024-01-31")
    body = [f"{a.year},{a.month},{a.day},{a.hour},{price}" for a, _, price in rows]
    assert_series(read_text(tmp_path, "prices", lines("year,month,day,hour,price (EUR/MWh)", body), zone="DE"), rows)
