"""Clients in other processes, in crowds, and against servers that freeze or die."""

import asyncio
import signal
import subprocess
import sys

import pytest

from fairdiv_client import AsyncClient, Client, InputError
from fairdiv_client.operations.check import call
from fairdiv_client.transport import wire
from fairdiv_client.transport.connection import CallError
from tests.support import serving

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


def test_an_unknown_field_is_refused(client):
    with pytest.raises(CallError, match="INVALID_ARGUMENT"):
        list(client._exchange("Check", wire.payload(call(*EASY)) + wire.field(14, b"capacities"), 10))
