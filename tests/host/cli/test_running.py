"""A batch outlives one file's fault, and ends tidily when it is told to."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, CancelledError, wait
from contextlib import suppress
from dataclasses import replace

import numpy as np
import psutil
import pytest

from legion_fpga import segment, segment_frames
from legion_fpga.batch import Failure
from legion_fpga.cli import products
from legion_fpga.executor import open_executor
from legion_fpga.images import Frame
from legion_fpga.outputs import Places
from legion_fpga.settings import Settings
from tests.host.fixtures import squares


@pytest.mark.parametrize(
    "step",
    [
        "legion_fpga.images.frames.to_tones",
        "legion_fpga.settings.settle",
        "legion_fpga.backends.software.run_fixed",
        "legion_fpga.result.hint_for",
        "legion_fpga.cli.products.render",
    ],
)
@pytest.mark.parametrize("kind", [ZeroDivisionError, MemoryError])
def test_an_unforeseen_error_names_its_file_and_ends_nothing(
    step, kind, legion_segment, monkeypatch
):
    module, _, name = step.rpartition(".")
    real, calls = getattr(sys.modules[module], name), iter([kind("planted\nfault")])

    def once(*arguments):
        for error in calls:
            raise error
        return real(*arguments)

    monkeypatch.setattr(step, once)
    np.save("b.npy", squares())
    run = legion_segment("a.png b.npy --jobs 1 --no-picture --labels out/")
    assert run.status and len(run.errors) == 1 and run.errors[0].startswith("legion: error: a.png")
    assert "\\n" not in run.errors[0] and os.listdir("out") == ["b.labels.npy"]


def test_python_gets_the_error_itself_or_has_it_handed_over(monkeypatch):
    monkeypatch.setattr("legion_fpga.settings.settle", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        segment(squares())
    errors = []
    assert not list(segment_frames([squares()] * 2, on_error=lambda _, e: errors.append(e)))
    assert [type(error.__cause__) for error in errors] == [ZeroDivisionError] * 2


def test_a_frame_that_kills_its_worker_fails_alone():
    frames = [Frame(pixels=squares(), source=name) for name in ("a", "fatal", "b")]

    class Deadly:
        def submit(self, _compute, _software, frame, *_):
            call = (os._exit, 1) if frame.source == "fatal" else (str, frame.source)
            return pool.submit(*call)

    with open_executor(2) as pool:
        wait([pool.submit(str)])
        first, fatal, last = products.from_software(
            None, frames, Settings.of({}), Places({}, [], batch=True), Deadly()
        )
    assert (first, last) == ("a", "b") and isinstance(fatal, Failure)
    assert fatal.title == "fatal" and "worker process died" in str(fatal.error)


def test_a_worker_that_dies_while_another_starts_hangs_nothing(monkeypatch):
    with open_executor(2) as pool:
        first, spawn = pool.submit(os.getpid).result(), pool.pool._spawn_process
        busy = pool.submit(time.sleep, 600)

        def die_and_spawn():
            os.kill(first, signal.SIGKILL)
            wait([busy], timeout=0.5)
            spawn()

        monkeypatch.setattr(pool.pool, "_spawn_process", die_and_spawn)
        late = pool.submit(str)
        assert isinstance(late.exception(timeout=60), BrokenExecutor)
        assert pool.submit(str, 1).result() == "1"
    assert not multiprocessing.active_children()


def test_inputs_of_one_name_each_try_only_a_few_names(tmp_path, monkeypatch):
    places, tried = Places({"labels": tmp_path}, [], batch=True), []
    real = places._target
    monkeypatch.setattr(places, "_target", lambda *given: tried.append(given) or real(*given))
    frame = Frame(pixels=squares())
    names = [
        places.assign(replace(frame, source=f"{n}/a.png"))["labels"].path.name for n in range(99)
    ]
    assert names == [f"{n}.labels.npy" for n in ("a", "a.png", *(f"a_{n}" for n in range(2, 99)))]
    assert len(tried) <= 3 * len(names)


def test_an_interrupt_ends_workers_that_are_sending_results():
    with pytest.raises(KeyboardInterrupt), open_executor(2) as pool:
        futures = [pool.submit(bytes, 20_000_000) for _ in range(8)]
        futures[0].result()
        raise KeyboardInterrupt
    for future in futures:
        with suppress(CancelledError):
            future.exception(timeout=60)
    assert all(future.done() for future in futures)


def legion(folder, line, **options):
    command = [sys.executable, "-m", "legion_fpga", *line.split()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=folder, **pipes, **options)


@pytest.mark.parametrize(("number", "jobs"), [(signal.SIGTERM, 2), (signal.SIGHUP, 1)])
def test_a_signal_leaves_no_worker_and_no_unfinished_file(number, jobs, tmp_path):
    # More lines than a pipe holds, so that it cannot finish before it is stopped.
    np.save(tmp_path / "a.npy", np.broadcast_to(squares(), (2000, 20, 24)))
    line = f"segment a.npy -o out.mp4 --json --jobs {jobs}"
    with legion(
        tmp_path, line, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
    ) as process:
        assert process.stdout.readline() and list(tmp_path.glob(".legion-*.tmp"))
        workers = psutil.Process(process.pid).children()
        process.send_signal(number)
        try:
            _, said = process.communicate(timeout=120)  # which waits for all who share its pipes
        finally:
            process.kill()
    assert (process.returncode, said.splitlines()[-1]) == (128 + number, "legion: interrupted")
    assert (len(workers) >= 2) == (jobs == 2) and os.listdir(tmp_path) == ["a.npy"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_a_cap_on_address_space_is_one_line(tmp_path):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30,) * 2)

    line = "generate --engine array --size 1x1 --frontend small"
    with legion(
        tmp_path, line, preexec_fn=cap, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    ) as process:
        estimate, said = process.communicate()[1].splitlines()
    assert "LUTs" in estimate
    assert process.returncode == 1 and "ulimit -v" in said and "Traceback" not in said
