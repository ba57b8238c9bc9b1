"""A name that fits is not enough: values that do not suit their role are refused or pointed out."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from chargezoo.base.errors import InputError
from tests.readers.samples import hours, lines, plain, read_text
from tests.readers.samples.books import xlsx


def prices_in(header, row):
    return lines(header, [row.format(a=f"{a:%Y-%m-%d %H:%M}", at=at, p=p) for at, (a, _, p) in enumerate(hours())])


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("time,price revision,clearing", "{a},2,{p}", "never changes.*'clearing'"),
        ("time,price number,clearing", "{a},{at},{p}", "counts the rows.*'clearing'"),
        ("time,price version,clearing", "{a},2,{p}", "several columns.*'clearing'"),
        ("time,congestion price,total", "{a},{at}.5,{p}", "several columns.*'total'"),
        ("time,energy_price,total_lmp,loss_price", "{a},{at}.5,{p},1", "several columns.*'total_lmp'"),
        ("time,day-ahead volume,clearing", "{a},{at}.5,{p}", "several columns.*'clearing'"),
    ],
)
def test_a_doubtful_column_of_prices_is_refused(tmp_path, header, row, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, "prices", prices_in(header, row), unit="EUR/MWh")


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("time,price (EUR/MWh),volume", "{a},80,{p}", "never changes"),
        ("time,price (EUR/MWh)", "{a},{p}e-3", "Check the unit"),
        ("time (UTC),price (EUR/MWh)", "{a},{p}", "midnight UTC"),
    ],
)
def test_odd_prices_are_read_with_a_warning(tmp_path, header, row, message):
    assert message in read_text(tmp_path, "prices", prices_in(header, row)).account.warnings[0]


def test_hours_that_may_be_ends_are_pointed_out(tmp_path):
    text = plain([(end, end, price) for _, end, price in hours()])
    assert "prices.stamps=end" in read_text(tmp_path, "prices", text).account.warnings[0]
    assert read_text(tmp_path, "prices", text, stamps="start").account.warnings == []
    assert read_text(tmp_path, "prices", text, stamps="end").hourly_per_mwh[:, 0].tolist() == [40, 46, 52]


def test_sheets_with_the_same_dates_are_not_joined(tmp_path):
    with pytest.raises(InputError, match=r"prices.sheet=NAME"):
        read_text(tmp_path, "prices", xlsx(plain(hours()), plain(hours()[24:]).replace(",DE,", ",DE,1")))


def test_a_like_sheet_that_is_not_read_is_pointed_out(tmp_path):
    lacking = plain(hours()[24:]).replace("zone,", "").replace("DE,", "")
    assert "'Sheet2'" in read_text(tmp_path, "prices", xlsx(plain(hours()[:24]), lacking)).account.warnings[0]


@pytest.mark.parametrize("spelling", ["1 203,000", "1'203,000", "1 203.000", "1.203,000", "1,203.000"])
def test_a_number_has_one_kind_of_thousands_mark(tmp_path, spelling):
    text = lines("hour;load (kW)", [f"{hour};{spelling}" for hour in range(24)])
    assert read_text(tmp_path, "load", text).rated_kw == 1203


def test_an_empty_cell_among_hours_across_is_a_gap(tmp_path):
    header = "date," + ",".join(map(str, range(24)))
    days = [f"2024-01-{day},{first}," + ",".join(map(str, range(50, 73))) for day, first in ((13, ""), (14, 9))]
    prices = read_text(tmp_path, "prices", lines(header, days), unit="EUR/MWh")
    assert (prices.missing, len(prices.dates)) == (1, 1)


def test_a_fault_in_a_later_sheet_names_it(tmp_path):
    with pytest.raises(InputError, match="row 2 of 'Sheet2'"):
        read_text(tmp_path, "prices", xlsx(plain(hours()[:24]), plain(hours()[24:]).replace("46.0", "x46")))


def nights(days, spell="{0:%Y-%m-%d %H:%M}"):
    """Two sessions a day from 1 March 2022, one of them past midnight."""
    starts = [datetime(2022, 3, 1, hour) + timedelta(day) for day in range(days) for hour in (9, 23)]
    return [f"{spell.format(start)},{spell.format(start + timedelta(hours=2))},12" for start in starts]


class Swapping:
    def format(self, moment):
        return f"{moment:%Y-%d-%m %H:%M}" if moment.day <= 12 else f"{moment:%Y-%m-%d %H:%M}"


@pytest.mark.parametrize(("days", "order", "sign"), [(31, list, "leap"), (306, sorted, "last a month")])
def test_swapped_days_and_months_are_named_and_can_be_turned_back(tmp_path, days, order, sign):
    text = lines("start,end,kWh", order(nights(days, Swapping())))
    with pytest.raises(InputError, match=f"day and month swapped.*{sign}.*date_order=swapped"):
        read_text(tmp_path, "sessions", text)
    sessions = read_text(tmp_path, "sessions", text, date_order="swapped")
    assert (sessions.num_days, str(sessions.dates[0]), set(sessions.stay_h)) == (days, "2022-03-01", {2})


@pytest.mark.parametrize("spell", ["{0:%Y-%m-%d %H:%M}", Swapping()])
def test_a_publisher_that_swaps_dates_is_mended_only_where_it_did(tmp_path, spell):
    rows = [f"7,{row.replace(' ', 'T00:00:00,')}" for row in nights(31, spell)]
    sessions = read_text(tmp_path, "sessions", lines("CP ID,Start Date,Start Time,End Date,End Time,Total kWh", rows))
    assert (str(sessions.dates[0]), str(sessions.dates[-1]), set(sessions.stay_h)) == ("2022-03-01", "2022-03-31", {2})
    assert len(sessions.account.warnings) == isinstance(spell, Swapping)


def test_a_few_faulty_rows_are_left_out_and_many_are_refused(tmp_path):
    faulty = ["2022-02-29 08:00,2022-02-29 09:00,5", "2022-03-14 08:00,2022-05-14 09:00,5"]
    sessions = read_text(tmp_path, "sessions", lines("start,end,kWh", faulty + nights(31)))
    assert sessions.account.left_out == {"an impossible date": 1, "a stay of a month or more": 1}
    assert len(sessions.day) == 62 and "row 2" in sessions.account.warnings[0]
    with pytest.raises(InputError, match=r"row 2.*is not a date"):
        read_text(tmp_path, "sessions", lines("start,end,kWh", faulty + nights(3)))


def test_a_price_with_an_impossible_date_leaves_a_gap(tmp_path):
    prices = read_text(tmp_path, "prices", plain(hours()).replace("2024-01-13 05", "2024-01-32 05"))
    assert (prices.missing, len(prices.dates), "2024-01-32" in prices.account.warnings[0]) == (1, 2, True)


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("sessions", "arrival,stay (h),kWh\n08:00,720,20", "usual stay would last 30 days"),
        ("sessions", "arrival,stay (s),kWh\n08:00,72,20", "charge at 1,000 kW"),
        (
            "sessions",
            lines("arrival,total energy", [f"8:{at:02},{12 * at + 9}" for at in range(40)]),
            "meter's reading",
        ),
        ("vehicles", "name,battery,fast charge\nA,60,620\nB,80,900", "'fast charge'.*max_dc=km/h"),
        ("vehicles", "name,battery,fast charge (km/h)\nA,60,620", "needs a consumption"),
    ],
    ids=["stay", "power", "meter", "speed", "no consumption"],
)
def test_values_that_no_vehicle_has_are_refused(tmp_path, kind, text, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, kind, text)


def test_a_faulty_column_of_wishes_does_not_cost_the_sessions(tmp_path):
    sessions = read_text(tmp_path, "sessions", "arrival,kWh,planned duration,requested kWh\n08:00,20,3,25")
    assert (sessions.requested_kwh[0], np.isnan(sessions.stated_stay_h[0])) == (25, True)
    assert "sessions.units.stated_stay" in sessions.account.warnings[0]


def test_trucks_may_charge_at_a_megawatt(tmp_path):
    sessions = read_text(tmp_path, "sessions", "arrival,stay (min),kWh\n08:00,30,500")
    assert "Unless these are trucks" in sessions.account.warnings[0]
    assert read_text(tmp_path, "vehicles", "name,battery,max dc\nA,800,1000").max_dc_kw.tolist() == [1000]


def test_unused_dates_beside_times_of_day_are_pointed_out(tmp_path):
    text = "billed,start time,kWh\n2024-01-13,08:00,5\n2024-01-14,09:00,6"
    assert "'billed'" in read_text(tmp_path, "sessions", text).account.warnings[0]
    assert read_text(tmp_path, "sessions", text, columns={"date": "billed"}).num_days == 2


@pytest.mark.parametrize(
    ("name", "total", "options", "trucks"),
    [
        ("highway", 100, {"columns": {"count": "highway"}}, None),
        ("highway", 276, {"columns": {"count": "highway"}}, 276),
        ("flow", 1000, {}, None),
        ("flow", 100, {"units": {"count": "trucks"}}, 100),
        ("flow", 276, {"units": {"count": "share"}}, None),
        ("trucks", 100, {}, 100),
    ],
)
def test_a_profile_that_sums_as_percentages_do_is_no_count(tmp_path, name, total, options, trucks):
    text = lines(f"hour,{name}", [f"{hour},{hour * total / 276}" for hour in range(24)])
    traffic = read_text(tmp_path, "traffic", text, **options)
    assert traffic.trucks_per_day == trucks
    np.testing.assert_allclose(traffic.hourly_weights, np.arange(24) / 276)
