"""A real Dask scheduler with two workers, on loopback only."""

import shutil
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import psutil
import pytest

from chargezoo.agents.store.runs import WEIGHTS, RunFolder
from chargezoo.base.errors import InputError
from chargezoo.sweeps import cluster, runner
from chargezoo.sweeps.folder import SweepFolder
from chargezoo.sweeps.grid import read_sweep
from tests.support import TINY
from tests.sweeps.samples import (
    SMALL,
    TRAINING,
    stored_cells,
    table,
    waiting_process,
    write_prices,
    write_rules,
    write_sweep,
)

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("highway")


@contextmanager
def loopback_cluster(workers):
    # Dask gives up on a worker that is away for 15 s, which a restart on a busy machine can be.
    patient = {"distributed.deploy.lost-worker-timeout": "1h", "distributed.scheduler.allowed-failures": 1}
    with (
        dask.config.set(patient),
        distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
        ) as started,
    ):
        yield started


def in_background(path, out, address):
    return ThreadPoolExecutor(1).submit(runner.run_sweep, read_sweep(path), SweepFolder(out), None, address)


def test_a_cluster_without_the_files_and_with_a_killed_worker_gives_the_local_results(cli, monkeypatch, tmp_path):
    home, local, remote = tmp_path / "home", tmp_path / "local", tmp_path / "remote"
    write_rules(home, tmp_path)
    write_prices(home / "p.csv", 40)
    small = [f"--set={key}={value}" for key, value in SMALL.items()]
    assert cli("train", "highway", "--out", home / "saved", "--steps=64", *TINY, *small)[0] == 0
    body = 'set.prices = "p.csv"\ngrid = { policy = ["rules:Waits", "saved", "paper"], rivals = ["saved"] }'
    path = write_sweep(home, body)
    (tmp_path / "go").touch()
    assert cli("sweep", path, "--out", local, "--workers=1")[0] == 0
    for signal in [tmp_path / "go", *tmp_path.glob("*.pid")]:
        signal.unlink()

    def without_the_files(cells, address):
        shutil.rmtree(home)
        return cluster.run_on_cluster(cells, address)

    monkeypatch.setattr(runner, "run_on_cluster", without_the_files)
    with loopback_cluster(2) as running:
        sweeping = in_background(path, remote, running.scheduler_address)
        try:
            worker = psutil.Process(waiting_process(tmp_path))
            sockets = [found for one in (psutil.Process(), worker) for found in one.net_connections("inet")]
            worker.kill()
        finally:
            (tmp_path / "go").touch()
        sweeping.result()
    assert len(list(tmp_path.glob("*.pid"))) == 2
    assert {end.ip for found in sockets for end in (found.laddr, found.raddr) if end} == {"127.0.0.1"}
    assert cli("sweep", remote)[0] == 0
    assert (remote / "table.csv").read_bytes() == (local / "table.csv").read_bytes()


@pytest.mark.slow
def test_training_gives_the_same_weights_here_and_on_a_cluster(cli, tmp_path):
    path = write_sweep(tmp_path, 'policy = "train"\ngrid.seed = [0, 1, 2]' + TRAINING)
    assert cli("sweep", path, "--out", tmp_path / "local", "--workers=1")[0] == 0
    with loopback_cluster(2) as running:
        assert cli("sweep", path, "--out", tmp_path / "remote", "--scheduler", running.scheduler_address)[0] == 0
    assert table(tmp_path / "local") == table(tmp_path / "remote")
    for cell in stored_cells(tmp_path / "local"):
        here, there = (RunFolder(tmp_path / out / "runs" / cell).arrays(WEIGHTS) for out in ("local", "remote"))
        np.testing.assert_equal(here, there)


@pytest.mark.slow
def test_a_cell_that_kills_every_worker_fails_alone(cli, tmp_path):
    write_rules(tmp_path, tmp_path)
    path = write_sweep(tmp_path, 'grid.policy = ["rules:Dies", "paper"]')
    with loopback_cluster(1) as running:
        assert cli("sweep", path, "--out", tmp_path / "out", "--scheduler", running.scheduler_address)[0] == 1
    dead, done = table(tmp_path / "out")
    assert "worker died" in dead["error"] and done["status"] == "done"


@pytest.mark.slow
def test_a_lost_scheduler_is_named_and_the_saved_cells_stay(monkeypatch, tmp_path):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 5.0)
    write_rules(tmp_path, tmp_path)
    path = write_sweep(tmp_path, 'grid.policy = ["paper", "rules:Waits"]')
    with loopback_cluster(1) as running:
        sweeping = in_background(path, tmp_path / "out", running.scheduler_address)
        waiting_process(tmp_path)
    with pytest.raises(InputError, match="Lost the Dask scheduler"):
        sweeping.result(timeout=300)
    assert len(stored_cells(tmp_path / "out")) == 1


def test_a_scheduler_that_cannot_be_used_is_named(cli, monkeypatch, tmp_path):
    def error(address):
        code, _, message = cli("sweep", write_sweep(tmp_path, ""), "--out", tmp_path / "out", "--scheduler", address)
        assert code == 2
        return message

    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert f"Cannot reach a Dask scheduler at {address}" in error(address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "extra `cluster`" in error(address) and "needs an address" in error(" ")
