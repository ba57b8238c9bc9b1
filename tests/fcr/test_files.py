"""Users' prices, reserve results, bids and frequency, as small made-up files."""

import json
import warnings

import numpy as np
import pytest

from chargezoo.base.errors import InputError
from chargezoo.baselines.fcr import FixedPlan, Plan, best_reply, expected_profit, tabulate
from chargezoo.baselines.fcr.grid import maximin_plan
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.fcr import read_observation, to_action
from tests.fcr.helpers import COARSE, SMALL, day, duel
from tests.support import play_out, real_file, started

pytestmark = pytest.mark.filterwarnings("ignore:.*covers? one day")
BLOCKS = [f"NEGPOS_{hour:02}_{hour + 4:02}" for hour in range(0, 24, 4)]


@pytest.fixture
def write(tmp_path):
    def table(name, header, rows):
        (tmp_path / name).write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
        return tmp_path / name

    return table


def prices(write, eur_per_mwh):
    hours = np.datetime64("2024-01-15T00:00") + np.arange(len(eur_per_mwh)) * np.timedelta64(1, "h")
    return write("prices.csv", "time,price (EUR/MWh)", zip(hours, eur_per_mwh, strict=True))


def reserve(write):
    rows = [("2024-01-15", block, 10 * (1 + index)) for index, block in enumerate(BLOCKS)]
    return write("reserve.csv", "date,product,price (EUR/MW)", rows)


def bids(write):
    rows = [("2024-01-15", block, price, 20, 20 * (price < 90)) for block in BLOCKS for price in (5, 15, 30, 90)]
    return write("bids.csv", "date,product,price (EUR/MW),offered (MW),allocated (MW)", rows)


def frequency(write, hz, hours=24):
    return write(f"{hz}.csv", "seconds,frequency (Hz)", [(300 * step, hz) for step in range(12 * hours)])


def test_an_operator_pays_the_electricity_prices_that_it_was_shown(write):
    table = started("fcr", SMALL, prices=prices(write, np.repeat([-20, 60, 140], 24)))
    scenario, paid = table.core.scenario, []
    for _ in range(3):
        shown = read_observation(scenario, table.observe()[0, 0]).electricity_eur_per_kwh
        table.step(to_action(scenario, [[0.2, 0.2]]), table.core.all_markets)
        paid.append(table.info(0)["electricity_eur"][0] / table.info(0)["energy_kwh"][0])
        np.testing.assert_allclose(shown, paid[-1], rtol=1e-6)
    np.testing.assert_allclose(sorted(paid), [-0.02, 0.06, 0.14])


def test_electricity_is_paid_in_the_hour_of_delivery(write):
    scenario = SMALL.replace(prices=prices(write, [500] * 12 + [0] * 12), station_vehicles=0)
    morning, evening = (day(scenario.replace(gating=gating), [0.2, 0.2]).accounts[0] for gating in ((1, 0), (0, 1)))
    assert morning["electricity_eur"] > 0.45 * morning["energy_kwh"]
    assert evening["electricity_eur"] == 0 < evening["energy_kwh"]


def test_baselines_are_solved_for_the_files_contents_not_its_name(write):
    cheap, dear = (maximin_plan(SMALL.replace(prices=prices(write, [cost] * 24))) for cost in (20, 180))
    assert cheap.price_eur_per_kwh.max() < 0.18 < dear.price_eur_per_kwh.min()


def test_the_heuristic_follows_the_days_electricity_price(write):
    scenario = SMALL.replace(prices=prices(write, np.repeat([20, 200, 60, 300], 24)), episode_days=4)
    fixed = FixedPlan(scenario, *best_reply(scenario, 0, maximin_plan(scenario)).plan)
    for seed in (0, Stream.EVALUATION.seed(0)):  # the second plays only a day dearer than any that was solved for
        following, keeping = (duel(scenario, policy, "paper", 1, seed) for policy in ("heuristic", fixed))
        assert play_out(following)[0, 0] > max(play_out(keeping)[0, 0], -5000)


@pytest.mark.parametrize("name", ["paper", "firm", "cooperative", "nash", "best-response", "paper-tuned"])
def test_a_solved_rule_covers_a_cost_that_it_has_never_met(write, name):
    source = {"file": prices(write, np.repeat([20, 30, 25, 210], 24)), "split": "last-quarter"}
    table = duel(
        SMALL.replace(prices=source, episode_days=2, planning_days=2), name, name, 1, Stream.EVALUATION.seed(0)
    )
    assert play_out(table)[0, 0] > 0
    assert table.info(0)["electricity_eur"] == pytest.approx(0.21 * table.info(0)["energy_kwh"])
    assert table.info(0)["price_eur_per_kwh"] > 0.21


def test_on_a_dear_day_the_paper_stays_in_the_market(write):
    table = duel(SMALL.replace(prices=prices(write, [130] * 24), episode_days=1, planning_days=2), "paper", "paper", 1)
    play_out(table)
    assert table.info(0)["price_eur_per_kwh"] == table.info(1)["price_eur_per_kwh"] == 0.16


@pytest.mark.parametrize("objective", ["profit", "bound"])
def test_the_grid_at_another_cost_is_the_grid_solved_for_it(write, objective):
    scenario = SMALL.replace(objective=objective, planning_days=2)
    moved = tabulate(scenario.replace(prices=prices(write, np.arange(48) * 3))).at_cost(0.17)
    solved = tabulate(scenario.replace(electricity_eur_per_kwh=0.17))
    np.testing.assert_allclose(moved.game.payoffs, solved.game.payoffs, atol=0.01)
    np.testing.assert_allclose(moved.objective.payoffs, solved.objective.payoffs, atol=0.01)


def test_reserve_results_set_each_blocks_pay(write):
    outcome = day(SMALL.replace(reserve=reserve(write)), [0.2, 0.2], [[1, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 2]])
    np.testing.assert_allclose(outcome.accounts["reserve_eur"], [10, 120])


def test_the_operators_push_the_dearest_bids_out_of_the_auction(write):
    outcome = day(SMALL.replace(bids=bids(write)), [0.2, 0.2], [0, 5, 10, 20, 30, 60])
    np.testing.assert_allclose(outcome.reserve_eur_per_mw, [30, 30, 15, 5, 0, 0])
    np.testing.assert_allclose(outcome.sold_mw[0], [0, 5, 10, 20, 30, 30])


def test_with_both_files_the_results_fall_by_what_the_operators_take_off_the_auction(write):
    outcome = day(SMALL.replace(bids=bids(write), reserve=reserve(write)), [0.2, 0.2], [10, 0, 10, 20, 0, 0])
    np.testing.assert_allclose(outcome.reserve_eur_per_mw, [0, 20, 15, 15, 50, 60])


def test_frequency_sets_the_activation_which_is_full_at_200_mhz(write):
    low, nominal, high, beyond = (
        day(SMALL.replace(frequency=frequency(write, hz)), [0.2, 0.2], 30).accounts[0] for hz in (49.8, 50, 50.2, 50.4)
    )
    low_kw, nominal_kw, high_kw = (account["energy_kwh"] / account["stay_h"] for account in (low, nominal, high))
    assert low_kw < nominal_kw < high_kw
    unhindered_kwh = day(SMALL, [0.2, 0.2]).accounts[0]["energy_kwh"]
    assert high["energy_kwh"] == pytest.approx(unhindered_kwh) == beyond["energy_kwh"]


def test_a_key_that_another_overrides_is_warned_of(write):
    for key, value, others in (
        ("electricity_eur_per_kwh", 0.1, {"prices": prices(write, [50] * 24)}),
        ("reserve_eur_per_mw", 20, {"reserve": reserve(write)}),
        ("reserve_eur_per_mw", 20, {"auction": True}),
        ("auction", True, {"bids": bids(write)}),
        ("memory_days", 2, {}),
    ):
        with warnings.catch_warnings(action="error"):
            scenario = SMALL.replace(**others)
        with pytest.warns(UserWarning, match=f"{key} .* has no effect"):
            scenario.replace(**{key: value})


def test_less_than_a_day_of_frequency_is_refused_and_one_day_is_warned_of(write):
    with pytest.raises(InputError, match="covers 6 hours"):
        day(SMALL.replace(frequency=frequency(write, 50, hours=6)), [0.2, 0.2])
    with pytest.warns(UserWarning, match="training and evaluation share it"):
        expected_profit(SMALL.replace(frequency=frequency(write, 50)), Plan(0.2, 0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "name", "zone"),
    [
        ("prices", "prices/smard_2024.csv", "DE-LU"),
        ("reserve", "reserve/fcr_results_2024-02-06.xlsx", "FR"),
        ("bids", "reserve/fcr_bids_2024-02-06.xlsx", None),
        ("frequency", "reserve/frequency_1min.csv", None),
    ],
)
def test_publishers_files_drive_an_evaluation(kind, name, zone, cli, tmp_path):
    def mean(*flags):
        small = [f"--set={key}={value}" for key, value in COARSE.items()]
        out = tmp_path / "out.json"
        assert cli("evaluate", "fcr", "--policy=paper", "--episodes=2", "--json", out, *small, *flags)[0] == 0
        return json.loads(out.read_text())["policies"][0]["mean"]

    assert mean(f"--{kind}={real_file(name)}", *[f"--zone={zone}"] * bool(zone)) != pytest.approx(mean(), rel=1e-3)
