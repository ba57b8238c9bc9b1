"""Between the site's observations and actions, and real units."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chargezoo.base.arrays import Bools, Floats, Floats32
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.site.observation import HALF_PRICE, HALF_PRICE_CHANGE, HALF_TIME_H, HALF_WORK_H, LAYOUT
from chargezoo.envs.site.scenario import SiteScenario

_NEARLY_ONE = 1 - 2.0**-25


class Seen(NamedTuple):
    """The first nine are [..., agents], with the battery last, and zero at an empty port. The others are [..., 1].

    The two outlooks have a value for each of their blocks of hours instead.
    """

    plugged: Bools
    max_charge_kw: Floats
    max_discharge_kw: Floats
    remaining_kwh: Floats
    spare_kwh: Floats
    soc: Floats
    time_left_h: Floats
    laxity_h: Floats
    stay_h: Floats
    """Since arrival."""
    time_h: Floats
    """Since the episode's start, up to 24."""
    price_eur_per_kwh: Floats
    price_ahead_eur_per_kwh: Floats
    base_kw: Floats
    base_ahead_kw: Floats
    cut_start_h: Floats
    """Infinite where no cut is announced."""
    cut_end_h: Floats
    limit_kw: Floats
    """On imports, in this step."""
    peak_kw: Floats
    headroom_kw: Floats


def rated_kw(scenario: SiteScenario) -> Floats:
    """The power for which the action 1 asks, for each agent."""
    return np.append(np.resize(scenario.port_kw, scenario.ports), scenario.battery_kw)


def read_observation(scenario: SiteScenario, observation: ArrayLike) -> Seen:
    """Real units from the whole team's observations.

    Args:
        scenario: The scenario that is played.
        observation: Shaped [..., agents, 28], or [..., agents * 28] as the Gymnasium views give it.
    """
    values = np.asarray(observation)
    shape = (scenario.ports + 1, LAYOUT.size)
    if values.shape[-2:] != shape:
        if values.shape[-1:] != (shape[0] * shape[1],):
            raise InputError(f"An observation has {shape[1]} values for each of {shape[0]} agents, not {values.shape}.")
        values = values.reshape(*values.shape[:-1], *shape)

    def own(name: str) -> Floats:
        return values[..., LAYOUT.start(name)].astype(np.float64)

    def shared(name: str) -> Floats:
        return values[..., 0, LAYOUT[name]].astype(np.float64)

    def amount(shown: Floats, half: float) -> Floats:
        return half * shown / (1 - np.minimum(np.abs(shown), _NEARLY_ONE))

    def whole_steps_h(shown: Floats) -> Floats:
        return np.rint(amount(shown, HALF_TIME_H / scenario.step_h)) * scenario.step_h

    power_kw = rated_kw(scenario)
    stay = own("stay")
    price = amount(shared("price"), HALF_PRICE)
    base_kw = amount(shared("base"), scenario.limit_kw)
    cut_start_h = np.where(shared("cut_end") > 0, whole_steps_h(shared("cut_start")), np.inf)
    return Seen(
        plugged=stay > 0,
        max_charge_kw=own("max_charge") * power_kw,
        max_discharge_kw=own("max_discharge") * power_kw,
        remaining_kwh=amount(own("remaining"), HALF_WORK_H) * power_kw,
        spare_kwh=amount(own("spare"), HALF_WORK_H) * power_kw,
        soc=own("soc"),
        time_left_h=whole_steps_h(own("time_left")),
        laxity_h=amount(own("laxity"), HALF_TIME_H),
        stay_h=np.maximum(whole_steps_h(stay) - scenario.step_h, 0.0),
        time_h=np.rint(shared("time") * scenario.steps) * HOURS / scenario.steps,
        price_eur_per_kwh=price,
        price_ahead_eur_per_kwh=price + amount(shared("price_ahead"), HALF_PRICE_CHANGE),
        base_kw=base_kw,
        base_ahead_kw=amount(shared("base_ahead"), scenario.limit_kw),
        cut_start_h=cut_start_h,
        cut_end_h=whole_steps_h(shared("cut_end")),
        limit_kw=np.maximum(np.where(cut_start_h == 0, scenario.cut_share, 1.0) * scenario.limit_kw, base_kw),
        peak_kw=amount(shared("peak"), scenario.limit_kw),
        headroom_kw=amount(shared("headroom"), scenario.limit_kw),
    )


def to_action(scenario: SiteScenario, power_kw: ArrayLike) -> Floats32:
    """The actions that ask for these powers.

    Args:
        scenario: The scenario that is played.
        power_kw: Shaped [..., agents], with the battery last. Charging is positive, and discharging negative.
    """
    return (_of_team(scenario, power_kw, "power_kw") / rated_kw(scenario)).clip(-1, 1).astype(np.float32)


def from_action(scenario: SiteScenario, action: ArrayLike) -> Floats:
    """The powers in kW for which actions ask, before any limit.

    Args:
        scenario: The scenario that is played.
        action: Shaped [..., agents], with the battery last.
    """
    return _of_team(scenario, action, "action").clip(-1, 1) * rated_kw(scenario)


def _of_team(scenario: SiteScenario, given: ArrayLike, name: str) -> Floats:
    values = np.asarray(given, np.float64)
    if values.shape[-1:] != (scenario.ports + 1,) or not np.isfinite(values).all():
        raise InputError(
            f"{name} must hold a finite value for each of the {scenario.ports} ports, and for the battery."
        )
    return values
