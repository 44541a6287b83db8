"""One worker, without the server that would have it load the kernels at a moment of their own."""

from pathlib import Path

import numpy as np
import pytest

from fairdiv.v1 import model_pb2, service_pb2
from fairdiv_server.pool import Worker
from fairdiv_server.settings import Settings

VALUES = np.random.default_rng(0).integers(0, 101, (300, 5000))
QUESTION = {"property": model_pb2.PROPERTY_SEQUENCEABLE}


@pytest.mark.parametrize(
    ("method", "fields"), [("Check", {"questions": [QUESTION]}), ("Improve", {"question": QUESTION})]
)
def test_a_worker_lets_go_of_a_large_request(method, fields):
    bundles = [{"objects": np.flatnonzero(VALUES.argmax(axis=0) == agent).tolist()} for agent in range(len(VALUES))]
    request = getattr(service_pb2, f"{method}Request")(
        instance={"rows": [{"whole": row} for row in VALUES.tolist()]}, allocation={"bundles": bundles}, **fields
    )
    worker = Worker(Settings(), quick=False)
    process = Path(f"/proc/{worker.process.pid}")

    def reply():
        return worker.receive(60, lambda: True)[0]

    def peak_after(calls):
        for _ in range(calls):
            worker.send((method, 60, 0), request.SerializeToString())
            assert (reply(), reply()) == ("part", "done")
        return int((process / "status").read_text().split("VmHWM:")[1].split()[0]) << 10

    try:
        assert reply() == "ready"
        before, after = peak_after(2), peak_after(8)
        assert "llvmlite" not in (process / "maps").read_text(), "the kernels would count as growth"
        assert after - before < 3 * VALUES.nbytes
    finally:
        worker.kill()
        worker.connection.close()
