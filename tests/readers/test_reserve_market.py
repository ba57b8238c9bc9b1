"""Reserve prices, bids and grid frequency."""

import numpy as np
import pytest

from chargezoo.base.errors import InputError
from chargezoo.readers import read
from tests.readers.samples import BIDS, FREQUENCY, RESERVE, lines, read_text

BLOCKS = [10.5, 11, 12, 13, 14, 15]
HERTZ = [50.1, 49.95, 50.3, 49.7]
ACTIVATION = [0.5, -0.25, 1, -1]


@pytest.mark.parametrize(
    ("text", "zone"), [(RESERVE, "FR"), (RESERVE, "france"), (RESERVE.replace("FRANCE_", "FR_"), "FR")]
)
def test_results_give_the_first_tender_of_one_country(tmp_path, text, zone):
    reserve = read_text(tmp_path, "reserve", text, zone=zone)
    np.testing.assert_allclose(reserve.block_prices_eur_per_mw(), np.add.outer([136.5, 147], range(6)))
    assert reserve.account.left_out == {"a second tender": 1}


def test_several_countries_need_a_zone(tmp_path):
    with pytest.raises(InputError, match=r"several zones.*FR.*--zone"):
        read_text(tmp_path, "reserve", RESERVE)


@pytest.mark.parametrize(
    "text",
    [
        lines("block,price (EUR/MW)", [f"{at + 1},{price}" for at, price in enumerate(BLOCKS)]),
        lines("date,block,price", [f"2024-01-13,{4 * at:02}-{4 * at + 4:02},{p}" for at, p in enumerate(BLOCKS)]),
        lines("time,price (EUR/MW/h)", [f"2024-01-13 {4 * at}:00,{p / 4}" for at, p in enumerate(BLOCKS)]),
        lines("time,price (EUR/MW/h)", [f"2024-01-13 {hour}:00,{BLOCKS[hour // 4] / 4}" for hour in range(24)]),
        lines("price_eur_per_mw", map(str, BLOCKS)),
    ],
)
def test_a_plain_table_of_reserve_prices(tmp_path, text):
    np.testing.assert_allclose(read_text(tmp_path, "reserve", text).block_prices_eur_per_mw(), [BLOCKS])


def test_a_day_that_lacks_a_block_is_skipped_with_a_warning():
    reserve = read("reserve", [BLOCKS, [np.nan, *BLOCKS[1:]]])
    assert reserve.block_prices_eur_per_mw().tolist() == [BLOCKS]
    assert "lack a block" in reserve.account.warnings[0]


def test_bids_come_cheapest_first_with_what_was_bought(tmp_path):
    bids = read_text(tmp_path, "bids", BIDS)
    assert np.array(bids.offers()[1][2]).tolist() == [[1, 2.25, 149], [20, 3, 10]]
    assert bids.demand_mw().tolist() == [[29] * 6] * 2
    assert read_text(tmp_path, "bids", BIDS, zone="FR").demand_mw()[0, 0] == 9


def test_bids_are_not_read_as_results(tmp_path):
    text = lines("block,price (EUR/MW),offered (MW)", [f"{at % 6 + 1},{at},5" for at in range(12)])
    assert read_text(tmp_path, "bids", text, demand_mw=7).demand_mw().tolist() == [[7] * 6]
    with pytest.raises(InputError, match="Is this a list of bids"):
        read_text(tmp_path, "reserve", text)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{hz}"),
        ("", "{mhz}"),
        ("", "{comma}"),
        ("", "2024-01-13 00:0{at}:00,{hz}"),
        ("", "2024-01-13 00:0{at}:00;{comma}"),
        ("Frequency [mHz]", "{mhz}"),
        ("Frequency mHz", "{spaced}"),
        ("deviation (mHz)", "{off}"),
        ("time,df_mhz", "00:0{at},{off}"),
        ("time (s),f", "{s},{hz}"),
        ("minute,frequency", "{at},{hz}"),
        ("timestamp,Value", "{unix},{hz}"),
        ("Datum;Uhrzeit;Frequenz in Hz", "13.01.2024;00:0{at}:00;{comma}"),
    ],
)
def test_frequency_activates_in_full_at_200_mhz(tmp_path, header, row):
    cells = [{"at": at, "s": 60 * at, "unix": 1_705_104_000 + 60 * at, "hz": hz} for at, hz in enumerate(HERTZ)]
    for cell in cells:
        mhz = round(cell["hz"] * 1000)
        cell["spaced"] = f"{mhz:,}".replace(",", " ")
        cell.update(mhz=mhz, off=mhz - 50_000, comma=f"{cell['hz']:.3f}".replace(".", ","))
    frequency = read_text(tmp_path, "frequency", lines(header, [row.format(**cell) for cell in cells]))
    np.testing.assert_allclose(frequency.activation(1), ACTIVATION)


def test_a_step_has_the_mean_of_its_readings(tmp_path):
    np.testing.assert_allclose(read_text(tmp_path, "frequency", FREQUENCY).activation(15), [-0.125, 0.625])
    np.testing.assert_allclose(read("frequency", HERTZ, step_s=30).activation(1), [0.125, 0], atol=1e-12)


def test_unmeasured_steps_and_meter_faults_are_skipped_with_a_warning(tmp_path):
    text = lines("time,Hz", ["00:00,50.1", "00:01,49.95", "00:02,0", "00:03,50.3", "09:00,49.7"])
    frequency = read_text(tmp_path, "frequency", text)
    np.testing.assert_allclose(frequency.activation(1), ACTIVATION)
    assert (frequency.missing, len(frequency.account.warnings)) == (537, 2)


def test_a_deviation_must_state_its_unit():
    with pytest.raises(InputError, match=r"frequency.unit=mHz"):
        read("frequency", [100, -50])
    np.testing.assert_allclose(read("frequency", [100, -50], unit="mHz").activation(1), [0.5, -0.25])
