import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from chargezoo.base.errors import InputError
from chargezoo.envs.fcr import clear_auction
from chargezoo.envs.fcr.auction import TABLE_I, Books
from tests.fcr.helpers import SMALL, day

# Few prices make ties common.
offers = st.lists(st.tuples(st.integers(-3, 8), st.integers(0, 30)), min_size=1, max_size=8).map(np.transpose)


def test_table_i_clears_278_mw_at_22_in_any_order():
    assert clear_auction(*TABLE_I) == (22, 278)
    assert clear_auction(*np.array(TABLE_I)[:, np.random.default_rng(0).permutation(20)]) == (22, 278)


@given(offers, offers)
def test_it_agrees_with_the_linear_program(demand, supply):
    """The most welfare, with a bonus below any difference in price so that equal prices trade."""
    balance = np.r_[np.ones(demand.shape[1]), -np.ones(supply.shape[1])]
    bounds = [(0, mw) for mw in np.r_[demand[1], supply[1]]]
    best = linprog(np.r_[-demand[0] - 0.5, supply[0]], A_eq=[balance], b_eq=[0], bounds=bounds, method="highs")
    sold_mw = best.x[demand.shape[1] :]
    expected = max(supply[0][sold_mw > 1e-6], default=0), sold_mw.sum()
    assert clear_auction(*demand, *supply) == pytest.approx(expected)


@pytest.mark.parametrize("lists", [([1], [5], [2], [5]), ([], [], [2], [5]), ([3], [5], [], []), ([3], [0], [2], [5])])
def test_no_trade_has_no_volume(lists):
    assert clear_auction(*lists) == (0, 0)


def test_the_rounding_of_a_sum_does_not_accept_another_offer():
    assert clear_auction([9, 9], [0.1, 0.2], [1, 5], [0.3, 1]) == pytest.approx((1, 0.3))


@pytest.mark.parametrize(
    ("lists", "cause"),
    [
        (([1, 2], [5], [1], [5]), "demand_prices and demand_mw must have the same length, not 2 and 1"),
        (([1], [5], [1], [5, 6]), "supply_prices and supply_mw must have the same length"),
        (([1], [5], [1, 1], [5, -6]), "supply_mw holds a negative quantity, -6, at index 1"),
        (([np.nan], [5], [1], [5]), "demand_prices holds NaN"),
        (([1], ["much"], [1], [5]), "demand_mw must be a list of numbers"),
        ((1, 5, 1, 5), "flat list"),
    ],
)
def test_bad_lists_are_refused_with_the_cause(lists, cause):
    with pytest.raises(InputError, match=cause):
        clear_auction(*lists)


@given(offers, offers, st.integers(0, 60), st.integers(0, 60))
def test_the_kernel_is_that_auction_with_the_operators_offers_at_zero(demand, supply, first_mw, second_mw):
    bids_mw = np.repeat([[[first_mw], [second_mw]]], 6, axis=2).astype(float)
    prices, sold_mw = Books.join([(*demand, *supply)] * 6).clear(np.zeros(1, np.int64), bids_mw)
    offered_mw = first_mw + second_mw
    price, volume_mw = clear_auction(*demand, np.r_[0, supply[0]], np.r_[offered_mw, supply[1]])
    taken_mw = np.clip(volume_mw - supply[1][supply[0] < 0].sum(), 0, offered_mw)
    assert (prices == price).all()
    np.testing.assert_allclose(sold_mw, bids_mw * taken_mw / max(offered_mw, 1), atol=1e-9)


def test_the_operators_offers_lower_the_price_and_what_is_not_bought_is_not_paid():
    outcome = day(SMALL.replace(auction=True), [0.2, 0.2], [0, 10, 50, 100, 150, 200])
    assert outcome.reserve_eur_per_mw[0] == 22 and (np.diff(outcome.reserve_eur_per_mw) <= 0).all()
    assert outcome.reserve_eur_per_mw[-1] < 10
    assert outcome.accounts["reserve_eur"] == pytest.approx(outcome.sold_mw @ outcome.reserve_eur_per_mw)
    crowded = day(SMALL.replace(auction=True, operators=3), [0.2] * 3, 200)
    np.testing.assert_allclose(crowded.sold_mw, sum(TABLE_I[1]) / 3)
    assert not crowded.accounts["reserve_eur"].any()
