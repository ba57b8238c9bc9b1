"""The sweep file, and the cells that it asks for."""

import pytest

from chargezoo.base.errors import InputError
from chargezoo.sweeps.grid import read_sweep
from chargezoo.sweeps.runner import plan_sweep
from tests.sweeps.samples import HEAD, write_prices, write_sweep


def cell_ids(path):
    return [point.cell for point in plan_sweep(read_sweep(path))[0].points]


def test_axes_are_crossed_and_override_fixed_values(tmp_path):
    points = read_sweep(write_sweep(tmp_path, '[grid]\nseed = [3, 4]\n"set.trucks" = [10, 20]')).points
    assert [(point.choice.seed, point.choice.set["trucks"]) for point in points] == [(3, 10), (3, 20), (4, 10), (4, 20)]
    assert points[1].labels == {"seed": 3, "set.trucks": 20} and points[1].choice.set["episode_days"] == 4


def test_parts_add_to_the_grid_and_share_like_cells(tmp_path):
    body = """
        grid.seed = [0, 1]
        parts.peak.set.peakiness = [0.5, 1]
        parts.road = { seed = [0], sites = [{ label = 10 }, { label = 3, set.sites_km = [138, 276, 414] }] }
    """
    plan, cells = plan_sweep(read_sweep(write_sweep(tmp_path, body)))
    assert [point.part for point in plan.points] == ["peak"] * 4 + ["road"] * 2
    assert plan.points[4].cell == plan.points[0].cell and len(cells) == 5
    assert plan.points[5].labels == {"seed": 0, "sites": 3}
    assert cells[-1].request["scenario"]["sites_km"] == [138, 276, 414]


def test_a_baseline_is_not_repeated_for_each_training_setting(tmp_path):
    ids = cell_ids(write_sweep(tmp_path, '[grid]\npolicy = ["paper", "train"]\ntrain.gamma = [0.1, 0.2]'))
    assert ids[0] == ids[1] and len(set(ids)) == 3


@pytest.mark.parametrize(
    "form", ['set.prices = "p.csv"', 'set.prices.file = "p.csv"', 'grid.set.prices = [{file = "p.csv"}]']
)
def test_a_cell_follows_the_content_of_a_file_and_not_its_folder(tmp_path, form):
    ids = []
    for name, price in (("a", 50), ("b", 50), ("c", 60)):
        path = write_sweep(tmp_path / name, form)
        write_prices(tmp_path / name / "p.csv", price)
        ids += cell_ids(path)
    assert ids[0] == ids[1] != ids[2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_gives_the_same_cells(tmp_path, encoding):
    path = write_sweep(tmp_path, "grid.seed = [0, 1]")
    plain = cell_ids(path)
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert cell_ids(path) == plain


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('env = "highway"', "no valid format_version"),
        ('format_version = 2\nenv = "highway"', "Upgrade chargezoo"),
        ("format_version = 1", "names no environment"),
        ('format_version = 1\nenv = "higway"', "Did you mean 'highway'"),
        (HEAD + "[grid", "not valid TOML"),
        (HEAD + "[gird]\nseed = [1]", "Did you mean 'grid'"),
        (HEAD + "seed = [1, 2]", r"go under \[grid\]"),
        (HEAD + "grid.seed = 1", "must be a list"),
        (HEAD + "grid.seed = []", "must be a list"),
        (HEAD + "grid.seed = [1, 1]", "twice"),
        (HEAD + "grid.seed = [true]", "seed: Input should be a valid integer"),
        (HEAD + "grid.seeds = [1]", "Did you mean 'seed'"),
        (HEAD + "grid.peakiness = [1]", "set.KEY"),
        (HEAD + '"set.trucks" = 5', "set.trucks is given twice"),
        (HEAD + "grid = { seed = [1], a = [{ label = 1, seed = 2 }] }", "both give seed"),
        (HEAD + "grid.a = [{ label = 1, polcy = 2 }]", "Did you mean 'policy'"),
        (HEAD + "train.steps = 5", "no cell trains"),
        (HEAD + 'average_over = ["sed"]', "Did you mean 'seed'"),
        (HEAD + "".join(f"grid.set.{key} = {list(range(50))}\n" for key in "abc"), "125,000 points"),
        (HEAD + "grid.set.peakyness = [0.1]", "Did you mean 'peakiness'"),
        (HEAD + 'policy = "papr"', "Did you mean 'paper'"),
        (HEAD + 'policy = "absent_module:Rule"', "no module 'absent_module'"),
        (HEAD + 'policy = "train"\ntrain.stepz = 1', "Did you mean 'steps'"),
        (HEAD + 'set.prices = "absent.csv"', "Cannot read .*absent.csv"),
    ],
    ids=lambda value: value.removeprefix(HEAD)[:30],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"study\.toml.*{cause}"):
        plan_sweep(read_sweep(write_sweep(tmp_path, text, head="")))
