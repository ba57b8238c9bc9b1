"""Each publisher's layout, and other files with the same trait, give the values that they were written from."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from chargezoo.readers import read
from tests.readers import samples
from tests.readers.samples import AUTUMN, SPRING, exports, hours, lines, read_text
from tests.readers.samples.books import edited, xlsx, zipped
from tests.readers.samples.exports import by_day, local_hours

EUROPE = ("2024-01-02", SPRING, AUTUMN)
AMERICA = ("2024-01-02", "2024-03-09", "2024-11-02")
# The writer, its clock, first days that cover the clock's changes, its step, its unit and the options.
LAYOUTS = [
    (exports.ember, "Europe/Podgorica", EUROPE, 60, "EUR", {}),
    (exports.utc_beside_local, "America/Denver", AMERICA, 60, "USD", {}),
    (exports.pjm, "America/New_York", AMERICA, 60, "USD", {}),
    (exports.nyiso, "America/New_York", AMERICA, 60, "USD", {}),
    (exports.nyiso_real_time, "America/New_York", AMERICA, 5, "USD", {}),
    (exports.nyiso_oasis, "America/New_York", AMERICA, 60, "USD", {}),
    (exports.ercot, "America/Chicago", AMERICA, 60, "USD", {}),
    (exports.aemo, "Australia/Brisbane", ["2024-01-02"], 30, "AUD", {}),
    (exports.aemo, "Australia/Sydney", ["2024-04-06"], 5, "AUD", {"timezone": "Australia/Sydney"}),
    (exports.omie_list, "Europe/Madrid", EUROPE, 60, "EUR", {"zone": "ES"}),
    (exports.omie_list, "Europe/Madrid", EUROPE, 15, "EUR", {"zone": "ES"}),
    (exports.numbered_periods, "Europe/London", EUROPE, 30, "GBP", {"zone": "GB"}),
    (exports.hours_across, "Europe/Rome", EUROPE, 60, "EUR", {"zone": "IT"}),
    (exports.nord_pool_api, "Europe/Stockholm", EUROPE, 60, "SEK", {"zone": "SE4"}),
    (exports.entsoe_xml, "Europe/Helsinki", EUROPE, 60, "EUR", {}),
    (exports.entsoe_xml, "Europe/Helsinki", [AUTUMN], 15, "EUR", {}),
]


def assert_days(prices, rows, currency="EUR"):
    assert prices.start_utc.astype(np.int64).tolist() == [start.timestamp() for start, _, _ in rows]
    np.testing.assert_allclose(prices.per_mwh, [price for _, _, price in rows])
    assert prices.dates.tolist() == [day for day, _ in by_day(rows)]
    assert (prices.currency, prices.missing, prices.account.warnings) == (currency, 0, [])


@pytest.mark.parametrize(
    ("write", "clock", "first_days", "step_min", "currency", "options"),
    LAYOUTS,
    ids=[f"{row[0].__name__}-{row[3]}" for row in LAYOUTS],
)
def test_prices_keep_their_times_and_local_days(tmp_path, write, clock, first_days, step_min, currency, options):
    for first_day in first_days:
        rows = local_hours(clock, first_day, step_min=step_min)
        assert_days(read_text(tmp_path, "prices", write(rows), **options), rows, currency)


@pytest.mark.parametrize("step_min", [60, 15])
@pytest.mark.parametrize("day", ["2024-02-03", "2024-03-31", "2024-10-27"])
def test_omie_has_a_row_for_each_country(tmp_path, day, step_min):
    rows = local_hours("Europe/Madrid", day, 1, step_min)
    assert_days(read_text(tmp_path, "prices", exports.omie(rows).encode("cp1252"), zone="ES"), rows)


@pytest.mark.parametrize("label", ["{h}", "{n}", "HE {n}", "Hour {n}", "{h:02}:00", "{n:02}:00", "{h:02}-{n:02}"])
def test_a_day_to_a_row(tmp_path, label):
    days = np.arange(48.0).reshape(2, 24) + 50.5
    header = "zone,date," + ",".join(label.format(h=hour, n=hour + 1) for hour in range(24))
    body = [f"FR,2024-01-{13 + at}," + ",".join(map(str, day)) for at, day in enumerate(days)]
    assert read_text(tmp_path, "prices", lines(header, body), unit="EUR/MWh").hourly_per_mwh.tolist() == days.tolist()


def test_a_frame_with_a_day_to_a_row_keeps_its_dates():
    frame = pd.DataFrame(np.arange(48).reshape(2, 24) / 100, pd.date_range("2024-01-13", periods=2))
    prices = read("prices", frame)
    assert (str(prices.dates[1]), prices.hourly_per_mwh[1, 2]) == ("2024-01-14", 260)


@pytest.mark.parametrize("pack", [xlsx, zipped])
def test_sheets_and_files_that_continue_one_another_are_joined(tmp_path, pack):
    rows = local_hours("America/Chicago", "2024-01-31")
    assert_days(read_text(tmp_path, "prices", pack(exports.ercot(rows[:24]), exports.ercot(rows[24:]))), rows, "USD")


def test_joined_sheets_may_order_their_columns_differently(tmp_path):
    rows = hours()
    later = lines("PRICE (EUR/MWh),Zone,Time,remark", [f"{p},DE,{a:%Y-%m-%d %H:%M},x" for a, _, p in rows[24:]])
    assert_days(read_text(tmp_path, "prices", xlsx(samples.plain(rows[:24]), later)), rows)


def test_a_series_may_change_its_step_while_stamps_end_it(tmp_path):
    rows = local_hours("Australia/Brisbane", "2021-09-30", 1, 30) + local_hours(
        "Australia/Brisbane", "2021-10-01", 1, 5
    )
    assert_days(read_text(tmp_path, "prices", exports.aemo(rows)), rows, "AUD")


def test_hourly_prices_among_quarter_hours_hold_for_their_hour(tmp_path):
    hourly, quarters = hours("2025-09-30", 1), hours("2025-10-01", 1, 15)
    text = samples.smard_german(hours("2025-09-30", 1, 15) + quarters).splitlines()
    for at in range(96):
        cells = text[at + 1].split(";")
        text[at + 1] = ";".join([*cells[:2], "-" if at % 4 else samples.german(hourly[at // 4][2]), *cells[3:]])
    assert_days(read_text(tmp_path, "prices", "\n".join(text), zone="DE"), hourly + quarters)


def test_a_position_that_other_curve_types_omit_is_missing(tmp_path):
    prices = read_text(tmp_path, "prices", exports.entsoe_xml(local_hours("Europe/Helsinki", SPRING, 1), "A01"))
    assert (prices.zone, prices.missing, len(prices.dates)) == ("FI", 4, 0)


def test_the_quirks_of_exports_around_the_spring_change(tmp_path):
    rows = hours(SPRING)
    entsoe = samples.entsoe_old(rows).replace(
        '"31.03.2024 03:00 -', '"31.03.2024 02:00 - 31.03.2024 03:00","",""\n"31.03.2024 03:00 -'
    )
    smard = samples.smard_german(rows).replace("01:00;31.03.2024 03:00", "01:00;30.03.2024 02:00")
    charts = samples.energy_charts(rows).replace("03-31T05:00+02:00", "03-31T05:00+01:00")
    for text, write in (entsoe, samples.entsoe_old), (smard, samples.smard_german), (charts, samples.energy_charts):
        assert text != write(rows)
        assert_days(read_text(tmp_path, "prices", text, zone="DE"), rows)


def test_a_workbook_of_regelleistung_may_declare_one_cell_and_use_country_codes(tmp_path):
    book = edited(xlsx(samples.RESERVE.replace("FRANCE_", "FR_")), b'ref="A1:H14"', b'ref="A1"')
    assert read_text(tmp_path, "reserve", book, zone="FR").per_mw[:, 1].tolist() == [137.5, 148]


def test_bare_frequencies_take_their_step_from_the_name(tmp_path):
    frequency = read_text(tmp_path, "frequency", "50.01\n49.98\n50.1\n", name="grid_10s.csv")
    assert (frequency.hz.tolist(), frequency.elapsed_s.tolist()) == ([50.01, 49.98, 50.1], [0, 10, 20])


def test_webtris_after_a_spreadsheet_has_saved_it(tmp_path):
    header = "Legacy ID, Site Name,,\n7,Site A; GPS Ref: 1;2,,\n,,,\n"
    header += "Local Date, Local Time, Total Carriageway Flow, Total Flow vehicles above 11.6m"
    body = [f"0{day}/01/2024,{at // 4}:{at % 4 * 15:02}:00,90,{at // 4}" for day in (2, 3) for at in range(96)]
    traffic = read_text(tmp_path, "traffic", lines(header, [*body[:-1], body[-1].removesuffix("23")]))
    np.testing.assert_allclose(traffic.hourly_weights * traffic.trucks_per_day, 4 * np.arange(24))


ARRIVALS = [datetime(2021, 6, 14, 8, 15), datetime(2021, 6, 14, 23, 30), datetime(2021, 6, 15, 9, 45)]
SESSION_LAYOUTS = {
    "elaad": (
        "TransactionId,UTCTransactionStart,UTCTransactionStop,ConnectedTime,ChargeTime,TotalEnergy,MaxPower",
        "1,{utc:%Y-%m-%d %H:%M:%S},{utc_end:%Y-%m-%d %H:%M:%S},1.5,1.2,{kwh},11.0",
    ),
    "belib": (
        "Borne;Date de début;Heure de début ;Date de fin;Heure de fin;Durée (sec);L'énergie (Wh)",
        "A;{a:%a %b %d %Y %H:%M:%S} GMT+0200 (CEST);{a.hour};"
        "{b:%a %b %d %Y %H:%M:%S} GMT+0200 (CEST);{b.hour};5400;{wh}",
    ),
    "sap": (
        "Date demarrage;Charge batterie demarrage (%);Date fin;Charge batterie fin (%);Duree inactivite totale (s);"
        "Duree totale (s);Prix total;Consommation totale (Wh)",
        "{a:%Y-%m-%dT%H:%M:%S}+02:00;0;{b:%Y-%m-%dT%H:%M:%S}+02:00;0;600.0;5400.0;1.5;{wh}",
    ),
    "norway": (
        "session_ID;Start_plugin;Start_plugin_hour;End_plugout;End_plugout_hour;El_kWh;Duration_hours;month_plugin",
        "1;{a:%d.%m.%Y %H:%M};{a.hour};{b:%d.%m.%Y %H:%M};{b.hour};{kwh:.0f},0;1,500000000;Jun",
    ),
    "workplace": (
        "kwhTotal,created,ended,startTime,endTime,chargeTimeHrs",
        "{kwh},00{a:%y-%m-%d %H:%M:%S},00{b:%y-%m-%d %H:%M:%S},{a.hour},{b.hour},1.5",
    ),
    "bare hours": ("kWh,started,ended,start time,end time", "{kwh},{a},{b},{a.hour},{b.hour}"),
    "french": (
        "Début de la session;Fin de la session;Consommation (kWh)",
        "{a:%d/%m/%Y %H:%M};{b:%d/%m/%Y %H:%M};{kwh}",
    ),
    "spanish": ("Fecha inicio;Fecha fin;Energía (kWh)", "{a:%d/%m/%Y %H:%M};{b:%d/%m/%Y %H:%M};{kwh}"),
    "java": ("start,end,kWh", "{a:%a %b %d %H:%M:%S} CEST {a:%Y},{b:%a %b %d %H:%M:%S} CEST {b:%Y},{kwh}"),
    "go": ("start,end,kWh", "{a} +0200 CEST,{b} +0200 CEST,{kwh}"),
    "named zone": ("start,end,kWh", "{a}+02:00[Europe/Paris],{b}+02:00[Europe/Paris],{kwh}"),
    "browser": (
        "start,end,kWh",
        "{a:%a %b %d %Y %H:%M:%S} GMT+0200 (Central European Summer Time),{b:%a %b %d %Y %H:%M:%S} GMT+0200,{kwh}",
    ),
}


def sessions_in(layout):
    header, row = SESSION_LAYOUTS[layout]
    hour = timedelta(hours=1)
    times = [{"a": a, "b": a + 1.5 * hour, "utc": a - 2 * hour, "utc_end": a - hour / 2} for a in ARRIVALS]
    return lines(header, [row.format(**each, kwh=10.0 + at, wh=10_000 + 1000 * at) for at, each in enumerate(times)])


@pytest.mark.parametrize("layout", SESSION_LAYOUTS)
def test_sessions_keep_their_local_times(tmp_path, layout):
    sessions = read_text(tmp_path, "sessions", sessions_in(layout))
    found = [sessions.day, sessions.arrival_h, sessions.stay_h, sessions.energy_kwh]
    np.testing.assert_allclose(found, [[0, 0, 1], [8.25, 23.5, 9.75], [1.5] * 3, [10, 11, 12]])
    assert (str(sessions.dates[0]), sessions.account.warnings) == ("2021-06-14", [])
    assert np.isnan(sessions.start_soc).all()


def test_acn_sessions_have_what_the_driver_stated(tmp_path):
    sessions = read_text(tmp_path, "sessions", samples.ACN)
    assert (sessions.stated_stay_h.tolist(), sessions.requested_kwh.tolist()) == ([1.5, 2], [20, 30])
    item = {"connectionTime": "Sun, 14 Jan 2024 07:30:00 GMT", "disconnectTime": "Sun, 14 Jan 2024 09:00:00 GMT"}
    wishes = [{"kWhRequested": kwh, "requestedDeparture": f"Sun, 14 Jan 2024 {kwh}:30:00 GMT"} for kwh in (12, 10)]
    items = [
        item | {"kWhDelivered": 5.5, "timezone": "America/Los_Angeles", "userInputs": each} for each in (wishes, None)
    ]
    sessions = read_text(tmp_path, "sessions", json.dumps({"_items": items}))
    np.testing.assert_allclose([sessions.stated_stay_h, sessions.requested_kwh], [[3, np.nan], [10, np.nan]])


@pytest.mark.parametrize(
    "text",
    [
        "Battery,Car_name,Efficiency,Fast_charge,Range,Top_speed,acceleration..0.100.\n60,A,200,500,300,160,7.5",
        "Model,Battery_Pack Kwh,Efficiency_WhKm,FastCharge_KmH\nA,60,200,500",
        "name,battery,range,rapid charge\nA,60 kWh,300 km,500 km/h",
        json.dumps({"A": {"number_of_registrations": 5, "battery_capacity": 60, "max_dc_charge_power": 100}}),
        json.dumps({"data": {"A": {"battery_kwh": 60, "dc_kw": 100}, "B": {"battery_kwh": 9, "dc_kw": 0}}}),
    ],
)
def test_vehicles_charge_in_kilowatts(tmp_path, text):
    vehicles = read_text(tmp_path, "vehicles", text)
    assert (vehicles.names, *vehicles.capacity_kwh, *vehicles.max_dc_kw) == (("A",), 60, pytest.approx(100))


def test_registrations_are_shares_and_a_weight_in_kilograms_is_not(tmp_path):
    text = "name,battery_kwh,dc_kw,{}\nA,60,100,1500\nB,80,150,4500"
    assert read_text(tmp_path, "vehicles", text.format("number_of_registrations")).share.tolist() == [0.25, 0.75]
    assert read_text(tmp_path, "vehicles", text.format("weight")).share.tolist() == [0.5, 0.5]


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table"])
def test_json_as_pandas_writes_it(tmp_path, orient):
    rows = hours()
    frame = pd.DataFrame({"price (EUR/MWh)": [p for _, _, p in rows]}, [a.astimezone(UTC) for a, _, _ in rows])
    frame = frame.reset_index(names="time") if orient in ("records", "table") else frame
    assert_days(read_text(tmp_path, "prices", frame.to_json(orient=orient, date_format="iso"), zone="DE"), rows)
