"""Solar output and a building's load."""

import numpy as np
import pytest

from chargezoo.base.errors import InputError
from chargezoo.readers import read
from tests.readers.samples import AUTUMN, SPRING, WINTER, exports, lines, read_text
from tests.readers.samples.exports import local_hours, sun

SUN = [sun(hour) for hour in range(24)]


@pytest.mark.parametrize(
    ("write", "options"),
    [
        (exports.pvgis, {"timezone": "America/Los_Angeles"}),
        (exports.pvgis_json, {"timezone": "America/Los_Angeles"}),
        (exports.ninja, {}),
    ],
)
def test_solar_is_in_kilowatts_by_the_local_clock(tmp_path, write, options):
    solar = read_text(tmp_path, "solar", write(local_hours("America/Los_Angeles", "2024-03-09")), **options)
    np.testing.assert_allclose(solar.kw(), [SUN] * 3, atol=1e-5)
    assert (solar.rated_kw, str(solar.dates[0]), solar.account.warnings) == (5, "2024-03-09", [])


def test_solar_that_stays_in_utc_says_so(tmp_path):
    solar = read_text(tmp_path, "solar", exports.pvgis(local_hours("America/Los_Angeles", WINTER)))
    assert "midnight UTC" in solar.account.warnings[0] and "peaks at 20:00" in solar.account.warnings[1]


@pytest.mark.parametrize("first_day", [WINTER, SPRING, AUTUMN])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,load (kW)", "{a:%Y-%m-%d %H:%M},{kw}"),
        ("timestamp,building_load_w,temperature", "{iso},{kw}000,4.5"),
        ("Zeitstempel;Verbrauch (kWh)", "{b:%d.%m.%Y %H:%M};{kwh}"),
        ("start,end,usage,cost", "{a:%Y-%m-%d %H:%M},{b:%Y-%m-%d %H:%M},{kwh} kWh,0.5"),
    ],
)
def test_load_is_power_or_the_energy_of_each_interval(tmp_path, header, row, first_day):
    rows = [(a, b, 20 + 2 * a.hour) for a, b, _ in local_hours("Europe/Berlin", first_day, step_min=15)]
    body = [row.format(a=a, b=b, iso=a.isoformat(), kw=kw, kwh=kw / 4) for a, b, kw in rows]
    load = read_text(tmp_path, "load", lines(header, body), timezone="Europe/Berlin")
    assert (load.recorded_kw.shape, load.missing, load.rated_kw) == ((3, 96), 0, 66)
    np.testing.assert_allclose(load.kw()[:, 3:], [20 + 2 * np.arange(3, 24)] * 3)


@pytest.mark.parametrize("step_min", [5, 15, 20, 120])
def test_any_step_keeps_the_energy_of_each_day(step_min):
    days = np.random.default_rng(0).uniform(1, 9, (2, 96))
    kw = read("load", days).kw(step_min)
    assert kw.shape == (2, 1440 // step_min)
    np.testing.assert_allclose(kw.mean(axis=1), days.mean(axis=1))


@pytest.mark.parametrize(
    ("kind", "name", "values", "message"),
    [
        ("load", "load", SUN, "load.unit=UNIT"),
        ("load", "consumption (kWh)", np.cumsum(SUN * 2), "meter's reading"),
        ("solar", "solar (kW)", -np.array(SUN), "above zero"),
        ("solar", "GHI (W/m2)", SUN, "square metre"),
        ("solar", "GHI (W/m²)", SUN, "square metre"),
        ("solar", "solar (kW)", SUN[:20], "no whole day"),
    ],
)
def test_what_is_no_power_is_refused(tmp_path, kind, name, values, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, kind, lines(f"hour,{name}", [f"{hour},{value}" for hour, value in enumerate(values)]))
