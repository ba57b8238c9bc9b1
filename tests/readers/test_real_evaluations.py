"""Every publisher's export drives an evaluation of each environment that takes its kind."""

import json
import math

import pytest

from chargezoo.game.catalog import MODELS
from tests.readers.samples import short_beside
from tests.readers.test_real_files import CHECKS
from tests.support import real_file

FILES = {name: (kind, zone) for kind, name, zone, _ in CHECKS}
CASES = [
    pytest.param(model, name, id=f"{model.name}-{name}")
    for model in MODELS
    for name, (kind, _) in FILES.items()
    if kind in model.core_type.scenario_type.source_keys()
]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("model", "name"), CASES)
def test_a_file_drives_an_evaluation(cli, tmp_path, model, name):
    kind, zone = FILES[name]
    flags = [f"--{kind}", real_file(name), *(["--zone", zone] if zone else [])]
    flags += [f"--set={key}={value}" for key, value in short_beside(model, [kind]).items()]
    code, _, error = cli("evaluate", model.name, "--policy=heuristic", "--episodes=2", *flags, "--json", tmp_path / "e")
    assert code == 0, error
    result = json.loads((tmp_path / "e").read_bytes())
    assert math.isfinite(result["policies"][0]["mean"])
    assert real_file(name).name in json.dumps(result)
