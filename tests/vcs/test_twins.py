"""The kernels against their plain twins, at every step."""

from collections import Counter

import numpy as np
import pytest

from chargezoo.envs.vcs import action_to_price, read_offers
from tests.support import started
from tests.vcs import twin
from tests.vcs.towns import LATE, SHORT_RANGE, SMALL_CCS, SMALL_VCS, THREE_OPERATORS


def assert_same_offers(core, plain):
    seat = plain.requests[0].operator
    assert core.turn[0] == seat
    seen = core.observe(core.all_seats)[0, seat]
    offers, (visits, allowed) = read_offers(core.scenario, seen), zip(*plain.offers(), strict=True)
    assert offers.allowed.tolist() == list(allowed)
    assert offers.own.tolist() == [plain.owners[visit.station] == seat for visit in visits]
    assert offers.travel_min.tolist() == [5 * (visit.arrival - plain.now) for visit in visits]
    assert offers.wait_min.tolist() == [5 * plain.wait(visit) for visit in visits]
    assert offers.charge_min.tolist() == [5 * visit.slots for visit in visits]
    assert offers.distance_km == pytest.approx([visit.km for visit in visits], rel=1e-5)
    until_free = [np.array(plain.plan(visit.station)) - plain.now for visit in visits]
    assert seen[core.layout["idle"]] == pytest.approx([np.mean(slots == 0) for slots in until_free], rel=1e-5)
    assert seen[core.layout["backlog"]] == pytest.approx([slots.mean() / 16 for slots in until_free], rel=1e-5)


def assert_same_visits(core, plain):
    visits = core.day.visits[0][core.served[0]]
    found = visits[["station", "arrival", "start", "end"]].tolist()
    assert sorted(found) == sorted((v.station, v.arrival, v.start, v.end) for v in plain.visits)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"max_wait_min": None, "early_stop_share": 0.6},
        {"max_wait_min": 42, "early_stop_share": 1.0, "target_soc": (0.6, 0.99)},
        {"max_wait_min": 60, "transition_soc": 0.3, "surcharge_share": 2.0} | LATE,
        {"speed_km_per_h": 8, "max_wait_min": 30} | SHORT_RANGE,
        THREE_OPERATORS,
        {"demand_spread": 0.4, "outage_share": 0.7, "shared_refusal_share": 0.5},
        {"max_wait_min": None, "early_stop_share": 0.15} | LATE,
    ],
)
def test_vcs_agrees_with_its_twin(changes):
    core = started("vcs", seed=3, **SMALL_VCS | changes).core
    plain, rng = twin.Vcs(core.scenario, twin.requests_of(core), twin.bays_of(core)), np.random.default_rng(0)
    totals = [Counter() for _ in core.agents]
    while plain.requests:
        assert not core.done[0]
        assert_same_offers(core, plain)
        stations = core.scenario.station_count
        actions = np.array([[rng.integers(stations + 1), *(rng.random(2) < 0.8)] for _ in core.agents])
        core.step(actions[None], core.all_markets)
        plain.step(actions.tolist())
        for seat, total in enumerate(totals):
            total.update({key: value[0] for key, value in core.info(seat).items()})
            expected = plain.accounts(seat)
            assert {key: total[key] for key in expected} == pytest.approx(expected, abs=1e-3)
    assert core.terminated[0]
    assert_same_visits(core, plain)
    assert plain.refused and any(visit.surcharge_usd or visit.slots < visit.quoted_slots for visit in plain.visits)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"max_wait_min": 15, "price_weight": 4, "demand_spread": 0.4, "outage_share": 0.7},
        {"surcharge": True, "early_stop_share": 0.15} | LATE,
        {"surcharge": True, "early_stop_share": 0.5, "max_wait_min": 90} | LATE,
        {"surcharge": True, "speed_km_per_h": 8, "max_discount": 0.6} | SHORT_RANGE,
    ],
)
def test_ccs_agrees_with_its_twin(changes):
    core = started("ccs", seed=4, **SMALL_CCS | changes).core
    plain, revenue_usd = twin.Ccs(core.scenario, twin.requests_of(core), twin.bays_of(core)), 0.0
    for actions in np.random.default_rng(0).uniform(-1, 1, (48, 3, 1)).astype(np.float32):
        assert not core.done[0]
        core.step(actions[None], core.all_markets)
        plain.step(action_to_price(core.scenario, actions).tolist())
        revenue_usd = revenue_usd + core.rewards[0]
        assert revenue_usd == pytest.approx([plain.revenue_usd(station) for station in range(3)], abs=1e-3)
    assert core.terminated[0]
    assert_same_visits(core, plain)
    assert core.metrics(0)["market_unserved_count"][0] == plain.unserved
    assert any(visit.start > visit.arrival for visit in plain.visits)
