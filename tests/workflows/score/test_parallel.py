"""Whole cohorts through real processes: killed, resumed, and spread over a cluster."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import suppress

import pandas as pd
import psutil
import pytest
from distributed import Client

import cap_features as cf
from cap_features.nights._simulated import simulate_files

pytestmark = pytest.mark.slow

COMMAND = [sys.executable, "-m", "cap_features"]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def kill(process):
    with suppress(psutil.NoSuchProcess):
        for member in [
            psutil.Process(process.pid),
            *psutil.Process(process.pid).children(recursive=True),
        ]:
            with suppress(psutil.NoSuchProcess):
                member.kill()
    process.wait()


@pytest.fixture(scope="module")
def hundred(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hundred")
    simulate_files([f"n{number}" for number in range(100)], folder, hours=0.2, rate=100, jobs=1)
    (folder / "n3.edf").write_bytes(b"")
    (folder / "n20.edf").write_bytes(b"not a recording" * 50)
    (folder / "n41.edf").write_bytes(
        (folder / "n41.edf").read_bytes().replace(b"C4-A1", b"ECG  ", 1)
    )
    (folder / "n77.txt").write_text("2\n" * 24)
    (folder / "n98.txt").write_text("onset,duration,stage\n9000,30,N2\n")
    return folder


CAUSES = {
    "n3": "empty",
    "n20": "not an EDF",
    "n41": "'ECG'",
    "n77": "--coding",
    "n98": "same night",
}


def test_hundred_nights_five_broken_and_one_kill(hundred, tmp_path):
    command = [*COMMAND, "score", hundred, "--out", tmp_path, "--jobs", "2"]
    first = subprocess.Popen(command, **QUIET)
    try:
        wait_for(lambda: len(list(tmp_path.glob("*_summary.json"))) >= 25)
    finally:
        kill(first)
    done = {path: path.stat().st_mtime_ns for path in tmp_path.glob("*_summary.json")}
    assert len(done) < 95 and all(json.loads(path.read_text()) for path in done)
    assert all(path.read_bytes().endswith(b"</html>") for path in tmp_path.glob("*.html"))

    second = subprocess.run(command, capture_output=True, text=True, check=False)
    assert second.returncode == 1 and "Traceback" not in second.stderr
    assert all(path.stat().st_mtime_ns == stamp for path, stamp in done.items())
    assert not list(tmp_path.glob(".*"))
    table = pd.read_csv(tmp_path / "cohort.csv", index_col="name")
    assert table["error"].count() == 5 and all(
        cause in table["error"][name] for name, cause in CAUSES.items()
    )
    assert len(table) == 100
    page = (tmp_path / "cohort.html").read_text(encoding="utf-8")
    for name, row in table.drop(CAUSES).iterrows():
        expected = cf.cap_statistics(
            cf.score_night(cf.read_recording(hundred / f"{name}.edf"), hundred / f"{name}.txt")
        )
        assert (row["cap_time_s"], row["a_count"]) == (expected["cap_time_s"], expected["a_count"])
        assert f'href="{name}_report.html"' in page


@pytest.fixture
def dask_cluster(tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    options = QUIET | {
        "cwd": tmp_path,
        "env": os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path)},
    }
    dask = [sys.executable, "-m", "dask"]
    processes = [subprocess.Popen([*dask, "scheduler", "--port", str(port), *local], **options)]
    processes += [
        subprocess.Popen(
            [*dask, "worker", address, "--nthreads", "1", "--no-nanny", *local], **options
        )
        for _ in range(2)
    ]
    yield address, processes[1:]
    for process in processes:
        kill(process)


def test_cluster_equals_local_although_a_worker_dies(hundred, folder, dask_cluster, tmp_path, cli):
    address, workers = dask_cluster
    nights = [hundred / f"n{number}.edf" for number in range(42, 72)]
    remote = subprocess.Popen(
        [*COMMAND, "score", *nights, "--out", tmp_path / "remote", "--scheduler", address], **QUIET
    )
    try:
        wait_for(lambda: len(list(tmp_path.glob("remote/*_summary.json"))) >= 6)
        kill(workers[0])
        assert len(list(tmp_path.glob("remote/*_summary.json"))) < 30
        assert remote.wait(180) == 0
    finally:
        kill(remote)
    cli("score", *nights, "--out", "local", "--jobs", 1)
    for path in (tmp_path / "local").iterdir():
        assert path.read_bytes() == (tmp_path / "remote" / path.name).read_bytes()

    def tasks_run():
        with Client(address) as client:
            return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    before = tasks_run()
    evaluate = ["evaluate", folder, "--classifier", "bagged_trees"]
    subprocess.run(
        [*COMMAND, *evaluate, "--out", tmp_path / "remote", "--scheduler", address],
        check=True,
        **QUIET,
    )
    assert tasks_run() >= before + 3 + 10 + 3, "three nights, and the folds of two splits"
    cli(*evaluate, "--out", "local", "--jobs", 1)
    assert (tmp_path / "local/evaluation.json").read_text() == (
        tmp_path / "remote/evaluation.json"
    ).read_text()
