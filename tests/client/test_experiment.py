"""A large census on a real Dask cluster, and one that is stopped and resumed."""

import json
import subprocess
import sys
from contextlib import ExitStack

import distributed
import pytest

from fairdiv_client import InputError, ServerError, Values, experiment
from tests.support import eventually

INSTANCES = experiment.generate("uniform", 3, 6, 24, seed=5)


def test_a_cluster_gives_the_same_counts_though_a_worker_is_killed(client, tmp_path):
    def start(role, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(info), *arguments]
        process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        stack.callback(process.kill)
        return process

    def progress(count):
        done.append(count)
        if len(done) == 6:
            workers[0].kill()

    info, done = tmp_path / "scheduler.json", []
    with ExitStack() as stack:
        start("scheduler", "--port", "0")
        workers = [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        address = json.loads(eventually(lambda: info.exists() and info.read_text(), 60))["address"]
        with distributed.Client(address) as cluster:
            cluster.wait_for_workers(2, timeout=60)
        spread = experiment.run(client, INSTANCES, scheduler=address, progress=progress)
        with distributed.Client(address) as cluster, distributed.get_task_stream(cluster) as stream:
            for options in ({}, {"engine": "z3"}, {"timeout": 7}):
                experiment.run(client, INSTANCES[:1], scheduler=address, **options)
        assert len({task["key"] for task in stream.data}) == 3
        with pytest.raises(ServerError, match="max-digits"):
            experiment.run(client, [Values([[10**1500, 1]])], scheduler=address)
        assert workers[0].wait() == -9 and workers[1].poll() is None
    assert spread == experiment.run(client, INSTANCES) and sum(done) == 24 * 3**6


def test_a_stopped_run_resumes_where_it_was(client, tmp_path):
    def stop_after_three(count):
        done.append(count)
        if len(done) > 3:
            raise KeyboardInterrupt

    path, done, resumed = tmp_path / "census.checkpoint", [], []
    with pytest.raises(KeyboardInterrupt):
        experiment.run(client, INSTANCES[:5], checkpoint=path, progress=stop_after_three)
    path.write_text(path.read_text() + '\n{"part": "cut sho')
    assert experiment.run(client, INSTANCES[:5], checkpoint=path, progress=resumed.append) == experiment.run(
        client, INSTANCES[:5]
    )
    assert resumed == [3 * 729, 729, 729]


def test_another_file_is_not_taken_for_a_checkpoint(client, tmp_path):
    (path := tmp_path / "notes.txt").write_text("my notes")
    with pytest.raises(InputError, match="not a census checkpoint"):
        experiment.run(client, INSTANCES[:1], checkpoint=path)
    assert path.read_text() == "my notes"
