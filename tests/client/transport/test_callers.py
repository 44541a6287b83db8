"""Clients in other processes, in crowds, and against servers that freeze or die."""

import asyncio
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import grpc
import pytest

from fairdiv_client import AsyncClient, Client, InputError
from fairdiv_client.operations.check import call
from fairdiv_client.transport import replicas, wire
from fairdiv_client.transport.connection import CallError
from tests.support import ESTATE, PROPOSAL, ROOT, SERVICE, serving

EASY = [[5, 1], [1, 5]], [[0], [1]], "envy-free"
FORKS = f"""
import multiprocessing, fairdiv_client
client = fairdiv_client.Client()
def inherited(_):
    return client.check(*{EASY}).holds and client.pick([[1]], "snake").complete
def sent(copy):
    with fairdiv_client.Client() as own:
        return copy.check(*{EASY}).holds and own.check(*{EASY}).holds
for used in range(2):
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert all(pool.map(inherited, range(8)) + pool.map(sent, [client]))
    assert inherited(0)
"""


def test_a_client_works_in_forked_processes_before_and_after_its_first_use():
    subprocess.run([sys.executable, "-c", FORKS], check=True, timeout=100)


def test_a_crowd_of_tasks_waits_its_turn_and_another_loop_is_told_so():
    client = AsyncClient()

    async def crowd():
        return await asyncio.gather(*(client.check(*EASY) for _ in range(1000)))

    assert all(asyncio.run(crowd()))
    with pytest.raises(InputError, match="another event loop"):
        asyncio.run(client.check(*EASY))
    asyncio.run(client.close())


def test_a_private_server_that_died_is_replaced():
    with Client() as client:
        assert client.check(*EASY)
        client._server.process.kill()
        client._server.process.wait()
        assert client.check(*EASY)


def test_a_frozen_replica_is_passed_over():
    with serving() as one, serving() as two, Client([one.address, two.address]) as client:
        assert all(client.check(*EASY) for _ in range(6))
        one.process.send_signal(signal.SIGSTOP)
        assert all(client.check(*EASY) for _ in range(4))


def test_a_frozen_replica_is_passed_over_with_asyncio(monkeypatch):
    async def main(one, two):
        async with AsyncClient([one.address, two.address]) as client:
            assert all([await client.check(*EASY) for _ in range(4)])
            one.process.send_signal(signal.SIGSTOP)
            assert all([await client.check(*EASY) for _ in range(4)])

    monkeypatch.setattr(replicas, "_PATIENCE", 0.3)
    with serving() as one, serving() as two:
        asyncio.run(main(one, two))


@contextmanager
def pretending(check):
    """The address of a server whose Check is this function."""
    handlers = {"Check": grpc.unary_unary_rpc_method_handler(check)}
    server = grpc.server(ThreadPoolExecutor(2), [grpc.method_handlers_generic_handler(SERVICE, handlers)])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        yield f"127.0.0.1:{port}"
    finally:
        server.stop(0)


LARGE = [[10**9] * 80_000], [range(80_000)], "envy-free"


def test_a_large_request_is_tried_again(client):
    def check(payload, context):
        sizes.append(len(payload))
        if len(sizes) < 3:
            context.abort(grpc.StatusCode.UNAVAILABLE, "restarting")
        return b"".join(client._exchange("Check", payload, 60))

    sizes = []
    with pretending(check) as address, Client(address) as patient:
        assert patient.check(*LARGE) and len(sizes) == 3 and min(sizes) > 256 << 10


def test_a_slow_upload_is_not_taken_for_a_frozen_server(monkeypatch):
    def pump(source, sink):
        with suppress(OSError), source:
            while data := source.recv(10_000):
                time.sleep(len(data) / 200_000)
                sink.sendall(data)

    def throttle(door, port):
        with suppress(OSError):
            while True:
                ends = door.accept()[0], socket.create_connection(("127.0.0.1", port))
                for pair in (ends, ends[::-1]):
                    threading.Thread(target=pump, args=pair, daemon=True).start()

    monkeypatch.setattr(replicas, "_PATIENCE", 0.1)
    with serving() as server, socket.create_server(("127.0.0.1", 0)) as door:
        threading.Thread(target=throttle, args=(door, int(server.address.split(":")[1])), daemon=True).start()
        with Client(f"127.0.0.1:{door.getsockname()[1]}") as client:
            assert client.check(*LARGE)
        assert server.log().count('"Check"') == 1


WITHOUT_POSIX = """
import os, select, signal, sys
import subprocess, socket  # they keep select for sockets, which Windows has
for module, names in (
    (os, "register_at_fork fork fchmod execv execve getuid geteuid setsid killpg statvfs sched_getaffinity"),
    (signal, "SIGPIPE SIGHUP SIGKILL SIGALRM pthread_sigmask"),
    (select, "select"),
):
    for name in names.split():
        delattr(module, name)
sys.modules.update(dict.fromkeys(["fcntl", "resource", "termios", "pwd", "grp"]))
import fairdiv_client.__main__
"""


def test_the_client_needs_nothing_that_windows_lacks(tmp_path):
    def run(*arguments, text=""):
        command = [sys.executable, "-c", WITHOUT_POSIX, *map(str, arguments)]
        return subprocess.run(command, input=text, capture_output=True, text=True, cwd=tmp_path)

    files = ["--out", "c.json", "--report", "r.html", "--report-each", "pages", "--save-allocation", "a.csv"]
    with serving() as server:
        for _ in range(2):
            assert (done := run("find", ESTATE, "--server", server.address, *files)).returncode == 0, done.stderr
        line = '{"values": [[1]], "allocation": [[0]]}\n'
        assert '"verdict": "yes"' in run("batch", "--server", server.address, text=line).stdout
    assert run("audit", "c.json", "r.html", ROOT / "tests/fixtures/v1").returncode == 0
    for done in (run("check", ESTATE, PROPOSAL), run("serve")):
        assert done.returncode and "Traceback" not in done.stderr and "Windows" in done.stderr


def test_an_unknown_field_is_refused(client):
    with pytest.raises(CallError, match="INVALID_ARGUMENT"):
        list(client._exchange("Check", wire.payload(call(*EASY)) + wire.field(14, b"capacities"), 10))
