"""Sessions, traffic and vehicles."""

import json

import numpy as np
import pandas as pd
import pytest

from chargezoo.base.errors import InputError
from chargezoo.readers import read
from tests.readers.samples import ACN, OPEN_EV, PROFILE, SESSIONS, TRIPS, VEHICLES, WEBTRIS, lines, read_text


def test_desl_sessions_are_sorted_and_in_kilowatts(tmp_path):
    sessions = read_text(tmp_path, "sessions", SESSIONS)
    expected = {"day": [0, 0, 1], "arrival_h": [8.25, 23.75, 9.5], "stay_h": [0.25, 0.75, 0.5]}
    expected |= {"energy_kwh": [0.95, 42, 30.5], "max_power_kw": [50, 120.5, 90], "capacity_kwh": [47.5, 60, 61]}
    for key, values in (expected | {"start_soc": [0.5, 0.1, 0.2], "end_soc": [0.52, 0.8, 0.705]}).items():
        np.testing.assert_allclose(getattr(sessions, key), values, err_msg=key)


def test_acn_sessions_give_what_was_delivered(tmp_path):
    sessions = read_text(tmp_path, "sessions", ACN)
    assert np.array([sessions.arrival_h, sessions.stay_h]).tolist() == [[8.5, 18], [7.5, 12]]
    assert sessions.energy_kwh.tolist() == [12.125, 7.375]
    assert read_text(tmp_path, "sessions", ACN, timezone="America/New_York").arrival_h.tolist() == [11.5, 21]


_ACN_ITEM = {"connectionTime": "Sun, 14 Jan 2024 07:30:00 GMT", "disconnectTime": "Sun, 14 Jan 2024 09:00:00 GMT"}
_ACN_ITEM |= {"kWhDelivered": 20.5, "timezone": "America/Los_Angeles", "userInputs": [{"kWhRequested": 8}]}


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"_meta": {"site": "A"}, "_items": [_ACN_ITEM]}),
        "arrival,departure,energy_kwh\n23:30,01:00,20.5",
        "arrival_h,stay_h,energy_kwh\n23.5,1.5,20.5",
        "arrival_time,duration_min,energy_wh\n2024-01-13T23:30,90,20500",
        "Start Date,End Date,Energy (kWh)\n1/13/2024 11:30 PM,1/14/2024 1:00 AM,20.5",
        "Start Date,Start Time,End Date,End Time,Total kWh\n13/01/2024,23:30,14/01/2024,01:00,20.5",
        "Start,Total Duration (hh:mm:ss),Energy Delivered (kWh)\n2024-01-13 23:30,1:30:00,20.5",
        "Beginn;Ende;Energie (kWh)\n13.01.2024 23:30;14.01.2024 01:00;20,5",
        "Startzeit;Endzeit;Lademenge (kWh)\n13.01.2024 23:30;14.01.2024 01:00;20,5",
        "plug_in,plug_out,kWh charged\n2024-01-13 23:30,2024-01-14 01:00,20.5",
        "start_local,end_local,Charging volume [kWh]\n2024-01-13 23:30,2024-01-14 01:00,20.5",
        "arrival,stay (h),battery (kWh),soc start (%),soc end (%)\n23:30,1.5,41,25,75",
    ],
)
def test_a_typed_table_of_sessions(tmp_path, text):
    sessions = read_text(tmp_path, "sessions", text)
    np.testing.assert_allclose([sessions.arrival_h, sessions.stay_h, sessions.energy_kwh], [[23.5], [1.5], [20.5]])


def test_sessions_from_a_frame():
    arrival = pd.to_datetime(["2024-01-13 23:30"]).tz_localize("Europe/Zurich")
    sessions = read("sessions", pd.DataFrame({"arrival": arrival, "stay": pd.Timedelta("90min"), "energy_kwh": 1.234}))
    assert (sessions.arrival_h[0], sessions.stay_h[0], sessions.energy_kwh[0]) == (23.5, 1.5, 1.234)


def test_totals_are_left_out_but_not_a_driver_called_max(tmp_path):
    sessions = read_text(tmp_path, "sessions", "driver,arrival,kWh\nMax,08:00,20\nEva,09:00,30\nTotal,,50\nMax,,30")
    assert (sessions.energy_kwh.tolist(), sessions.account.left_out) == ([20, 30], {"a total": 2})


def test_sessions_listed_twice_are_pointed_out(tmp_path):
    assert "in every cell: 3" in read_text(tmp_path, "sessions", SESSIONS * 2).account.warnings[0]


def test_impossible_sessions_are_left_out_and_counted(tmp_path):
    rows = ["08:00,30,20,80", ",30,20,80", "09:00,0,20,80", "10:00,30,80,20", "11:00,30,20,180"]
    sessions = read_text(tmp_path, "sessions", lines("arrival,energy (kWh),start_soc,end_soc", rows))
    assert (len(sessions.day), list(sessions.account.left_out.values())) == (1, [1, 1, 1, 1])


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        ("arrival,energy\n08:00,20500", "sessions.units.energy", {"units": {"energy": "Wh"}}),
        ("arrival,kWh,stay\n08:00,20.5,3", "sessions.units.stay", {"units": {"stay": "h"}}),
        ("arrival,sold\n08:00,20.5", "sessions.columns.energy", {"columns": {"energy": "sold"}}),
        ("arrival;Wh\n08:00;20.500", "sessions.decimal", {"decimal": ","}),
        ("arrival,kWh\n8.30,20.5", "may mean 8:30", {"units": {"arrival": "h"}}),
        ('arrival,kWh\n08:00,"20,500"', "sessions.decimal", {"decimal": ","}),
    ],
)
def test_open_sessions_name_their_option(tmp_path, text, message, options):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, "sessions", text)
    assert read_text(tmp_path, "sessions", text, **options).energy_kwh.tolist() == [20.5]


@pytest.mark.parametrize(("days", "extra"), [(None, 0), ("weekends", 100), ("all", 50)])
def test_webtris_gives_the_long_vehicles_of_a_mean_day(tmp_path, days, extra):
    traffic = read_text(tmp_path, "traffic", WEBTRIS, days=days)
    np.testing.assert_allclose(traffic.hourly_weights * traffic.trucks_per_day, 4 * (np.arange(24) + extra))


@pytest.mark.parametrize(
    ("text", "trucks"),
    [
        (PROFILE, 27_738),
        (lines("hour,trucks\n-,-", [f"{hour + 1},{hour}" for hour in range(24)]), 276),
        (lines("time,trucks per hour", [f"{at // 2}:{at % 2 * 3}0,{at // 2}" for at in range(48)]), 276),
        (lines("from,to,trucks", [f"{hour}:00,{hour + 1}:00,{hour}" for hour in range(24)]), 276),
        (lines("hour,departures", [f"{hour},{hour}" for hour in range(24)]), 276),
        (lines("hour,share", [f"{hour},{hour / 2.76}%" for hour in range(24)]), None),
        (lines("", map(str, range(24))), None),
    ],
)
def test_an_hourly_profile(tmp_path, text, trucks):
    traffic = read_text(tmp_path, "traffic", text)
    np.testing.assert_allclose(traffic.hourly_weights, np.arange(24) / 276)
    assert traffic.trucks_per_day == trucks


def test_a_profile_with_an_hour_missing_is_refused(tmp_path):
    with pytest.raises(InputError, match="no day has a count at 03:00"):
        read_text(tmp_path, "traffic", PROFILE.replace("3,301.5\n", ""))


@pytest.mark.parametrize("text", [TRIPS, TRIPS.replace("departure", "departure_time").replace("north", "1")])
def test_a_list_of_trips(tmp_path, text):
    trips = read_text(tmp_path, "traffic", text).trips
    assert np.array(trips).T.tolist() == [[360, 1200, 20, 0.95, 0.1], [510, 0, 450.5, 0.8, 0.2]]


def test_a_gap_in_an_optional_column_is_pointed_out(tmp_path):
    assert "no destination_km" in read_text(tmp_path, "traffic", TRIPS.replace("450.5", "")).account.warnings[0]
    assert "no end_soc" in read_text(tmp_path, "sessions", SESSIONS.replace("70.5", "n/a")).account.warnings[0]


def test_a_table_of_vehicles(tmp_path):
    vehicles = read_text(tmp_path, "vehicles", VEHICLES)
    assert (vehicles.names, vehicles.share.tolist()) == (("Small", "Large"), [0.75, 0.25])
    np.testing.assert_allclose(vehicles.consumption_kwh_per_km, [0.15, 0.225])
    np.testing.assert_allclose(vehicles.curve_kw([0.25, 0.9]), [[45, 18], [200, 110]])


def test_open_ev_data_keeps_the_models_with_dc(tmp_path):
    vehicles = read_text(tmp_path, "vehicles", OPEN_EV)
    assert (vehicles.names, vehicles.listed) == (("Make One 2021", "Make Two 2021"), 3)
    np.testing.assert_allclose(vehicles.consumption_kwh_per_km, [0.185, 0.17])
    np.testing.assert_allclose(vehicles.curve_kw([0, 0.6]), [[80, 100], [80, 90]])


@pytest.mark.parametrize(
    "text",
    [
        "model,capacity_kwh,max_power_kw\nA,60,150",
        "name,battery_kwh,ac_kw,dc_kw\nA,60,11,150",
        "Name,Battery capacity (kWh),Max AC power (kW),Max DC charging power (kW)\nA,60,11,150",
        "Modell;Batterie (kWh);Ladeleistung DC (kW)\nA;60,0;150",
        "name,battery (Wh),curve\nA,60000,0:100 50:150 100:20",
    ],
)
def test_a_typed_table_of_vehicles(tmp_path, text):
    vehicles = read_text(tmp_path, "vehicles", text)
    assert (vehicles.names, *vehicles.capacity_kwh, *vehicles.max_dc_kw) == (("A",), 60, 150)
