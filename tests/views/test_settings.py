"""Whatever a user sets, by whatever route, takes effect or is refused."""

import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded

from chargezoo import InputError
from chargezoo.envs.views import memory
from chargezoo.game.entry import make_batch
from tests.views.drivers import MAKERS, every_view, luck, reward
from tests.views.toy import ID, StallsScenario

pytestmark = pytest.mark.usefixtures("stalls")

ROUTES = {
    "key in options": lambda env: env.reset(options={"wealth": 10}),
    "name in options": lambda env: env.reset(options={"scenario": "rich"}),
    "scenario assigned": lambda env: (setattr(env.unwrapped, "scenario", StallsScenario(wealth=10)), env.reset()),
    "key assigned": lambda env: (setattr(env.unwrapped, "wealth", 10), env.reset()),
}


@every_view
@pytest.mark.parametrize("change", ROUTES.values(), ids=ROUTES)
def test_a_changed_scenario_stays_and_the_seeds_go_on(make, change):
    env = make()
    rich = make(wealth=10)
    assert luck(env, seed=1) == luck(rich, seed=1)
    change(env)
    rich.reset()
    assert reward(env) == reward(rich) > 0
    env = pickle.loads(pickle.dumps(env))
    assert luck(env) == luck(rich) and reward(env) == reward(rich)
    assert env.unwrapped.scenario.wealth == env.unwrapped.wealth == 10


def test_assignments_add_up_and_wait_for_the_next_episode():
    env = gymnasium.make(ID)
    first = luck(env, seed=0)
    env.set_wrapper_attr("wealth", 10)
    env.set_wrapper_attr("scenario", env.get_wrapper_attr("scenario").replace(most_days=9))
    assert reward(env) == 2 * first
    assert luck(env) * 20 == pytest.approx(reward(env))
    assert env.unwrapped.core.scenario == StallsScenario(wealth=10, most_days=9)


def test_the_aec_view_hands_settings_on():
    env = MAKERS["aec"]()
    env.wealth = 10
    env.max_cycles = 1
    assert luck(env, seed=0) * 20 == pytest.approx(reward(env))
    assert all(env.truncations.values()) and env.scenario.wealth == 10


def test_sync_environments_each_take_their_own_value():
    envs = gymnasium.make_vec(ID, 2, vectorization_mode="sync")
    envs.set_attr("wealth", [1, 10])
    envs.reset(seed=[4, 4])
    rewards = envs.step(np.ones((2, 2), np.float32))[1]
    assert rewards[1] == pytest.approx(10 * rewards[0])


@pytest.mark.parametrize("view", ["vector", "batch"])
def test_a_batch_changes_only_as_a_whole(view):
    envs = MAKERS[view]()
    envs.reset(seed=0)
    with pytest.raises(InputError, match="full reset"):
        envs.reset(options={"wealth": 10, "reset_mask": np.array([True, False, False])})
    assert reward(envs) > 0
    envs.scenario = "rich"
    with pytest.raises(ResetNeeded, match="scenario"):
        reward(envs)


@pytest.mark.parametrize("view", ["single", "vector"])
def test_rivals_and_seat_can_change(view):
    env = MAKERS[view](rivals="random")
    env.reset(seed=0, options={"rivals": "dear", "seat": "right"})
    assert (env.step(np.zeros(env.action_space.shape, np.float32))[0][..., 1] == 1).all()
    assert env.unwrapped.core.prices[0].tolist() == [[1, 1], [0, 0]]


@every_view
@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"hours": 3}, "action space would become"), ({"wealth": -1}, "wealth"), ({"scenario": "poor"}, "poor")],
)
def test_a_change_that_cannot_be_made_is_refused(make, changes, cause):
    env = make().unwrapped
    with pytest.raises(InputError, match=cause):
        env.reset(options=changes)
    with pytest.raises(InputError, match=cause):
        setattr(env, *next(iter(changes.items())))
    assert env.scenario == StallsScenario() and luck(env) * 2 == reward(env)


@every_view
def test_an_unknown_option_is_warned_of(make):
    with pytest.warns(UserWarning, match="'welth'. Did you mean 'wealth'"):
        make().reset(options={"welth": 2})


@every_view
def test_an_unknown_keyword_is_both_kinds_of_error(make):
    with pytest.raises(TypeError, match=r"unexpected keyword argument 'welth'.*Did you mean 'wealth'") as caught:
        make(welth=2)
    assert isinstance(caught.value, InputError)


@pytest.mark.parametrize("view", ["batch", "parallel", "aec"])
@pytest.mark.parametrize(("name", "value"), [("seat", "left"), ("rivals", "dear")])
def test_there_are_no_rivals_where_every_agent_is_yours(view, name, value):
    env = MAKERS[view]()
    for route in (
        lambda: MAKERS[view](**{name: value}),
        lambda: env.reset(options={name: value}),
        lambda: setattr(env, name, value),
    ):
        with pytest.raises(InputError, match="Every agent is yours"):
            route()


@every_view
@pytest.mark.parametrize("name", ["num_envs", "num_threads", "autoreset_mode"])
def test_what_is_fixed_cannot_be_assigned(make, name):
    with pytest.raises(InputError, match=name):
        setattr(make().unwrapped, name, 2)


@pytest.mark.parametrize("limit", [0, 1.5, "3", True])
def test_a_bad_limit_is_named(limit):
    for view, name in (("vector", "max_episode_steps"), ("batch", "max_episode_steps"), ("aec", "max_cycles")):
        with pytest.raises(InputError, match=name):
            MAKERS[view](**{name: limit})


def test_max_cycles_truncates_every_episode():
    env = MAKERS["parallel"](max_cycles=2, most_days=10**6)
    for seed in (0, None):
        env.reset(seed=seed)
        steps = [env.step(dict.fromkeys(env.agents, np.ones(2))) for _ in range(2)]
        assert [step[3]["left"] for step in steps] == [False, True] and not env.agents


def test_a_copy_of_a_scenario_is_validated():
    assert StallsScenario().model_copy(update={"wealth": 2}).wealth == 2
    for update, cause in (({"wealth": -1}, "wealth"), ({"welth": 2}, "Did you mean")):
        with pytest.raises(InputError, match=cause):
            StallsScenario().model_copy(update=update)


@every_view
def test_a_model_without_a_picture_says_so(make):
    assert make().metadata["render_modes"] == []
    with pytest.raises(InputError, match="no picture"):
        make().unwrapped.render_mode = "rgb_array"


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg")
def test_the_render_mode_can_be_assigned():
    env = gymnasium.make("chargezoo/Corridor-v0").unwrapped
    env.reset(seed=0)
    with pytest.warns(UserWarning, match="render_mode"):
        assert env.render() is None
    env.render_mode = "rgb_array"
    assert env.render().dtype == np.uint8 and env.render().shape[2] == 3
    with pytest.raises(InputError, match="render mode"):
        env.render_mode = "ansi"
    env.render_mode = "human"
    assert env.render() is None
    env.close()


def test_a_batch_that_no_memory_holds_is_refused_by_name(monkeypatch):
    monkeypatch.setattr(memory, "usable_bytes", lambda: 2**30)
    with pytest.raises(InputError, match=r"num_envs=1000 needs 7\.5 GiB"):
        gymnasium.make_vec(ID, 1000, ledger_rows=10**6)
    with pytest.raises(InputError, match="num_markets=1000 needs"):
        make_batch(ID, 1000, ledger_rows=10**6)
    assert make_batch(ID, 1000).num_markets == 1000


@every_view
def test_a_scenario_that_no_memory_holds_is_refused(make):
    with pytest.raises(InputError, match="No memory holds"):
        make(ledger_rows=10**17)
