"""Seeded trials give the same results in this process, in others, and on a Dask cluster."""

import os
import queue
import socket
import sys

import numpy as np
import pytest
from distributed import LocalCluster

from legion_fpga import executor as module
from legion_fpga.cli import main
from legion_fpga.executor import open_executor
from legion_fpga.experiments.lab import Lab
from legion_golden.errors import InputError, LegionError


def draws(seed=0, name="test", **where):
    with open_executor(**where) as executor:
        lab = Lab(name, executor, quick=True, seed=seed)
        generators = lab.trials(np.random.default_rng, 70) + lab.trials(np.random.default_rng, 3)
        return [rng.random() for rng in generators], executor.submit(os.getpid).result()


def local_cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def test_trials_differ_by_call_seed_and_experiment():
    values = draws(jobs=1)[0] + draws(seed=1, jobs=1)[0] + draws(name="other", jobs=1)[0]
    assert len(set(values)) == 3 * 73


def test_processes_give_the_same_results():
    (here, this_process), (there, other_process) = draws(jobs=1), draws(jobs=2)
    assert here == there
    assert this_process == os.getpid() != other_process


def test_a_dask_cluster_gives_the_same_results(tmp_path, capsys):
    def reproduce(*where):
        assert main(["reproduce", "if-images", "--quick", "-o", str(tmp_path), *where]) == 0
        return capsys.readouterr().out

    with local_cluster(1) as cluster:
        there, process = draws(scheduler=cluster.scheduler_address)
        table = reproduce("--scheduler", cluster.scheduler_address)
    assert there == draws(jobs=1)[0]
    assert process != os.getpid()
    assert table == reproduce("--jobs", "1") != ""


def test_a_cluster_without_workers_is_an_error(monkeypatch):
    monkeypatch.setattr(module, "CONNECT_SECONDS", 4)
    with local_cluster(0) as cluster, pytest.raises(LegionError, match="no workers"):
        draws(scheduler=cluster.scheduler_address)


def test_a_cluster_that_loses_its_workers_says_so(monkeypatch):
    monkeypatch.setattr(module, "WATCH_SECONDS", 0.05)
    said = queue.Queue()
    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, **options) as cluster:
        with open_executor(scheduler=cluster.scheduler_address, notice=said.put) as executor:
            assert executor.submit(abs, -1).result() == 1 and said.empty()
            cluster.scale(0)
            assert "has no workers left" in said.get(timeout=60)


def test_a_silent_address_is_an_error(monkeypatch):
    monkeypatch.setattr(module, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unanswered, pytest.raises(LegionError, match="no Dask scheduler"):
        unanswered.bind(("127.0.0.1", 0))
        draws(scheduler=f"tcp://127.0.0.1:{unanswered.getsockname()[1]}")


def test_missing_dask_names_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(LegionError, match="pip install distributed"):
        draws(scheduler="")


@pytest.mark.parametrize(
    "where", [{"jobs": 0}, {"jobs": 2, "scheduler": ""}, {"scheduler": ""}, {"scheduler": "no://"}]
)
def test_a_wrong_call_is_refused(where):
    with pytest.raises(InputError):
        draws(**where)


def test_a_trials_error_reaches_the_caller():
    with open_executor(1) as executor, pytest.raises(ZeroDivisionError):
        Lab("test", executor, quick=True).trials(divmod, 2, 0)


def test_a_dead_worker_is_one_line():
    with pytest.raises(LegionError, match="worker process died"), open_executor(2) as executor:
        executor.submit(os._exit, 1).result()
