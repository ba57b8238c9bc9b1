"""The two allocators: the paper's example, scipy's solver, and the edges."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from chargezoo.base.errors import InputError
from chargezoo.baselines.park import optimal_allocation, uniform_allocation
from tests.park.twin import water_fill

vehicles = st.lists(st.tuples(st.floats(0.1, 100), st.floats(5, 350)), min_size=1, max_size=12).map(np.transpose)
shares = st.floats(0, 1.1)


def limit_between(max_power_kw, min_power_kw, share):
    least_kw = np.minimum(max_power_kw, min_power_kw).sum()
    return least_kw + share * (max_power_kw.sum() - least_kw)


def test_table_b1():
    np.testing.assert_allclose(optimal_allocation([19.2, 44.8], [127, 127], 180), [72.181, 107.819], atol=1e-3)
    np.testing.assert_array_equal(uniform_allocation([127, 127], 180), [90, 90])


@given(vehicles, shares)
def test_uniform_is_water_filling_with_equal_weights(fleet, share):
    limit_kw = limit_between(fleet[1], 23, share)
    expected = water_fill(np.ones(len(fleet[1])), fleet[1], 23, limit_kw)
    np.testing.assert_allclose(uniform_allocation(fleet[1], limit_kw), expected, rtol=1e-9)


@given(vehicles, shares, st.floats(3, 50), st.sampled_from([1.01, 1.5, 2.0, 2.0, 3.0, 6.0]), st.floats(0.7, 1))
def test_the_optimum_is_feasible_and_no_worse_than_slsqp(fleet, share, min_power_kw, exponent, efficiency):
    energy_kwh, max_power_kw = fleet
    low_kw, limit_kw = np.minimum(max_power_kw, min_power_kw), limit_between(max_power_kw, min_power_kw, share)
    options = {"min_power_kw": min_power_kw, "efficiency": efficiency, "exponent": exponent}
    found = optimal_allocation(energy_kwh, max_power_kw, limit_kw, **options)
    assert (low_kw <= found).all() and (found <= max_power_kw).all()
    assert found.sum() == pytest.approx(min(limit_kw, max_power_kw.sum()), rel=1e-9)

    def log_cost(power_kw):
        return np.log(((1 + energy_kwh / (efficiency * power_kw) - energy_kwh / max_power_kw) ** exponent).sum())

    solved = optimize.minimize(
        log_cost,
        uniform_allocation(max_power_kw, limit_kw, min_power_kw=min_power_kw),
        method="SLSQP",
        bounds=optimize.Bounds(low_kw, max_power_kw),
        constraints=optimize.LinearConstraint(np.ones(len(found)), ub=limit_kw),
        options={"ftol": 1e-13, "maxiter": 500},
    )
    assert log_cost(found) <= solved.fun + 1e-7
    assert log_cost(found) == pytest.approx(solved.fun, abs=1e-4)


@pytest.mark.parametrize("exponent", [1.001, 2.0, 4.0, 40.0])
@pytest.mark.parametrize("expected_efficiency", [1.0, 0.9])
def test_a_batch_meets_the_kkt_conditions(exponent, expected_efficiency):
    """No vehicle that could take more gains more from a kW than one that could take less."""
    rng = np.random.default_rng(0)
    energy_kwh, max_power_kw = rng.uniform(0.01, 90, (200, 72)), rng.choice([56.0, 75, 127, 140], (200, 72))
    limit_kw = np.linspace(1657, 6000, 200)
    found = optimal_allocation(
        energy_kwh, max_power_kw, limit_kw, exponent=exponent, expected_efficiency=expected_efficiency
    )
    base = 1 + energy_kwh / (0.98 * found) - energy_kwh / (max_power_kw * expected_efficiency)
    gain = np.log(energy_kwh / found**2) + (exponent - 1) * np.log(base)
    could_rise, could_fall = found < max_power_kw - 1e-9, found > 23 + 1e-9
    assert (gain.max(1, where=could_rise, initial=-99) <= gain.min(1, where=could_fall, initial=99) + 1e-7).all()
    np.testing.assert_allclose(found.sum(axis=1), limit_kw, rtol=1e-10)


def test_a_batch_is_its_parks_one_by_one():
    energy_kwh, max_power_kw = np.array([[10.0, 40, 0], [5, 20, 60]]), np.array([[127.0, 56, 0], [140, 127, 56]])
    batch = optimal_allocation(energy_kwh, max_power_kw, [100, 150])
    np.testing.assert_array_equal(batch[0], [*optimal_allocation([10, 40], [127, 56], 100), 0])
    np.testing.assert_array_equal(batch[1], optimal_allocation(energy_kwh[1], max_power_kw[1], 150))
    np.testing.assert_array_equal(uniform_allocation([127, 56], [100, 150]), [[50, 50], [94, 56]])


@pytest.mark.parametrize("allocate", [uniform_allocation, lambda *given: optimal_allocation(30, *given)])
def test_edges(allocate):
    assert allocate([], 100).shape == (0,)
    assert allocate(np.zeros((0, 5)), 100).shape == (0, 5)
    np.testing.assert_array_equal(allocate([0, 0], 0), [0, 0])
    np.testing.assert_allclose(allocate([11, 127], 50), [11, 39])
    np.testing.assert_array_equal(allocate([11, 127, 56], 57), [11, 23, 23])
    np.testing.assert_array_equal(allocate([11, 127], 1e9), [11, 127])
    with pytest.raises(InputError, match="limit is 45 kW, but the vehicles need 46 kW"):
        allocate([127, 56], 45)
    with pytest.raises(InputError, match="park 1 is 45 kW"):
        allocate([127, 56], [46, 45])


def test_a_vehicle_that_needs_nothing_takes_only_what_is_left():
    np.testing.assert_allclose(optimal_allocation([0, 30], [127, 127], 100), [23, 77])
    np.testing.assert_allclose(optimal_allocation([0, 30], [127, 127], 200), [73, 127])


def test_no_power_and_no_minimum_gives_nothing():
    np.testing.assert_array_equal(optimal_allocation([5, 30], [127, 56], 0, min_power_kw=0), [0, 0])
    np.testing.assert_array_equal(uniform_allocation([127, 56], 0, min_power_kw=0), [0, 0])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"energy_kwh": [np.nan, 1]}, "energy_kwh must be finite"),
        ({"max_power_kw": [-1, 100]}, "max_power_kw must be finite and not negative"),
        ({"max_power_kw": [[1, 2], [3]]}, "rows of one length"),
        ({"max_power_kw": [50, 60, 70]}, "shapes do not fit"),
        ({"energy_kwh": 1, "max_power_kw": 50}, "a value for each vehicle"),
        ({"limit_kw": np.inf}, "limit_kw must be finite"),
        ({"exponent": 1}, "exponent must be a finite number above 1"),
        ({"efficiency": 0}, "efficiency must be above 0"),
        ({"min_power_kw": "23"}, "min_power_kw must be a finite number"),
    ],
)
def test_bad_input_is_named(changes, cause):
    with pytest.raises(InputError, match=cause):
        optimal_allocation(**{"energy_kwh": [10, 20], "max_power_kw": [100, 100], "limit_kw": 100} | changes)
