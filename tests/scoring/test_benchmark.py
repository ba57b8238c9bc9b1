"""The benchmark is frozen, its tasks are worth learning, and any kind of policy gets a score."""

import json

import numpy as np
import pytest

import chargezoo
from chargezoo.agents.playing.saved import PRETRAINED
from chargezoo.agents.store.runs import RunFolder
from chargezoo.game.catalog import MODELS
from chargezoo.scoring.tasks import Stage, frozen
from tests.released.test_surface import holds

every_task = pytest.mark.parametrize("name", frozen())


def stage_of(name):
    return Stage.of(frozen()[name]["env"], name)


def mean_of(name, key):
    return np.mean([rival[key] for rival in frozen()[name]["references"].values()])


def test_every_environment_has_a_task():
    assert {task["env"] for task in frozen().values()} == {model.name for model in MODELS}


@every_task
def test_a_task_is_what_was_frozen(name):
    stage = stage_of(name)
    stored = {key: value for key, value in frozen()[name].items() if key != "references"}
    assert holds(stored, json.loads(json.dumps(stage.definition())))
    assert list(frozen()[name]["references"]) == list(stage.rivals)
    assert stage.game.aliases["strongest"] == (stage.task.strongest_rule,)
    assert "paper-tuned" in stage.task.rules or "paper" not in stage.game.baselines


@every_task
def test_a_task_has_room_to_learn_and_rivals_to_hold_out(name):
    stage = stage_of(name)
    assert mean_of(name, "best_known") - mean_of(name, "floor") >= 0.1 * abs(mean_of(name, "floor"))
    assert 3 * len(stage.task.held_out_rivals) >= len(stage.task.rivals) >= 8 * bool(stage.game.pricing)


@every_task
def test_no_shipped_learner_met_a_held_out_rival_or_a_teacher(name):
    stage = stage_of(name)
    record = RunFolder(stage.game.saved_weights("pretrained").parent).record()
    assert record["rivals"] in (None, "panel") and not set(stage.game.aliases.get("panel", ())) & set(
        stage.task.held_out_rivals
    )
    assert not any(
        RunFolder(run).record()["settings"]["imitate"] for run in PRETRAINED.glob(f"{stage.game.model.name}*")
    )


@pytest.mark.slow
@every_task
def test_the_floor_and_the_strongest_rule_earn_what_was_frozen(name):
    (scores,) = chargezoo.benchmark("strongest", name).tasks
    spread = (scores.best_known - scores.floor).mean()
    assert scores.floor_returns.mean(axis=1) == pytest.approx(scores.floor, abs=1e-3 * spread)
    assert scores.returns["strongest"].mean(axis=1) == pytest.approx(scores.rule, abs=1e-2 * spread)


def test_the_corridor_task_from_the_command_line(cli, tmp_path):
    files = ["--json", tmp_path / "out.json", "--report", tmp_path / "out.html"]
    code, out, _ = cli("benchmark", "corridor", "--policy=strongest", "--policy=task-constant", *files)
    (task,) = (found := json.loads((tmp_path / "out.json").read_text()))["tasks"]
    rule, constant = task["policies"]
    room = task["best_known"] - task["floor"]
    assert code == 0 and found["version"] == 1 and out.startswith("strongest scores")
    assert rule["score"] == pytest.approx((rule["mean_return"] - task["floor"]) / room, abs=1e-3)
    assert rule["ci95"][0] < rule["score"] < rule["ci95"][1] and constant["score"] == 0
    shortfalls = [rival["best_known"] - rule["mean_returns"][name] for name, rival in task["rivals"].items()]
    assert rule["regret"] == pytest.approx(max(shortfalls) / room, abs=1e-3)
    assert "Shortfall from the best known reply" in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_a_function_is_scored_on_the_corridor_task():
    (row,) = chargezoo.benchmark({"dear": lambda observation: [1.0]}, tasks="corridor").to_frame().to_dict("records")
    assert row["policy"] == "dear" and row["ci95_high"] < 0 and row["regret"] > 1


def test_a_policy_that_does_not_fit_the_corridor_task_is_refused():
    with pytest.raises(chargezoo.InputError, match=r"cannot play the task corridor.*trained for chargezoo/Ccs"):
        chargezoo.benchmark(PRETRAINED / "ccs", ["corridor"])
    with pytest.raises(chargezoo.InputError, match="Did you mean 'corridor'"):
        chargezoo.benchmark("strongest", "coridor")
