"""Actions and observations in real units.

An action is 24 prices and a charger count. An absolute price runs from 0 to the cap. A relative one is the local
rival's last margin, on the coming day's electricity price, plus cap × action³: an undercut of one tick is then
a large step in the action, and every price stays in reach.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.envs.engine.actions import to_unit
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.highway.observation import LAYOUT
from chargezoo.envs.highway.scenario import TICK_EUR_PER_KWH, HighwayScenario


class Market(NamedTuple):
    """An observation in real units. Prices are yesterday's margins on the coming day's electricity prices."""

    price_eur_per_kwh: Floats
    rival_price_eur_per_kwh: Floats
    electricity_eur_per_kwh: Floats
    utilisation: Floats32
    rival_utilisation: Floats32
    chargers: Ints
    rival_chargers: Ints


def read_observation(scenario: HighwayScenario, observation: Floats32) -> Market:
    """An observation in real units.

    Args:
        scenario: The scenario of the environment that made the observation.
        observation: One observation, or any batch of them.
    """

    def price(part: str) -> Floats:
        return _ticks(scenario, observation, part) * TICK_EUR_PER_KWH

    def chargers(part: str) -> Ints:
        return np.rint(observation[..., LAYOUT.start(part)] * scenario.max_chargers).astype(np.int64)

    electricity = price("electricity")
    own, rival = (
        np.clip(price(part) + electricity, 0, scenario.cap_ticks * TICK_EUR_PER_KWH)
        for part in ("margin", "rival_margin")
    )
    use, rival_use = (observation[..., LAYOUT[part]] for part in ("use", "rival_use"))
    return Market(own, rival, electricity, use, rival_use, chargers("chargers"), chargers("rival_chargers"))


def to_action(
    scenario: HighwayScenario, observation: Floats32, price_eur_per_kwh: ArrayLike, chargers: ArrayLike
) -> Floats32:
    """The action that posts these prices and chargers, as far as the scenario allows them.

    Args:
        scenario: The scenario of the environment.
        observation: The latest observation, or any batch of them. Relative actions refer to it.
        price_eur_per_kwh: A price for each hour. It broadcasts over hours and batches.
        chargers: The number of chargers. It broadcasts over batches.
    """
    ticks = np.clip(np.rint(np.asarray(price_eur_per_kwh) / TICK_EUR_PER_KWH), 0, scenario.cap_ticks)
    action = np.empty((*observation.shape[:-1], HOURS + 1), np.float32)
    if scenario.actions == "relative":
        action[..., :HOURS] = np.cbrt((ticks - _rival_ticks(scenario, observation)) / scenario.cap_ticks)
    else:
        action[..., :HOURS] = to_unit(ticks, 0, scenario.cap_ticks)
    action[..., HOURS] = to_unit(np.clip(chargers, 1, scenario.max_chargers), 1, scenario.max_chargers)
    return action


def from_action(scenario: HighwayScenario, observation: Floats32, action: ArrayLike) -> tuple[Floats, Ints]:
    """The prices in EUR/kWh and the chargers that an action posts.

    Args:
        scenario: The scenario of the environment.
        observation: The observation that the action answers, or any batch of them.
        action: The action, or one for each observation.
    """
    rival = _rival_ticks(scenario, observation)
    actions = np.clip(np.asarray(action, np.float32), -1, 1).reshape(-1, HOURS + 1)
    ticks, chargers = np.empty((len(actions), HOURS), np.int32), np.empty(len(actions), np.int32)
    _decode_rows(Coding.of(scenario), actions, rival.astype(np.int32).reshape(-1, HOURS), ticks, chargers)
    prices = ticks.reshape(rival.shape).astype(np.float64) * TICK_EUR_PER_KWH
    return prices, chargers.reshape(rival.shape[:-1]).astype(np.int64)


def _rival_ticks(scenario: HighwayScenario, observation: Floats32) -> Floats:
    ticks = _ticks(scenario, observation, "rival_margin") + _ticks(scenario, observation, "electricity")
    return ticks.clip(0, scenario.cap_ticks)


def _ticks(scenario: HighwayScenario, observation: Floats32, part: str) -> Floats:
    return np.rint(observation[..., LAYOUT[part]].astype(np.float64) * scenario.cap_ticks)


class Coding(NamedTuple):
    relative: bool
    cap_ticks: int
    max_chargers: int

    @classmethod
    def of(cls, scenario: HighwayScenario) -> "Coding":
        return cls(scenario.actions == "relative", scenario.cap_ticks, scenario.max_chargers)


@inline
def within_cap(coding: Coding, ticks: int) -> int:
    return min(max(ticks, 0), coding.cap_ticks)


@inline
def decode_price(coding: Coding, action: np.float32, rival_ticks: int) -> int:
    cap = np.float32(coding.cap_ticks)
    if coding.relative:
        return within_cap(coding, rival_ticks + np.int32(np.rint(cap * action * action * action)))  # type: ignore[arg-type]
    return np.int32(np.rint(cap * np.float32(0.5) * (action + np.float32(1.0))))  # type: ignore[return-value]


@inline
def decode_chargers(coding: Coding, action: np.float32) -> int:
    return 1 + int(np.rint(0.5 * (action + 1.0) * (coding.max_chargers - 1)))


@kernel
def _decode_rows(coding: Coding, actions: Floats32, rival_ticks: Array, ticks: Array, chargers: Array) -> None:
    for row in range(len(actions)):
        chargers[row] = decode_chargers(coding, actions[row, HOURS])
        for hour in range(HOURS):
            ticks[row, hour] = decode_price(coding, actions[row, hour], rival_ticks[row, hour])
