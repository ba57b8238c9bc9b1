"""EV2Gym's steps per CPU-second at the site's size, as JSON. `make bench` runs it in its own virtual environment."""

import json
import os
import tempfile
import time
from importlib.metadata import version
from pathlib import Path

import ev2gym
import yaml
from ev2gym.models.ev2gym_env import EV2Gym

PACKAGE = Path(ev2gym.__file__).parent
PARK = {"number_of_charging_stations": 72, "timescale": 5, "simulation_length": 288}
DAYS = 3


def main():
    text = (PACKAGE / "example_config_files" / "PublicPST.yaml").read_text(encoding="utf-8")
    config = yaml.safe_load(text.replace("./ev2gym/", f"{PACKAGE.as_posix()}/")) | PARK
    Path("park.yaml").write_text(yaml.safe_dump(config), encoding="utf-8")
    env = EV2Gym(config_file="park.yaml", seed=0)
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(50)]
    began = time.process_time()
    steps = 0
    for day in range(DAYS):
        env.reset(seed=day)
        ended = False
        while not ended:
            ended = any(env.step(actions[steps % 50].copy())[2:4])
            steps += 1
    print(
        json.dumps({"name": f"EV2Gym {version('ev2gym')}, 72 ports", "single": steps / (time.process_time() - began)})
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # EV2Gym writes into the working directory
        main()
        os.chdir(PACKAGE)
