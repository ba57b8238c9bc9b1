"""Rules that serve the cars one after another, as ACN-Sim's sorting algorithms do."""

from abc import abstractmethod

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.jit import kernel
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.site.scenario import SiteScenario
from chargezoo.envs.site.units import Seen, read_observation, to_action
from chargezoo.envs.site.wiring import Wiring, wire

_DONE_KW = 1e-5
_NOISE_KW = 1e-3


class SitePolicy(Policy):
    """Decides for the whole team in kW, from what the whole team sees, even where it commands only a part."""

    scenario: SiteScenario

    def __init__(self, scenario: SiteScenario) -> None:
        super().__init__(scenario)
        self.wiring = wire(scenario)

    def reset(self, core: Core[SiteScenario], seats: Ints, markets: Ints) -> None:
        self._core = core
        self._seats = seats

    def act(self, observations: Floats32, markets: Ints) -> Array:
        whole_team = observations.shape[1] == self.scenario.ports + 1
        seen = read_observation(self.scenario, observations if whole_team else self._core.observe(self._core.all_seats))
        actions = to_action(self.scenario, self.powers_kw(seen, markets))[..., None]
        return actions if whole_team else actions[:, self._seats]

    @abstractmethod
    def powers_kw(self, seen: Seen, markets: Ints) -> Floats:
        """[B, agents]."""

    def serve(self, keys: Floats, wanted_kw: Floats, budget_kw: Floats) -> Floats:
        """Powers [B, agents] for the ports in the order of their keys, and for equal keys of their numbers.

        A port gets what it wants, as far as its `budget_kw` exceeds what those before it got, and the tree allows.
        """
        power_kw = np.zeros_like(wanted_kw)
        order = np.argsort(keys[:, :-1], axis=1, kind="stable")
        budget_kw = np.array(np.broadcast_to(budget_kw, wanted_kw.shape), order="C")
        used_kw = np.zeros((2, len(self.wiring.cabinet_kw)))
        _serve(self.wiring, self.scenario.min_power_kw, order, wanted_kw, budget_kw, used_kw, power_kw)
        return power_kw

    def follow(self, seen: Seen, planned_kw: Floats, keys: Floats, allowed_kw: Floats) -> Floats:
        """A plan's powers, with those under the minimum raised to it as far as `allowed_kw` and the tree permit."""
        planned_kw = planned_kw.clip(-seen.max_discharge_kw, seen.max_charge_kw)
        least_kw = np.minimum(self.scenario.min_power_kw, seen.max_charge_kw)
        charging = planned_kw > _NOISE_KW
        wanted_kw = np.where(charging, np.maximum(planned_kw, least_kw), 0.0)
        given_kw = np.minimum(planned_kw, 0.0)
        budget_kw = allowed_kw - given_kw.sum(axis=1, keepdims=True)
        power_kw = self.serve(keys, wanted_kw, budget_kw)
        left_kw = np.maximum(budget_kw[:, 0] - power_kw.sum(axis=1), 0.0)
        power_kw[:, -1] = np.minimum(np.maximum(planned_kw[:, -1], 0.0), left_kw)
        return power_kw + given_kw


@kernel
def _serve(
    wiring: Wiring, least_kw: float, order: Ints, wanted_kw: Floats, budget_kw: Floats, used_kw: Floats, out: Floats
) -> None:
    """`used_kw` has a row for the cabinets and one for the transformers."""
    for m in range(len(order)):
        for cabinet in range(used_kw.shape[1]):
            used_kw[0, cabinet] = used_kw[1, cabinet] = 0.0
        total_kw = 0.0
        for port in order[m]:
            if wanted_kw[m, port] < _DONE_KW:
                continue
            cabinet = wiring.cabinet_of[port]
            transformer = wiring.transformer_of[cabinet]
            power_kw = min(wanted_kw[m, port], budget_kw[m, port] - total_kw)
            power_kw = min(power_kw, wiring.cabinet_kw[cabinet] - used_kw[0, cabinet])
            power_kw = min(power_kw, wiring.transformer_kw[transformer] - used_kw[1, transformer])
            if power_kw >= min(least_kw, wanted_kw[m, port]):
                out[m, port] = power_kw
                total_kw += power_kw
                used_kw[0, cabinet] += power_kw
                used_kw[1, transformer] += power_kw


class Constant(Policy):
    """Every port asks for the same share of its power, and the battery rests. The limits scale what is too much."""

    def __init__(self, scenario: SiteScenario, share: float | Floats = 1.0) -> None:
        super().__init__(scenario)
        self.share = share

    def act(self, observations: Floats32, markets: Ints) -> Array:
        return self.share * (1 - observations[..., :1])  # the first value marks the battery


class FirstCome(SitePolicy):
    """First come, first served, up to the limit. The battery rests, and no car is discharged."""

    def keys(self, seen: Seen) -> Floats:
        return -seen.stay_h

    def powers_kw(self, seen: Seen, markets: Ints) -> Floats:
        return self.serve(self.keys(seen), seen.max_charge_kw, seen.limit_kw - seen.base_kw)


class EarliestDeadline(FirstCome):
    """The earliest stated departure first."""

    def keys(self, seen: Seen) -> Floats:
        return seen.time_left_h


class LeastLaxity(FirstCome):
    """The car that can wait least comes first."""

    def keys(self, seen: Seen) -> Floats:
        return seen.laxity_h
