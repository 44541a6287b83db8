"""Real servers, the real command, and a proxy that tampers with responses."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import grpc
import pytest

from fairdiv.v1 import service_pb2
from fairdiv_client import Client

ROOT = Path(__file__).parent.parent
ESTATE, PROPOSAL = ROOT / "examples/estate.csv", ROOT / "examples/estate-proposal.json"
WORKED_EXAMPLES = re.findall(r"(?ms)^```json\n(.*?)^```", (ROOT / "docs/certificates.md").read_text())
SERVICE = "fairdiv.v1.FairDivisionService"


def tool(name):
    """Optional on a newcomer's machine, required in CI."""
    if not (path := shutil.which(name)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def fairdiv(*arguments, status=0, **options):
    command = [sys.executable, "-m", "fairdiv_client", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, **options)
    assert "Traceback" not in done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def eventually(condition, seconds=30):
    end = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < end, "the condition never came true"
        time.sleep(0.02)
    return outcome


@contextmanager
def serving(*arguments, env=None):
    with TemporaryDirectory() as folder, open(path := Path(folder, "log"), "w") as log:
        command = [sys.executable, "-m", "fairdiv_client", "serve", "--listen", "127.0.0.1:0", "--workers", "1"]
        process = subprocess.Popen([*command, *map(str, arguments)], stderr=log, env=os.environ | (env or {}))
        try:
            eventually(lambda: "\n" in path.read_text())
            yield SimpleNamespace(process=process, log=path.read_text, **json.loads(path.read_text().split("\n")[0]))
        finally:
            process.kill()
            process.wait()


@contextmanager
def lying(honest, tamper):
    """A client of a gRPC server that asks `honest`, then lets `tamper(response)` change the response."""

    def relay(method, payload, _context):
        response = getattr(service_pb2, f"{method}Response")()
        response.MergeFromString(b"".join(honest._exchange(method, payload, 120)))
        replaced = tamper(response)
        return replaced if isinstance(replaced, bytes) else response.SerializeToString()

    def relay_many(payloads, _context):
        for reply in honest._exchange("CheckMany", list(payloads), 120):
            outcome = service_pb2.CheckManyResponse.FromString(reply)
            if tamper(outcome) != "drop":
                yield outcome.SerializeToString()

    unary = ("Check", "Find", "Shares", "Improve", "Payments", "Sequences", "Relation", "Domains", "Census")
    handlers = {name: grpc.unary_unary_rpc_method_handler(lambda *a, name=name: relay(name, *a)) for name in unary}
    handlers["Pick"] = grpc.unary_stream_rpc_method_handler(lambda *a: iter([relay("Pick", *a)]))
    handlers["CheckMany"] = grpc.stream_stream_rpc_method_handler(relay_many)
    server = grpc.server(ThreadPoolExecutor(4), [grpc.method_handlers_generic_handler(SERVICE, handlers)])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        with Client(f"127.0.0.1:{port}") as client:
            yield client
    finally:
        server.stop(0)


def keys_in(data):
    if isinstance(data, dict):
        return set(data).union(*map(keys_in, data.values()))
    return set().union(*map(keys_in, data)) if isinstance(data, list) else set()
