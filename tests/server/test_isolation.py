"""Whatever happens to one query or one worker costs that query alone."""

import asyncio
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from urllib.request import ProxyHandler, build_opener

import grpc
import numpy as np
import psutil
import pytest
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub

from fairdiv_client import AsyncClient, Client, ServerError
from tests.support import eventually, serving

EASY = [[5, 1], [1, 5]], [[0], [1]]
_ROW = np.random.default_rng(1).integers(10**14, 10**15, 60)


LARGE = [[1] * 2500] * 2  # too large for a quick worker


def endless(client, timeout):
    """The exact shares of sixty 15-digit values are out of reach."""
    return client.shares([(_ROW + agent).tolist() for agent in range(30)], timeout=timeout)


def metric(server, name):
    with build_opener(ProxyHandler({})).open(f"http://{server.metrics}/metrics") as page:
        lines = page.read().decode().splitlines()
    return sum(float(line.split()[-1]) for line in lines if line.startswith(name))


def hard_worker(server):
    return next((each for each in psutil.Process(server.process.pid).children() if each.nice() > os.nice(0)), None)


@contextmanager
def warm(*arguments):
    with serving("--metrics", "127.0.0.1:0", *arguments) as server, Client(server.address) as client:
        eventually(lambda: metric(server, "fairdiv_idle_workers") == 2, 120)
        yield server, client


def occupied(server):
    return eventually(lambda: metric(server, 'fairdiv_idle_workers{lane="hard"}') == 0)


def gone(processes):
    def ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return eventually(lambda: all(map(ended, processes)))


def test_cheap_queries_pass_a_full_queue_and_a_crash_costs_one_query():
    with warm("--queue", 1) as (server, client), ThreadPoolExecutor() as threads:
        running = threads.submit(endless, client, 60)
        occupied(server)
        waiting = threads.submit(client.shares, LARGE)
        eventually(lambda: metric(server, "fairdiv_queue_length") == 1)
        with pytest.raises(ServerError) as refusal:
            client.shares(LARGE)
        assert refusal.value.code == "RESOURCE_EXHAUSTED"
        assert client.check_all(*EASY) and client.pick(EASY[0], "snake").complete
        assert client.find(EASY[0], timeout=1) and client.payments(EASY[0]) and not running.done()
        hard_worker(server).kill()
        assert running.exception().code == "INTERNAL" and "crashed" in str(running.exception())
        assert waiting.result().exact and metric(server, "fairdiv_worker_restarts_total") == 1
        assert metric(server, 'fairdiv_verdicts_total{property="ceei",verdict="yes"}') >= 1
        assert metric(server, 'fairdiv_calls_total{code="RESOURCE_EXHAUSTED"') == 1


def test_a_hung_worker_costs_one_answer_and_is_replaced():
    with warm() as (server, client):
        (worker := hard_worker(server)).suspend()
        first, second = client.check_all(*EASY, ["pareto-optimal", "ceei"], timeout=0.5)
        assert (first.holds, first.reason, second.holds) == (None, "timeout", True)
        assert gone([worker])


def test_a_cancelled_call_frees_its_worker():
    async def cancel(server):
        async with AsyncClient(server.address) as client:
            task = asyncio.create_task(endless(client, 600))
            await asyncio.to_thread(occupied, server)
            task.cancel()
            return await client.shares(EASY[0])

    with warm() as (server, _):
        worker = hard_worker(server)
        assert asyncio.run(cancel(server)).exact and gone([worker])


def test_a_query_past_the_memory_cap_fails_alone():
    with serving("--worker-memory", 300) as server, Client(server.address) as client:
        with pytest.raises(ServerError, match="worker-memory"):
            client.check(np.ones((1500, 10_000), dtype=int), [range(10_000)] + [[]] * 1499, "sequenceable")
        assert client.check(*EASY, "envy-free")


def test_sigterm_drains_and_leaves_no_process():
    with warm() as (server, client), ThreadPoolExecutor() as threads:
        children, running = psutil.Process(server.process.pid).children(), threads.submit(endless, client, 1.5)
        occupied(server)
        server.process.send_signal(signal.SIGTERM)
        assert running.result().maxmin[0].low > 0
        assert server.process.wait(30) == 0 and gone(children)


def test_a_health_watch_does_not_hold_up_the_drain():
    with serving("--drain", 600) as server, grpc.insecure_channel(server.address) as channel:
        watch = HealthStub(channel).Watch(HealthCheckRequest())
        assert next(watch).status == HealthCheckResponse.SERVING
        server.process.send_signal(signal.SIGTERM)
        assert [each.status for each in watch] == [HealthCheckResponse.NOT_SERVING]
        assert server.process.wait(30) == 0


@pytest.mark.parametrize("victim", ["parent", "server"])
def test_no_process_outlives_a_killed_owner(victim):
    script = (
        # A test run in the background inherits a SIGINT that is ignored.
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        " import fairdiv_client as f, time; c = f.Client(); c.shares([[1]]);"
        " print(c._server.address, flush=True); time.sleep(99)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as parent:
        folder = os.path.dirname(parent.stdout.readline().removeprefix("unix:"))
        assert os.stat(folder).st_mode & 0o777 == 0o700
        descendants = psutil.Process(parent.pid).children(recursive=True)
        (parent if victim == "parent" else descendants[0]).kill()
        assert len(descendants) >= 3 and gone(descendants)
        parent.send_signal(signal.SIGINT)
    assert not os.path.exists(folder)


def test_every_item_is_answered_once_though_a_replica_is_killed():
    items = ({"id": f"item {i}", "values": [[i, 50], [1, 1]], "allocation": [[0], [1]]} for i in range(400))
    with serving() as one, serving() as two, Client([one.address, two.address]) as client:
        results = []
        for result in client.check_many(items, properties="envy-free"):
            results.append(result)
            if len(results) == 150:
                assert "CheckMany" in one.log() and "CheckMany" in two.log()
                one.process.kill()
    assert not [result.error for result in results if result.error]
    assert [(result.id, bool(result.answers)) for result in results] == [(f"item {i}", i >= 50) for i in range(400)]


def test_the_asyncio_client_runs_an_embedded_server_and_batches():
    async def main():
        async with AsyncClient() as client:
            both = await asyncio.gather(
                client.check(*EASY, "ceei"), client.find(EASY[0], "efx"), client.pick(EASY[0], "12")
            )
            items = [{"values": EASY[0], "allocation": EASY[1] if i != 20 else []} for i in range(50)]
            return both, [result async for result in client.check_many(items)]

    both, results = asyncio.run(main())
    assert all(both) and [result.id for result in results] == list(range(50))
    assert [result.id for result in results if result.error] == [20]
