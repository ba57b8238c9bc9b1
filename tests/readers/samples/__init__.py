"""Small files in the publishers' formats, with made-up figures."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from chargezoo.readers import read
from tests.support import short

BERLIN = ZoneInfo("Europe/Berlin")
SPRING, AUTUMN, WINTER = "2024-03-30", "2024-10-26", "2024-01-12"


def hours(first_day=WINTER, days=3, step_min=60):
    """(start, end, EUR/MWh) on Berlin's clock. The prices differ, and have a negative one and one over 1,000."""
    start = datetime.fromisoformat(first_day).replace(tzinfo=BERLIN)
    moment, stop, rows = start.astimezone(UTC), start + timedelta(days=days), []
    while moment < stop:
        after = moment + timedelta(minutes=step_min)
        price = {5: 1234.5, 7: -12.25}.get(len(rows), 40 + 0.25 * len(rows))
        rows.append((moment.astimezone(BERLIN), after.astimezone(BERLIN), price))
        moment = after
    return rows


def lines(header, rows):
    return "\n".join([header, *rows]) + "\n"


def german(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


def english(moment):
    return f"{moment:%b} {moment.day}, {moment.year} {moment.hour % 12 or 12}:{moment:%M %p}"


def plain(rows):
    return lines("time,zone,price (EUR/MWh)", [f"{a:%Y-%m-%d %H:%M},DE,{p}" for a, _, p in rows])


def plain_kwh(rows):
    return lines("timestamp,price_eur_per_kwh", [f"{a.isoformat()},{p / 1000}" for a, _, p in rows])


def entsoe_old(rows):
    header = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"'
    return lines(header, [f'"{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M}","{p}","EUR"' for a, b, p in rows])


def entsoe_new(rows):
    def stamp(moment):
        return f"{moment:%d/%m/%Y %H:%M:%S}" + f" ({moment:%Z})" * (moment.hour == 2)

    header = "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)"
    auctions = [(a, b, number, p + 9 * (number - 1)) for a, b, p in rows for number in (1, 2)]
    return lines(header, [f"{stamp(a)} - {stamp(b)},BZN|DE-LU,Sequence Sequence {n},{p}," for a, b, n, p in auctions])


def smard_german(rows):
    zones = ("Deutschland/Luxemburg", "∅ Anrainer DE/LU", "Österreich")
    header = "Datum von;Datum bis;" + ";".join(f"{zone} [€/MWh] Originalauflösungen" for zone in zones)
    return lines(header, [f"{a:%d.%m.%Y %H:%M};{b:%d.%m.%Y %H:%M};{german(p)};3,50;-" for a, b, p in rows])


def smard_english(rows):
    zones = ";".join(f"{zone} [€/MWh] Original resolutions" for zone in ("Germany/Luxembourg", "France"))
    return lines(f"Start date;End date;{zones}", [f"{english(a)};{english(b)};{p:,.2f};7.00" for a, b, p in rows])


def energinet(rows):
    cells = [(a, zone, price) for a, _, p in rows[::-1] for zone, price in (("DE", p), ("DK1", 1.5))]
    body = [f"{a.astimezone(UTC):%Y-%m-%d %H:%M};{a:%Y-%m-%d %H:%M};{z};{7.5 * p};{p}" for a, z, p in cells]
    return lines("HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR", body).replace(".", ",")


def energinet_json(rows):
    stamps = [(f"{a.astimezone(UTC):%Y-%m-%dT%H:%M:%S}", p) for a, _, p in rows]
    records = [{"TimeUTC": time, "PriceArea": "DE", "DayAheadPriceEUR": p} for time, p in stamps]
    return json.dumps({"dataset": "DayAheadPrices", "records": records})


def energy_charts(rows):
    header = 'Date (GMT+1),Renewable,Day Ahead Auction (DE-LU)\n,Power (MW),"Price (EUR/MWh, EUR/tCO2)"'
    return lines(header, [f"{a.isoformat(timespec='minutes')},30000.5,{p}" for a, _, p in rows])


def nord_pool(rows):
    header = "Delivery Start (CET);Delivery End (CET);GER Price (EUR);NO1 Price (EUR)"
    return lines(header, [f"{a:%d.%m.%Y %H:%M:%S};{b:%d.%m.%Y %H:%M:%S};{p};2.5" for a, b, p in rows])


def nord_pool_old(rows):
    table = [["Elspot Prices in EUR/MWh"], ["Data was last updated 31-12-2024"], ["", "Hours", "SYS", "DE-LU"]]
    table += [[f"{a:%d-%m-%Y}", f"{a:%H}&nbsp;-&nbsp;{(a.hour + 1) % 24:02}", "1,5", german(p)] for a, _, p in rows]
    return "<html><table>" + "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in table) + "</table></html>"


PRICE_FORMATS = (
    *(plain, plain_kwh, entsoe_old, entsoe_new, smard_german, smard_english),
    *(energinet, energinet_json, energy_charts, nord_pool, nord_pool_old),
)

_BLOCKS = [(day, f"NEGPOS_{4 * at:02}_{4 * at + 4:02}", 10.5 * day + at) for day in (13, 14) for at in range(6)]
RESERVE = lines(
    "DATE_FROM,DATE_TO,PRODUCT_TYPE,TENDER_NUMBER,PRODUCTNAME,FRANCE_DEMAND_[MW],"
    "FRANCE_SETTLEMENTCAPACITY_PRICE_[EUR/MW],GERMANY_SETTLEMENTCAPACITY_PRICE_[EUR/MW]",
    [f"2024-02-{day},2024-02-{day},FCR,1,{name},480,{price},1050.25" for day, name, price in _BLOCKS]
    + ["2024-02-14,2024-02-14,FCR,2,NEGPOS_00_04,480,-,9"],
)
BIDS = lines(
    "DATE_FROM,DATE_TO,TYPE_OF_RESERVES,PRODUCT,OFFERED_CAPACITY_PRICE_[EUR/MW],OFFERED_CAPACITY_[MW],"
    "ALLOCATED_CAPACITY_[MW],COUNTRY,SETTLEMENTCAPACITY_PRICE_[EUR/MW],NOTE",
    [
        f"2024-02-{day},2024-02-{day},FCR,{name},{offer},200,{note}"
        for day, name, price in _BLOCKS
        for offer, note in ((f"{price},10,6,FR", ""), ("2.25,3,3,FR", "INDIVISIBLE"), ("1,20,20,DE", ""))
    ],
)
FREQUENCY = lines("time,frequency (Hz)", [f"2024-01-13 00:{at:02}:00,{49.905 + at / 100:.3f}" for at in range(30)])
SESSIONS = lines(
    "Session,Arrival,Departure,Stay (min),Energy (Wh),Pmax (W),Preq_max (W),TotalCapacity,"
    "SOC arrival,SOC departure,Energy capacity (Wh)",
    [
        "1,2024-01-15 09:30,2024-01-15 10:00,30,30500,90000,150000,10000,20,70.5,61000",
        "2,2024-01-13 23:45,2024-01-14 00:30,45,42000,120500,150000,10000,10,80,60000",
        "3,2024-01-13 08:15,2024-01-13 08:30,15,950,50000,150000,10000,50,52,47500",
    ],
)
ACN = lines(
    "arrival,departure,requested_energy (kWh),delivered_energy (kWh),station_id,estimated_departure",
    [
        "2019-05-13 08:30:00-07:00,2019-05-13 16:00:00-07:00,20.0,12.125,A-1,2019-05-13 10:00:00-07:00",
        "2019-05-14 18:00:00-07:00,2019-05-15 06:00:00-07:00,30.0,7.375,A-2,2019-05-14 20:00:00-07:00",
    ],
)
WEBTRIS = lines(
    "TMU ID, Legacy TMU ID, Site Name\nAB12,301,Site 1 on link A0; GPS Ref: 1;2; Northbound\n\n"
    "Local Date, Local Time, Day Type ID, Total Carriageway Flow, Total Flow vehicles above 11.6m, Speed Value",
    [
        f"2024-01-{day},{at // 4:02}:{at % 4 * 15 + 14}:00,1,1200,{at // 4 + 100 * (day == 20)},99.5"
        for day in (19, 20)  # a Friday and a Saturday
        for at in range(96)
    ],
)
PROFILE = lines("hour,trucks", [f"{hour},{100.5 * hour}" for hour in range(24)])
TRIPS = lines(
    "truck,departure,origin_km,destination_km,start_soc,end_soc",
    ["north,2024-01-13 08:30,0,450.5,0.8,0.2", "south,2024-01-13 06:00,1200,20,0.95,0.1"],
)
VEHICLES = lines(
    "name,battery (kWh),max DC (kW),consumption (kWh/100 km),share,kw_at_0,kw_at_50,kw_at_100",
    ["Small,40.5,50,15,3,40,50,10", "Large,90,200,22.5,1,,,", "Slow,20,,12,5,,,"],
)
_CURVE = [{"percentage": 0, "power": 80.0}, {"percentage": 60, "power": 100.0}, {"percentage": 100, "power": 11.0}]
OPEN_EV = json.dumps(
    {
        "data": [
            {"brand": "Make", "model": model, "variant": "", "release_year": 2021, "usable_battery_size": 60.5}
            | {"ac_charger": {"max_power": 11.0}, "dc_charger": dc, "energy_consumption": {"average_consumption": use}}
            for model, dc, use in (
                ("One", {"max_power": 100.0, "charging_curve": _CURVE}, 18.5),
                ("Two", {"max_power": 90.0, "charging_curve": _CURVE}, 170),
                ("Three", None, 12),
            )
        ],
        "brands": [{"name": name} for name in "ABCD"],
    },
    indent=1,
)

# The kind, the text and the options of a sample of each shape.
SAMPLES = {
    **{write.__name__: ("prices", write(hours(days=2)), {"zone": "DE"}) for write in PRICE_FORMATS},
    "reserve": ("reserve", RESERVE, {"zone": "FR"}),
    "bids": ("bids", BIDS, {}),
    "frequency": ("frequency", FREQUENCY, {}),
    "desl": ("sessions", SESSIONS, {}),
    "acn": ("sessions", ACN, {}),
    "webtris": ("traffic", WEBTRIS, {}),
    "profile": ("traffic", PROFILE, {}),
    "trips": ("traffic", TRIPS, {}),
    "vehicles": ("vehicles", VEHICLES, {}),
    "open_ev": ("vehicles", OPEN_EV, {}),
}


def short_beside(model, kinds):
    """A short scenario of the model, without the number of cars where a file of sessions sets it."""
    return {key: value for key, value in short(model).items() if key != "cars_per_day" or "sessions" not in kinds}


def read_text(folder, kind, content, name="sample.csv", **options):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read(kind, folder / name, **options)


def figures(reading):
    """All that a reading holds but its account, in a form that compares with ==."""
    values = {key: value for key, value in vars(reading).items() if key not in ("account", "clock", "names")}
    return json.dumps(
        values, default=lambda array: (array.round(6) if array.dtype == np.float64 else array.astype(str)).tolist()
    )
