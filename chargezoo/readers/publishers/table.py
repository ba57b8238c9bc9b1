"""The publishers whose exports are known, by kind of data. A new one is a new row, and the first that fits is taken."""

from chargezoo.readers.publishers.layout import Layout

_PER_MWH = {"price": "MWh"}
_EUR_PER_MWH = {"price": "EUR/MWh"}
_USD_PER_MWH = {"price": "USD/MWh"}
_NEW_YORK = "America/New_York"
_REGELLEISTUNG = Layout("regelleistung.net", "datefrom")

PUBLISHERS: dict[str, tuple[Layout, ...]] = {
    "prices": (
        Layout("ENTSO-E", "mtu(start)?", {"time": "mtu(start)?"}, _PER_MWH, day_first=True),
        Layout("SMARD", r"\w*(auflosungen|resolutions|deutschlandluxemburg|germanyluxembourg)\w*", {}, _PER_MWH, "CET"),
        Layout("Energinet", "pricearea (spot|dayahead)price(eur|dkk)", {}, _PER_MWH),
        Layout("Energy-Charts", "dayaheadauction"),
        Layout("Nord Pool", r"deliverystart\w* deliveryend\w*", {}, _PER_MWH, "CET", day_first=True),
        Layout("Nord Pool", "elspot", {}, _PER_MWH, "CET", day_first=True),
        Layout("Nord Pool", "starttime isextrarow", {}, _PER_MWH, "CET", skip={"isextrarow": "true"}),
        Layout("Ember", "country iso3code datetime", {}, _EUR_PER_MWH),
        Layout("OMIE", r"omie preciomarginal\w*", {}, _EUR_PER_MWH, "CET", stamps="end", day_first=True),
        Layout(
            "OMIE",
            "marginalpdbc(pt)?",
            units=_EUR_PER_MWH,
            clock="CET",
            stamps="end",
            header=("year", "month", "day", "period", "PT", "ES"),
        ),
        Layout(
            "NYISO", "timestamp ptid lbmp", {"price": "lbmp", "zone": "name"}, _USD_PER_MWH, _NEW_YORK, day_first=False
        ),
        Layout(
            "NYISO",
            "easterndatehour (dam|twi|rtd)(zonal|gen)lbmp",
            {"price": "(dam|twi|rtd)(zonal|gen)lbmp", "time": "easterndatehour", "zone": "(zone|gen|generator)name"},
            _USD_PER_MWH,
            _NEW_YORK,
            day_first=False,
        ),
        Layout(
            "PJM",
            "datetimebeginning(utc|ept) totallmp(da|rt)",
            {"price": "totallmp(da|rt)", "zone": "pnodename"},
            _USD_PER_MWH,
            local_clock=_NEW_YORK,
            day_first=False,
            skip={"rowiscurrent": "false"},
        ),
        Layout(
            "ERCOT",
            "deliverydate hourending settlementpointprice",
            {"price": "settlementpointprice", "zone": "settlementpoint(name)?"},
            _USD_PER_MWH,
            "America/Chicago",
            stamps="end",
            day_first=False,
        ),
        Layout(
            "AEMO",
            "settlementdate rrp",
            {"price": "rrp"},
            {"price": "AUD/MWh"},
            "UTC+10",
            stamps="end",
            day_first=True,
        ),
    ),
    "reserve": (_REGELLEISTUNG,),
    "bids": (_REGELLEISTUNG,),
    "sessions": (
        Layout("EPFL DESL", "pmax preqmax socarrival"),
        Layout(
            "ACN-Data",
            "connectiontime disconnecttime kwhdelivered",
            {"stated_departure": "userinputsrequesteddeparture", "requested": "userinputskwhrequested"},
            {"energy": "kWh", "requested": "kWh"},
        ),
        Layout("ACN-Data", "requestedenergy deliveredenergy estimateddeparture"),
        Layout(
            "ElaadNL",
            "totalenergy connectedtime chargetime maxpower",
            units={"stay": "h"},
            local_clock="Europe/Amsterdam",
        ),
        Layout(
            "Belib'",
            "borne datededebut datedefin lenergie",
            {"arrival": "datededebut", "departure": "datedefin"},
            local_clock="Europe/Paris",
            day_first=True,
        ),
        Layout(
            "SAP Labs France",
            "datedemarrage datefin consommationtotale",
            {"start_soc": "chargebatteriedemarrage", "end_soc": "chargebatteriefin"},
            local_clock="Europe/Paris",
            day_first=True,
        ),
        Layout("Norwegian apartment garages", "startplugin endplugout elkwh", day_first=True),
        Layout("Perth and Kinross Council", "cpid startdate starttime totalkwh", day_first=True, swaps_dates=True),
        Layout(
            "the US workplace charging study",
            "kwhtotal created ended chargetimehrs",
            {"arrival": "created", "departure": "ended"},
        ),
    ),
    "traffic": (
        Layout(
            "WebTRIS, whose vehicles over 11.6 m are the trucks",
            "totalflowvehiclesabove116m|1160cm",
            {"count": "totalflowvehiclesabove116m|1160cm", "time": "timeperiodending"},
            stamps="inside",
            step_min=15,
            day_first=True,
        ),
    ),
    "vehicles": (
        Layout("Open EV Data", "usablebatterysize dcchargermaxpower", units={"capacity": "kWh", "max_dc": "kW"}),
        Layout(
            "EV Database",
            r"battery efficiency fastcharge topspeed acceleration\w*",
            units={"capacity": "kWh", "max_dc": "km/h", "consumption": "Wh/km"},
        ),
        Layout("EV2Gym", "numberofregistrations maxdcchargepower", units={"capacity": "kWh", "max_dc": "kW"}),
    ),
    "solar": (
        Layout("PVGIS", "time p hsun", {"power": "p"}, {"power": "W"}, "UTC", stamps="inside", step_min=60),
        Layout(
            "Renewables.ninja",
            "time electricity localtime|ninja",
            {"power": "electricity", "time": "time"},
            {"power": "kW"},
            "UTC",
            stamps="start",
        ),
    ),
}


def publishers_of(kind: str) -> tuple[Layout, ...]:
    return PUBLISHERS.get(kind, ())
