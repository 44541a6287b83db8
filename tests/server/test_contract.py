"""The service as a caller in another language sees it."""

import json
import subprocess

import grpc
import numpy as np
import pytest
from google.rpc import error_details_pb2, status_pb2
from grpc_health.v1 import health_pb2, health_pb2_grpc

from fairdiv.v1 import service_pb2 as pb
from fairdiv.v1.service_pb2_grpc import FairDivisionServiceStub
from fairdiv_client import Client, ServerError
from tests.support import ROOT, SERVICE, eventually, fairdiv, serving, tool

GOOD = {
    "instance": {"rows": [{"whole": [987654321, 1]}, {"exact": ["0.5", "2/3"]}]},
    "allocation": {"bundles": [{"objects": [0]}, {"objects": [1]}]},
    "questions": [{"property": "PROPERTY_CEEI"}],
}


def rows(*listed):
    return {"instance": {"rows": list(listed)}}


def bundles(*listed):
    return {"allocation": {"bundles": [{"objects": objects} for objects in listed]}}


@pytest.fixture(scope="module")
def server():
    with serving("--max-agents", 400, env={"FAIRDIV_MAX_MESSAGE": "16"}) as running:
        yield running


@pytest.fixture
def stub(server):
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        stub = FairDivisionServiceStub(channel)
        stub.channel = channel
        yield stub


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        (rows(), "instance.rows", "no agents"),
        (rows({"whole": [1, 2]}, {"whole": [1, -2]}), "instance.rows[1].whole[1]", "negative"),
        (rows({"whole": [1, 2]}, {"exact": ["1", "-0.5"]}), "instance.rows[1].exact[1]", "negative"),
        (rows({"whole": [1, 2]}, {"exact": ["nan", "1"]}), "instance.rows[1].exact[0]", "finite"),
        (rows({"whole": [1, 2]}, {"exact": ["", "1"]}), "instance.rows[1].exact[0]", "finite"),
        (rows({"whole": [1, 2]}, {"whole": [1]}), "instance.rows[1]", "has 1 values"),
        (rows({"whole": [1], "exact": ["1"]}), "instance.rows[0]", "not both"),
        (rows({"exact": ["1e999999999"]}), "instance.rows[0].exact[0]", "max-digits"),
        (rows({"exact": ["9" * 10**6]}), "instance.rows[0].exact[0]", "max-digits"),
        (rows({"exact": [f"1/{10**6 + k}" for k in range(9000)]}), "instance.rows[0].exact[2", "max-digits"),
        (rows(*[{}] * 401), "instance.rows", "max-agents of 400"),
        (rows({"whole": [0] * 200_001}), "instance.rows[0]", "max-objects"),
        (bundles([0, 1], [1]), "allocation.bundles[1].objects[0]", "already given"),
        (bundles([0], [7]), "allocation.bundles[1].objects[0]", "does not exist"),
        (bundles([0], []), "allocation.bundles", "object 1 is given to nobody"),
        (bundles([0, 1]), "allocation.bundles", "1 bundles for 2 agents"),
        ({"questions": []}, "questions", "at least one"),
        ({"questions": [{"property": 99}]}, "questions[0].property", "not a known"),
        ({"questions": [{"property": 3, "max_agents": -1}]}, "questions[0].max_agents", "negative"),
        ({"timeout": {"seconds": 10**6}}, "timeout", "max-timeout"),
        ({"timeout": {"seconds": -1}}, "timeout", "above 0"),
        ({"engine": 9}, "engine", "not a known"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_bad_request_is_refused_with_its_field(stub, change, field, words):
    with pytest.raises(grpc.RpcError) as refusal:
        stub.Check(pb.CheckRequest(**GOOD | change))
    assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT and words in refusal.value.details()
    status = status_pb2.Status.FromString(dict(refusal.value.trailing_metadata())["grpc-status-details-bin"])
    assert error_details_pb2.BadRequest.FromString(status.details[0].value).field_violations[0].field.startswith(field)


def test_a_bad_item_of_a_batch_fails_alone(stub):
    items = [
        pb.CheckManyRequest(id=name, request=GOOD | change) for name, change in (("a", {}), ("b", rows()), ("c", {}))
    ]
    outcomes = [(each.id, each.WhichOneof("outcome"), each.failure.code) for each in stub.CheckMany(iter(items))]
    assert outcomes == [("a", "response", 0), ("b", "failure", 3), ("c", "response", 0)]


def test_a_request_may_pass_4_mb_and_stops_at_the_limit(server):
    with Client(server.address) as client:
        assert client.check(np.full((300, 15_000), 1), np.arange(15_000).reshape(300, 50), "proportional")
        with pytest.raises(ServerError, match="max-message"):
            client.check(np.full((300, 15_000), 2**30), np.arange(15_000).reshape(300, 50), "proportional")


def test_a_response_may_pass_4_mb(server):
    with Client(server.address) as client:
        shares = client.shares(np.ones((30, 40_020), dtype=int))
    assert shares.exact and shares._records[0].response.ByteSize() > 4 << 20


def test_a_certificate_past_its_limit_is_unknown():
    rows, agents = np.ones((40, 20_000), dtype=int), np.arange(40)
    rows[agents, (agents + 1) % 40 * 500] = 2  # everyone envies her neighbour, and so needs a partition
    rows[agents, (agents + 2) % 40 * 500] = 0
    with serving("--max-certificate", 1) as server, Client(server.address) as client:
        answer = client.check(rows, np.arange(20_000).reshape(40, 500), "minmax-share")
    assert (answer.holds, answer.reason) == (None, "too-large")


def test_health_is_served_and_a_call_is_one_log_line_without_values(server, stub):
    health = health_pb2_grpc.HealthStub(stub.channel).Check(health_pb2.HealthCheckRequest(service=SERVICE))
    assert health.status == health_pb2.HealthCheckResponse.SERVING
    before = len(server.log().splitlines())
    stub.Check(pb.CheckRequest(**GOOD))
    with pytest.raises(grpc.RpcError):
        stub.Check(pb.CheckRequest(**GOOD | rows({"whole": [-987654321]})))
    lines = [json.loads(line) for line in eventually(lambda: server.log().splitlines()[before:])]
    assert [(line["method"], line["code"]) for line in lines] == [("Check", "OK"), ("Check", "INVALID_ARGUMENT")]
    assert lines[0]["yes"] == 1 and "987654321" not in server.log()


def test_grpcurl_gets_an_answer_by_reflection_that_audit_verifies(server, tmp_path):
    request, response = ROOT / "examples/request.json", tmp_path / "response.json"
    command = [tool("grpcurl"), "-plaintext", "-d", "@", server.address, f"{SERVICE}/Check"]
    response.write_bytes(subprocess.run(command, input=request.read_bytes(), capture_output=True, check=True).stdout)
    assert "1 verified" in fairdiv("audit", "--request", request, "--response", response).stdout
    response.write_text(response.read_text().replace("VERDICT_NO", "VERDICT_YES"))
    fairdiv("audit", "--request", request, "--response", response, status=4)
