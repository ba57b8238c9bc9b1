"""Made-up prices in the layouts of publishers on other clocks, and of those that number or turn their hours."""

import json
from datetime import UTC, datetime, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

from tests.readers.samples import german, lines


def local_hours(clock, first_day, days=3, step_min=60):
    """(start, end, price) for whole days on a clock. Some prices repeat the one before."""
    start = datetime.fromisoformat(first_day).replace(tzinfo=ZoneInfo(clock))
    count = int((start + timedelta(days=days)).timestamp() - start.timestamp()) // 60 // step_min
    edges = [
        (start.astimezone(UTC) + timedelta(minutes=at * step_min)).astimezone(start.tzinfo) for at in range(count + 1)
    ]
    return [(edges[at], edges[at + 1], 30 + 0.25 * (at - (at % 12 > 9) * (at % 12 - 9))) for at in range(count)]


def by_day(rows):
    return [(day, list(group)) for day, group in groupby(rows, lambda row: row[0].date())]


def american(moment):
    return f"{moment.month}/{moment.day}/{moment.year} {moment.hour % 12 or 12}:{moment:%M:%S %p}"


def ember(rows):
    body = [f"Montenegro,MNE,{a.astimezone(UTC):%Y-%m-%d %H:%M:%S},{a:%Y-%m-%d %H:%M:%S},{p}" for a, _, p in rows]
    return lines("Country,ISO3 Code,Datetime (UTC),Datetime (Local),Price (EUR/MWhe)", body)


def utc_beside_local(rows):
    body = [f"{a.astimezone(UTC).isoformat()},{b.isoformat()},{a:%Y-%m-%d %H:%M},{p}" for a, b, p in rows]
    return lines("start_utc,finish_end_local,start_local,LMP ($/MWh)", body)


def pjm(rows):
    header = "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,zone,system_energy_price_da,"
    header += "total_lmp_da,congestion_price_da,marginal_loss_price_da,row_is_current,version_nbr"
    versions = [(a, p + 5, False) for a, _, p in rows[:3]] + [(a, p, True) for a, _, p in rows]
    body = [
        f"{american(a.astimezone(UTC))},{american(a)},7,A HUB,,{p - 1},{p},0.75,0.25,{now},1" for a, p, now in versions
    ]
    return lines(header, body)


def nyiso(rows, stamp=0):
    header = "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr),Marginal Cost Congestion ($/MWHr)"
    return lines(header, [f"{row[stamp]:%m/%d/%Y %H:%M},WEST,9,{row[2]},1.5,-2.5" for row in rows])


def nyiso_real_time(rows):
    return nyiso(rows, stamp=1)


def nyiso_oasis(rows):
    header = "Eastern Date Hour,Eastern Date Hour Time Zone,Zone Name,Zone PTID,DAM Zonal LBMP,DAM Zonal Losses,"
    body = [f"{a.month}/{a.day}/{a:%y} {a.hour}:00,{a:%Z},WEST,9,{p},1.5,1" for a, _, p in rows]
    return lines(header + "DAM Zonal Price Version", body)


def ercot(rows):
    header = "Delivery Date,Hour Ending,Repeated Hour Flag,Settlement Point,Settlement Point Price"
    return lines(header, [f"{a:%m/%d/%Y},{a.hour + 1:02}:00,{'NY'[a.fold]},HB_WEST,{p}" for a, _, p in rows])


def aemo(rows):
    market = ZoneInfo("Australia/Brisbane")
    body = [f"NSW1,{b.astimezone(market):%Y/%m/%d %H:%M:%S},{6000 + p},{p},TRADE" for _, b, p in rows]
    return lines("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", body)


def omie(rows):
    day = rows[0][0]
    quarters = len(rows) > 25
    labels = [f"H{at // 4 + 1}Q{at % 4 + 1}" if quarters else str(at + 1) for at in range(len(rows))]
    title = f"OMIE - Mercado de electricidad;Fecha Emisión :01/01/2020 - 13:10;;{day:%d/%m/%Y};Precio (EUR/MWh);;"
    series = {
        "Precio marginal en el sistema español (EUR/MWh)": [p for _, _, p in rows],
        "Precio marginal en el sistema portugués (EUR/MWh)": [p + 1 for _, _, p in rows],
        "Energía total de compra sistema español (MWh)": [900 + p for _, _, p in rows],
    }
    body = [f"{name};{';'.join(map(german, values))};" for name, values in series.items()]
    return lines(title, ["", f";{';'.join(labels)};", *body, ";;;"])


def omie_list(rows):
    body = [f"{day:%Y;%m;%d};{at};{p + 1};{p};" for day, own in by_day(rows) for at, (_, _, p) in enumerate(own, 1)]
    return lines("MARGINALPDBC;", [*body, "*"])


def numbered_periods(rows):
    body = [f"{day},{at},{p}" for day, own in by_day(rows) for at, (_, _, p) in enumerate(own, 1)]
    return lines("Settlement Date,Settlement Period,Price (GBP/MWh)", body)


def hours_across(rows):
    body = [
        f"{day}," + ",".join([str(p) for _, _, p in own] + [""] * (25 - len(own))) + ",9" for day, own in by_day(rows)
    ]
    return lines("Prices in EUR/MWh\nDate," + ",".join(f"H{hour}" for hour in range(1, 26)) + ",Average", body)


def nord_pool_api(rows):
    def row(name, start, end, price, extra=False):
        cells = [{"Index": 0, "Name": "SE3", "Value": "1,00"}, {"Index": 1, "Name": "SE4", "Value": german(price)}]
        times = {"StartTime": f"{start:%Y-%m-%dT%H:%M:%S}", "EndTime": f"{end:%Y-%m-%dT%H:%M:%S}"}
        return {"Columns": cells, "Name": name, **times, "DateTimeForData": "0001-01-01T00:00:00", "IsExtraRow": extra}

    table = [row(f"{a:%H}&nbsp;-&nbsp;{b:%H}", a, b, p) for a, b, p in rows]
    table += [row(name, rows[0][0], rows[-1][1], 5, extra=True) for name in ("Min", "Peak")]
    return json.dumps({"data": {"Rows": table, "Units": ["SEK/MWh"]}, "currency": "SEK"}, indent=1)


def entsoe_xml(rows, curve="A03"):
    def series(own, sequence):
        start, end = (f"{moment.astimezone(UTC):%Y-%m-%dT%H:%MZ}" for moment in (own[0][0], own[-1][1]))
        points = "".join(
            f"<Point><position>{at + 1}</position><price.amount>{p * sequence}</price.amount></Point>\n"
            for at, (_, _, p) in enumerate(own)
            if not at or p != own[at - 1][2]
        )
        place = "classificationSequence_AttributeInstanceComponent.position"
        minutes = int(own[0][1].timestamp() - own[0][0].timestamp()) // 60
        return (
            '<TimeSeries><in_Domain.mRID codingScheme="A01">10YFI-1--------U</in_Domain.mRID>\n'
            "<currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>\n"
            f"<{place}>{sequence}</{place}><curveType>{curve}</curveType>\n"
            f"<Period><timeInterval><start>{start}</start><end>{end}</end></timeInterval>\n"
            f"<resolution>PT{minutes}M</resolution>\n{points}</Period></TimeSeries>\n"
        )

    body = "".join(series(own, sequence) for _, own in by_day(rows) for sequence in (2, 1))
    space = "urn:iec62325.351:tc57wg16:451-3:publicationdocument:7:3"
    root = "Publication_MarketDocument"
    return f'<?xml version="1.0" encoding="utf-8"?>\n<{root} xmlns="{space}">\n{body}</{root}>\n'


def sun(hour):
    """kW, with its peak at noon."""
    return max(0.0, 4 - (hour - 12) ** 2 / 9)


def pvgis(rows):
    title = "Latitude (decimal degrees):\t48.000\nRadiation database:\tPVGIS-SARAH3\n\n\nSlope: 35 deg. \n"
    title += "Nominal power of the PV system (c-Si) (kWp):\t5.0\nSystem losses (%):\t14.0\n"
    body = [f"{a.astimezone(UTC):%Y%m%d:%H}10,{1000 * sun(a.hour):.2f},300.5,20.0,4.5,2.0,0.0" for a, _, _ in rows]
    notes = ["", "P: PV system power (W)", "T2m: 2-m air temperature", "", "PVGIS (c) European Union, 2001-2024"]
    return lines(title + "time,P,G(i),H_sun,T2m,WS10m,Int", body + notes)


def pvgis_json(rows):
    hourly = [{"time": f"{a.astimezone(UTC):%Y%m%d:%H}11", "P": 1000 * sun(a.hour), "H_sun": 9.5} for a, _, _ in rows]
    return json.dumps({"inputs": {"pv_module": {"peak_power": 5.0}}, "outputs": {"hourly": hourly}, "meta": {}})


def ninja(rows):
    title = "# Renewables.ninja Solar PV (Point API) - 48.0, 2.0\n# Units: time in UTC, electricity in kW\n"
    title += "# " + json.dumps({"units": {"time": "UTC", "note": "x" * 300}, "params": {"capacity": "5"}})
    body = [f"{a.astimezone(UTC):%Y-%m-%d %H:%M},{a:%Y-%m-%d %H:%M},{sun(a.hour):.5f}" for a, _, _ in rows]
    return lines(title + "\ntime,local_time,electricity", body)
