import os
import socket
import subprocess
import sys
import threading
import time

import pandas as pd
import pytest

import chronocem as cc

distributed = pytest.importorskip("distributed", reason="needs the dask extra")
GRID = {"counts": {"day": [3, 6, 9, 12, 15, 18]}, "methods": ["eahcm", "ctpc", "mmda"]}


@pytest.fixture
def scheduler(tmp_path):
    """A scheduler and two workers on loopback. The workers have their own folder, and no data."""
    with distributed.LocalCluster(
        0,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        (folder := tmp_path / "elsewhere").mkdir()
        environment = os.environ | {"CHRONOCEM_CACHE": str(folder / "cache"), "CHRONOCEM_DATA": str(folder)}
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            cluster.scheduler_address,
            "--host",
            "127.0.0.1",
        ]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = [subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=120)
            yield cluster, workers
            assert not (folder / "cache").exists()
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.slow
@pytest.mark.parametrize("lose_a_worker", [False, True])
def test_a_cluster_gives_the_local_results(month, scheduler, empty_cache, monkeypatch, tmp_path, lose_a_worker):
    cluster, workers = scheduler
    done_at_the_loss = []

    def end_one_mid_sweep():
        for _ in range(6000):
            if (done := len(list(empty_cache.glob("results/*")))) >= 8:
                workers[0].kill()
                return done_at_the_loss.append(done)
            time.sleep(0.02)

    if lose_a_worker:
        threading.Thread(target=end_one_mid_sweep, daemon=True).start()
    remote = cc.sweep(month, scheduler=cluster.scheduler_address, **GRID)
    stored = len(list(empty_cache.glob("results/*")))
    assert cluster.scheduler.n_tasks >= stored
    assert not lose_a_worker or done_at_the_loss[0] < stored
    monkeypatch.setenv("CHRONOCEM_CACHE", str(tmp_path / "local"))
    pd.testing.assert_frame_equal(remote, cc.sweep(month, **GRID))


@pytest.mark.slow
def test_an_unreachable_scheduler_is_a_clear_error(month):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))  # ours, and not listening
        with pytest.raises(cc.InputError, match="No Dask scheduler answers"):
            cc.sweep(month, scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}", **GRID)
