"""`chargezoo train` on the real environments."""

import json
from typing import get_args

import numpy as np
import pytest

from chargezoo.agents.learners.combinations import working
from chargezoo.agents.learners.neural import OneNetwork
from chargezoo.agents.store.runs import CHECKPOINT, UNTRAINED, RunFolder
from chargezoo.agents.store.tuning import Algo, Mode, tuned_settings
from chargezoo.game import Game
from chargezoo.train_run import request as train_run
from tests.support import TINY, every_model, short, short_flags

MATRIX = ("fcr", "--scenario=matrix")
REFUSALS = [
    (("corridor", "--algo=maskable-ppo"), "needs discrete actions. These can: --algo ppo, sac or recurrent-ppo with"),
    (("corridor", "--algo=q-learning"), "as in fcr with --scenario matrix"),
    (("corridor", "--algo=dqn"), "'ppo', 'sac', 'recurrent-ppo', 'maskable-ppo', 'q-learning' or 'cma-es'"),
    (("corridor", "--mode=selfplay"), "'seat', 'shared', 'independent' or 'league'"),
    (("corridor", "--mode=shared", "--rivals=paper"), "every seat learns"),
    (("corridor", "--algo=sac", "--setting=imitate=heuristic"), "cannot start from an imitation"),
    (("corridor", "--mode=league", '--setting=league=["papr"]'), "papr"),
    (("corridor", "--setting=learning_rat=1"), "learning_rate"),
    (("corridor", "--setting=network=items"), "'mlp' does"),
    (("corridor", "--setting=num_envs=1000000"), "num_envs"),
    (("corridor", "--setting=validation_episodes=100000000"), "validation_episodes"),
    (("corridor", "--setting=rollout_steps=10000000000"), "rollout_steps = 10,000,000,000 with num_envs"),
    (("corridor", "--algo=sac", "--setting=replay_steps=1000000000000"), "replay_steps = 1,000,000,000,000 needs"),
    (("corridor", "--setting=imitate=paper", "--setting=imitation_steps=1000000000000"), "imitation_steps"),
    (("corridor", "--setting=by_part=true"), "by_part = True cannot work here"),
    (("corridor", "--setting=twins=3", "--setting=num_envs=4"), "it must divide num_envs = 4"),
    (("corridor", "--setting=learners=99"), "seats to a rival"),
    (("corridor", '--setting=watch=["prise"]'), "Did you mean 'price'"),
    (("corridor", "--algo=cma-es", "--mode=shared"), "against fixed rivals"),
    (("corridor", "--algo=cma-es", "--setting=num_envs=33", "--setting=population=8"), "multiple of population"),
    (("corridor", "--steps=1", "--setting=steps=2"), "given twice"),
    (("corridor", "--steps=-1"), "steps"),
    (("corridor", "--seed=-1"), "seed"),
    (("park", "--mode=league"), "one team. These can: --algo ppo, sac or recurrent-ppo with --mode seat, shared or"),
    (("vcs", "--algo=sac"), "needs continuous actions"),
    (("vcs", "--algo=recurrent-ppo", "--mode=shared"), "--algo recurrent-ppo with --mode seat or league"),
    ((*MATRIX, "--algo=q-learning", "--mode=seat"), "--algo q-learning with --mode independent"),
]


@pytest.mark.parametrize(("request_", "cause"), REFUSALS, ids=[" ".join(flags) for flags, _ in REFUSALS])
def test_a_refusal_says_what_works_and_starts_no_run(request_, cause, cli, tmp_path):
    code, _, error = cli("train", *request_, "--out", tmp_path)
    assert code == 2 and cause in error
    assert not RunFolder(tmp_path).started


def test_training_without_its_extra_says_what_to_install(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(train_run, "find_spec", lambda name: None if name == "torch" else name)
    code, _, error = cli("train", "corridor", "--out", tmp_path)
    assert code == 2 and "needs torch" in error and "[train]" in error


@every_model
def test_tuned_settings_give_way_to_the_request(model):
    for algo in get_args(Algo):
        for mode in get_args(Mode):
            settings = tuned_settings(model.name, {"algo": algo, "mode": mode, "steps": 7})
            assert (settings.algo, settings.mode, settings.steps) == (algo, mode, 7)
            assert settings.keep == "last" or mode == "seat" or model.core_type.team


def test_corridor_run_resumes_after_ctrl_c_from_its_record(cli, tmp_path, monkeypatch):
    update, run = OneNetwork.update, RunFolder(tmp_path)

    def interrupted(method, steps_done):
        if steps_done:
            raise KeyboardInterrupt
        return update(method, steps_done)

    with monkeypatch.context() as patch:
        patch.setattr(OneNetwork, "update", interrupted)
        flags = ["--steps=96", "--seed=3", "--seat=station_1", "--rivals=random", "--set=battery_kwh=50"]
        code, _, error = cli("train", "corridor", "--out", tmp_path, *flags, *TINY)
    assert code == 130 and "--resume" in error and (first := run.record())["steps_done"] == 32

    for change in ("--seed=4", "--algo=sac", "--rivals=paper", "--set=battery_kwh=51", "--scenario=default"):
        code, _, error = cli("train", "corridor", "--out", tmp_path, "--resume", change)
        assert code == 2 and "cannot resume with" in error
    code, out, _ = cli("train", "corridor", "--out", tmp_path, "--resume")
    assert code == 0 and "Trained for 96 steps" in out
    assert all(run.record()[key] == first[key] for key in ("seeds", "seat", "rivals", "settings", "scenario"))
    speed = run.throughput()
    assert speed.steps_per_cpu_second > 0 and 0 <= speed.environment_share < 1


def test_corridor_run_resumes_only_with_the_same_file(cli, tmp_path):
    file, command = tmp_path / "prices.csv", ["train", "corridor", "--out", tmp_path / "run", "--resume", *TINY]
    hours = np.arange("2024-01-01T00", "2024-03-01T00", dtype="datetime64[h]")
    file.write_text("time,price_eur_per_mwh\n" + "".join(f"{hour}:00Z,80.5\n" for hour in hours))
    assert cli(*command, "--prices", file, "--steps=32")[0] == 0
    assert "from prices.csv. Give --prices again" in cli(*command)[2]
    assert "Trained for 64 steps" in cli(*command, "--prices", file, "--steps=64")[1]
    file.write_text(file.read_text().replace("80.5", "90.5"))
    assert "cannot resume with" in cli(*command, "--prices", file)[2]


def test_corridor_run_that_gained_nothing_says_so(cli, tmp_path):
    code, out, _ = cli("train", "corridor", "--out", tmp_path, "--steps=0", "--setting=imitate=paper", *TINY)
    assert code == 0 and "kept is the imitation of paper" in out


def test_fcr_q_learners_resume_exactly_and_play_what_they_learned(cli, tmp_path):
    flags = [*MATRIX, "--algo=q-learning", "--setting=exploration_decay=1e-4", "--setting=validation_episodes=1"]
    whole, halves = RunFolder(tmp_path / "whole"), RunFolder(tmp_path / "halves")
    code, out, _ = cli("train", *flags, "--out", whole.path)
    assert code == 0 and "when the strategies converged" in out
    assert "have not converged" in cli("train", *flags, "--out", halves.path, "--steps=30000")[1]
    assert cli("train", *flags, "--out", halves.path, "--steps=10000000", "--resume")[0] == 0
    np.testing.assert_equal(halves.arrays(CHECKPOINT)["values"], whole.arrays(CHECKPOINT)["values"])

    game, strategies = Game.load("fcr", "matrix"), whole.arrays("weights.npz")["strategies"]
    table = game.table(1, dict.fromkeys(game.sample.agents, game.policy(whole.path)))
    table.reset(np.arange(1))
    table.step(None, np.arange(1))
    for _ in range(5):
        state = np.ravel_multi_index(table.actions[0], game.sample.payoffs.shape[1:])
        table.step(None, np.arange(1))
        assert table.actions[0].tolist() == strategies[:, state].tolist()


@pytest.mark.slow
@every_model
@pytest.mark.parametrize("algo", ["ppo", "sac", "recurrent-ppo", "maskable-ppo"])
@pytest.mark.parametrize("mode", get_args(Mode))
def test_every_combination_trains_and_plays_or_is_refused(model, algo, mode, cli, tmp_path):
    run, flags = tmp_path / "run", [model.name, *short_flags(model)]
    budget = ["--steps=64", "--setting=warmup_steps=0", "--setting=gradient_steps=1", *TINY]
    code, _, error = cli("train", *flags, "--algo", algo, "--mode", mode, "--out", run, *budget)
    if mode not in working(Game.load(model.name, None, short(model)).sample).get(algo, ()):
        assert code == 2 and "These can" in error
        return
    assert code == 0, error
    policies = ["--policy", run, "--policy", run / UNTRAINED]
    assert cli("evaluate", *flags, *policies, "--episodes=2", "--json", tmp_path / "out.json")[0] == 0
    assert all(np.isfinite(policy["mean"]) for policy in json.loads((tmp_path / "out.json").read_text())["policies"])
