"""Virtual charging systems as a batch of markets: a step answers the next request in time."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from gymnasium import spaces

from chargezoo.base.arrays import Array, Bools, Floats, Floats32, Ints
from chargezoo.envs.engine.core import Items
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.town.charging import SOC_GRID
from chargezoo.envs.town.core import TOWN_METRIC_NAMES, TownCore
from chargezoo.envs.town.scenario import HOUR_SLOTS, VcsScenario
from chargezoo.envs.town.state import ACCOUNT, HORIZON
from chargezoo.envs.vcs.observation import BOUND, FEATURES, Desk, Outlook, copy_allowed, layout_for, observe_seats
from chargezoo.envs.vcs.routing import GIVEN, OPENING, RULED, play_turns
from chargezoo.envs.vcs.rule import RULE, Drawn, is_drawn, rules_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WHOLE_DAY = 2**62


class VcsCore(TownCore[VcsScenario]):
    scenario_type = VcsScenario
    reward_parts: ClassVar[dict[str, float]] = {
        "own_revenue_usd": 1,
        "referral_revenue_usd": 1,
        "guest_revenue_usd": 1,
        "time_cost_usd": -1,
        "refusal_cost_usd": -1,
    }
    metric_names: ClassVar[dict[str, str]] = TOWN_METRIC_NAMES | {
        "own_revenue_usd": "Revenue from own drivers at own stations (USD)",
        "referral_revenue_usd": "Revenue from own drivers sent across (USD)",
        "guest_revenue_usd": "Revenue from guests (USD)",
        "time_cost_usd": "Cost of own drivers' time (USD)",
        "refusal_cost_usd": "Cost of unserved drivers (USD)",
        "sent_across_count": "Drivers sent to another operator",
        "guests_count": "Guests served",
        "rivals_unserved_count": "Other operators' drivers unserved",
        "rivals_return_usd": "Other operators' return (USD)",
        "booked_station": "Station booked (0 is a refusal)",
        "takes_guests": "Takes guests (1 is yes)",
        "surcharge": "Surcharge (1 is on)",
    }
    driver_metrics = (*TownCore.driver_metrics, "unserved_count", "rivals_unserved_count")
    turn: Ints

    def __init__(self, scenario: VcsScenario, num_markets: int) -> None:
        stations = scenario.station_count
        space = spaces.MultiDiscrete([stations + 1, 2, 2])
        terms = scenario.referral_share, scenario.time_cost_usd_per_h
        super().__init__(scenario, num_markets, "vcs", layout_for(stations), space, *terms)
        self.items = Items(stations, FEATURES)
        self.turn = np.zeros(num_markets, np.int64)
        off = np.zeros((num_markets, len(self.agents)), np.bool_)
        usual_load = np.ones((num_markets, len(self.agents), 2), np.float32)
        self.desk = Desk(np.zeros((num_markets, self.layout.size), np.float32), off, off.copy(), usual_load)
        self.outlook = self._outlook()
        self._has_observed = False
        self._no_rules = np.zeros((num_markets, len(self.agents)), RULE)
        self._panels: dict[int, tuple[Drawn, Array]] = {}
        """The seats in which the kernel plays a rule that is drawn for each episode, and the rules to draw from."""
        self._no_actions = np.zeros((num_markets, len(self.agents), 3), np.int64)

    def _outlook(self) -> Outlook:
        town = self.town
        owner = self.town.sites["owner"]
        order = [np.roll(np.arange(len(owner)), -np.searchsorted(owner, seat)) for seat in self.all_seats]
        expected = self.demand.expected_next_hour()
        bays = np.bincount(owner, town.sites["bays"])[:, None]
        others = (expected.sum(axis=0) - expected) / np.maximum(bays.sum() - bays, 1)
        demand = np.stack([expected / bays, others], axis=-1).clip(0, BOUND).astype(np.float32)
        refusal_usd = self._slowest_slots() * town.slot_cost_usd + self.scenario.refusal_margin_usd
        cap = 0 if town.max_wait == HORIZON else town.max_wait
        shared = self.scenario.shared_refusal_share
        return Outlook(np.array(order, np.uint32), demand, 1 / self.scenario.town_km, refusal_usd, cap, shared)

    def _slowest_slots(self) -> int:
        """The longest drive at the worst hour, and the longest charge from the lowest state of charge allowed."""
        town = self.town
        side_km = self.scenario.town_km
        farthest_km = np.hypot(*(np.maximum(town.sites[key], side_km - town.sites[key]) for key in ("x_km", "y_km")))
        capacity_kwh, fullest_soc = self.demand.largest_charge()
        charge_h = max(
            capacity * np.ptp(np.interp([town.min_soc, fullest_soc], SOC_GRID, curve))
            for capacity, curves in zip(capacity_kwh, town.curves, strict=True)
            for curve in curves
        )
        return math.ceil(farthest_km.max() * town.slots_per_km.max()) + max(1, math.ceil(charge_h * HOUR_SLOTS))

    def _start(self, markets: Ints) -> None:
        super()._start(markets)
        self.desk.takes_guests[markets] = self.desk.surcharge_on[markets] = False
        if self.scenario.demand_spread or self.scenario.outage_share:
            today = self._requests_per_bay(self.request_counts[markets], self.day.lines["bays"][markets])
            usual = self._requests_per_bay(self.demand.counts, self.town.sites["bays"])
            self.desk.load[markets] = today / np.where(usual > 0, usual, 1)
        self.play(self._no_actions, markets, self._no_rules, OPENING)

    def _requests_per_bay(self, requests: Ints, station_bays: Ints) -> Floats:
        """For each operator, and for the others together, [..., agents, 2]."""
        bays = station_bays @ (self.town.sites["owner"][:, None] == self.all_seats)
        others_requests = requests.sum(axis=-1, keepdims=True) - requests
        others_bays = bays.sum(axis=-1, keepdims=True) - bays
        return np.stack([requests / bays, others_requests / np.maximum(others_bays, 1)], axis=-1)

    def play(self, actions: Ints, markets: Ints, rules: Array, begin: int, most_turns: int = _WHOLE_DAY) -> None:
        """See `play_turns`. What is earned stays in `day.accounts`."""
        state = (self.town, self.outlook, self.day, self.desk)
        play_turns(markets, *state, actions, rules, begin, most_turns, self.turn, self.terminated)

    def step(self, actions: Array, markets: Ints) -> None:
        self.step_with(self._no_rules, actions, markets)

    def compile_players(self, seated: Sequence[Policy | None]) -> Array | None:
        rules = self._no_rules.copy()
        self._panels = {}
        for seat, policy in enumerate(seated):
            if policy is None:
                continue
            if (own := rules_of(policy)) is None:
                return None
            rules[:, seat] = own[0]
            if is_drawn(policy):
                self._panels[seat] = (policy, own)
        return rules

    def open_with(self, players: Array, actions: Array, markets: Ints) -> None:
        for seat, (panel, rules) in self._panels.items():
            players[markets, seat] = rules[panel.playing[markets]]
        self.play(actions, markets, players, RULED)

    def step_with(self, players: Array, actions: Array, markets: Ints) -> None:
        self.play(actions, markets, players, GIVEN)
        self.settle(markets)

    def observe(self, seats: Ints) -> Floats32:
        if self._has_observed and len(seats) == 1 and not np.count_nonzero(self.terminated | (self.turn != seats[0])):
            return self.desk.offers[:, None].copy()
        self._has_observed = True  # so the kernel is compiled at the start, and not when the first episode ends
        out = np.empty((self.num_markets, len(seats), self.layout.size), np.float32)
        observe_seats(seats, self.town, self.outlook, self.day, self.desk, out)
        return out

    def action_masks(self, observations: Floats32) -> Bools:
        rows = np.ascontiguousarray(observations, np.float32).reshape(-1, self.layout.size)
        masks = np.ones((len(rows), len(self.town.sites) + 5), np.bool_)  # a refusal and both switches are legal
        copy_allowed(rows, len(self.town.sites), masks)
        return masks.reshape(*observations.shape[:-1], masks.shape[1])

    def info(self, seat: int) -> dict[str, Array]:
        accounts = self.accounts[:, seat]
        return {key: accounts[key] for key in ACCOUNT.names or ()}

    def metrics(self, seat: int) -> dict[str, Floats]:
        visits = self.day.visits
        figures = super().metrics(seat)
        own = visits["operator"] == seat
        here = self.town.sites["owner"][visits["station"]] == seat
        trade = {"sent_across_count": own & ~here, "guests_count": here & ~own}
        counts = {key: (self.served & group).sum(axis=1, dtype=np.float64) for key, group in trade.items()}
        counts["rivals_unserved_count"] = figures["market_unserved_count"] - figures["unserved_count"]
        counts["rivals_return_usd"] = self.returns.sum(axis=1) - self.returns[:, seat]
        return dict(sorted((figures | counts).items(), key=lambda item: item[0].startswith("market_")))

    def decisions(self, seat: int) -> dict[str, Array]:
        """The station that the seat's latest driver got, numbered from 1 as in the scenario, and its two switches."""
        own = self.answered & (self.day.visits["operator"] == seat)
        latest = own.shape[1] - 1 - own[:, ::-1].argmax(axis=1)
        return {
            "booked_station": own.any(axis=1) * (self.day.visits["station"][self.all_markets, latest] + 1.0),
            "takes_guests": self.desk.takes_guests[:, seat] * 1.0,
            "surcharge": self.desk.surcharge_on[:, seat] * 1.0,
        }

    def draw(self, figure: "Figure", market: int) -> None:
        from chargezoo.envs.vcs.picture import draw_vcs

        draw_vcs(figure, self.scene(market))
