"""Results, resuming, failed cells, and faults of the disk."""

import errno
import json
import os
import shutil

import pytest

from chargezoo.evaluation import evaluate
from chargezoo.game import Game
from chargezoo.sweeps.cells import Cell
from chargezoo.sweeps.folder import SweepFolder
from chargezoo.sweeps.worker import run_cell
from tests.support import ROOT
from tests.sweeps.samples import SMALL, TRAINING, stored_cells, table, write_prices, write_rules, write_sweep

pytestmark = [pytest.mark.usefixtures("ran"), pytest.mark.xdist_group("highway")]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def sweep(cli, tmp_path, out):
    return lambda body, *flags: cli("sweep", write_sweep(tmp_path, body), "--out", out, *flags)


def test_a_cell_gives_what_evaluate_gives(sweep, tmp_path, out):
    write_prices(tmp_path / "p.csv", 40)
    assert sweep('policy = "heuristic"\nrivals = "fixed"\nseat = "cpo_3"\nseed = 5\nset.prices = "p.csv"')[0] == 0
    game = Game.load("highway", None, SMALL | {"prices": tmp_path / "p.csv"})
    expected = evaluate(game, ["heuristic"], 2, 5, "cpo_3", "fixed").results[0]
    (cell,), (row,) = stored_cells(out).values(), table(out)
    assert cell["values"]["return"] == expected.returns.tolist()
    assert {key: float(row[key]) for key in expected.metrics} == expected.metrics


def test_a_trained_run_is_kept_and_can_play_in_another_sweep(cli, sweep, tmp_path, out):
    assert sweep('policy = "train"' + TRAINING)[0] == 0
    (trained,) = table(out)
    path = write_sweep(tmp_path, f'policy = "out/runs/{trained["cell"]}"', name="again")
    assert cli("sweep", path, "--out", tmp_path / "again")[0] == 0
    assert table(tmp_path / "again")[0]["return"] == trained["return"]


def test_only_new_cells_run(sweep, ran, out):
    sweep("grid.seed = [0, 1]")
    first = table(out)
    assert "2 done before, 1 to run" in sweep("grid.seed = [0, 1, 2]")[2]
    assert [cell.request["seed"] for cell in ran] == [0, 1, 2] and table(out)[:2] == first


def test_an_edited_rule_runs_again_with_its_new_code(sweep, tmp_path, out):
    returns = []
    for price in (0.12, 0.14):
        (tmp_path / "mine.py").write_text(
            "from chargezoo.baselines.highway import FixedTariff\n"
            f"class Rule(FixedTariff):\n    def __init__(self, scenario): super().__init__(scenario, {price})\n"
        )
        assert sweep('policy = "mine:Rule"')[0] == 0
        returns.append(table(out)[0]["return"])
    assert returns[0] != returns[1]


def test_failed_cells_are_reported_and_tried_again_while_the_others_go_on(sweep, ran, tmp_path, out):
    write_rules(tmp_path, tmp_path)
    body = 'grid.policy = ["rules:Raises", "rules:Absent", "papr", "paper"]'
    code, shown, _ = sweep(body)
    rows = table(out)
    assert code == 1 and "1 of 4 done, 3 failed" in shown
    assert [row["status"] for row in rows] == ["failed", "failed", "failed", "done"]
    assert (
        rows[0]["error"] == "RuntimeError: no tariff today"
        and "in act" in stored_cells(out)[rows[0]["cell"]]["traceback"]
    )
    assert "'rules:Absent'" in rows[1]["error"] and "Did you mean 'paper'" in rows[2]["error"]
    sweep(body)
    assert [cell.request["policy"] for cell in ran[3:]] == ["rules:Raises", "rules:Absent"]


def test_a_worker_of_another_release_refuses_the_cell():
    assert "the sweep has 0.0.1" in run_cell(Cell({}, {}, "0.0.1")).result["error"]


@pytest.mark.parametrize("writes", range(6))
def test_a_full_disk_at_any_write_loses_no_saved_cell(cli, sweep, ran, monkeypatch, out, writes):
    """The six writes are the plan, three cells, the table and the report."""
    left = iter(range(writes))

    def fsync(_):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        code, _, error = sweep("grid.seed = [0, 1, 2]")
    assert code == 2 and os.strerror(errno.ENOSPC) in error and not list(out.rglob("*.partial"))
    saved = min(max(writes - 1, 0), 3)
    if writes:
        assert f"{saved} of 3 done" in cli("sweep", out)[1]
    ran.clear()
    assert sweep("grid.seed = [0, 1, 2]")[0] == 0 and len(ran) == 3 - saved


@pytest.mark.parametrize("damage", [b"", b'{"format_version": 1, "val', b'{"format_version": 1}', b"[]"])
def test_a_damaged_cell_is_named_and_run_again(sweep, ran, out, damage):
    sweep("grid.seed = [0, 1]")
    whole = table(out)
    (out / "cells" / f"{ran[0].id}.json").write_bytes(damage)
    with pytest.warns(UserWarning, match=ran[0].id):
        assert sweep("grid.seed = [0, 1]")[0] == 0
    assert ran[2:] == ran[:1] and table(out) == whole


@pytest.mark.parametrize("pattern", ["sweep.json", "cells/*.json"])
def test_a_newer_format_is_refused_and_left_alone(cli, sweep, out, pattern):
    sweep("")
    (path,) = out.glob(pattern)
    path.write_text(newer := json.dumps({"format_version": 2}))
    for code, _, error in (sweep(""), cli("sweep", out)):
        assert code == 2 and "Upgrade chargezoo" in error
    assert path.read_text() == newer


def test_a_damaged_plan_can_be_deleted_without_loss(sweep, ran, out):
    sweep("")
    (out / "sweep.json").write_text('{"format_version": 1}')
    assert "It lacks name" in sweep("")[2]
    (out / "sweep.json").unlink()
    assert sweep("")[0] == 0 and len(ran) == 1


def test_a_foreign_or_busy_folder_is_refused(cli, sweep, out):
    with SweepFolder(out).claim():
        assert "Another sweep is running" in sweep("")[2]
    (out / "table.csv").write_text("mine")
    assert "holds other files" in sweep("")[2] and "not a sweep's folder" in cli("sweep", out)[2]
    assert (out / "table.csv").read_text() == "mine"


def test_a_sweep_of_format_1_still_opens(cli, out):
    """Never write this fixture again: a new format gets a new one beside it."""
    shutil.copytree(ROOT / "tests" / "fixtures" / "sweep-v1", out)
    stored = table(out)
    (out / "table.csv").unlink()
    code, shown, _ = cli("sweep", out)
    assert code == 1 and "4 of 6 done, 2 failed" in shown
    kept = [key for key in stored[0] if "ci95" not in key and key != "format_version"]
    assert [[row[key] for key in kept] for row in table(out)] == [[row[key] for key in kept] for row in stored]
    assert "Points: 6. Cells: 4." in cli("sweep", out / "study.toml", "--dry-run")[1]


def test_a_sweep_of_format_1_goes_on_without_running_its_cells_again(cli, out):
    shutil.copytree(ROOT / "tests" / "fixtures" / "sweep-v1", out)
    assert "4 done before, 0 to run" in cli("sweep", out / "study.toml", "--out", out)[2]
