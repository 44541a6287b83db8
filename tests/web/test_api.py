"""The HTTP interface, held to its own OpenAPI description and to the command line."""

import json

import pytest
from jsonschema import Draft202012Validator

from fairdiv_client.model.terms import TERMS
from tests.support import ESTATE, fairdiv

VALUES = {"Ana": {"piano": 7, "desk": 2.5, "lamp": 1}, "Ben": {"piano": 6, "desk": 5, "lamp": "1/3"}}
SPLIT = {"Ana": ["piano"], "Ben": ["desk", "lamp"]}


def settled(result):
    """Without what depends on which search came first, and without the notes on reading a file."""
    verdicts = [(each["property"], each["verdict"]) for each in result.get("results", ())]
    return result | {"results": verdicts, "found_by": None, "notes": None}


@pytest.fixture(scope="module")
def call(web):
    described = web.http.get("/openapi.json").json()
    assert set(described["paths"]) == {"/api/find", "/api/compare", "/api/check", "/api/payments", "/api/audit"}

    def validator(part):
        return Draft202012Validator(
            part["content"]["application/json"]["schema"] | {"components": described["components"]}
        )

    def call(name, body, status=200, is_described=True):
        operation = described["paths"][f"/api/{name}"]["post"]
        response = web.http.post(f"/api/{name}", json=body)
        assert response.status_code == status, response.text
        assert validator(operation["requestBody"]).is_valid(body) == is_described
        validator(operation["responses"][str(status)]).validate(response.json())
        return response.json()

    return call


@pytest.mark.parametrize(
    ("name", "keys", "flags"),
    [
        ("find", {"objective": "leximin", "draw": "7", "size": "1..2"}, "--objective leximin --draw 7 --size 1..2"),
        ("find", {"properties": ["envy-free"], "terms": {"pinned": {"Ana": ["desk"]}}}, "-p envy-free --terms t.json"),
        ("find", {"size": 2}, "--size 2"),
        ("check", {"allocation": SPLIT, "all": True}, "a.json --all"),
        ("payments", {"rent": 10.1, "copies": "..1"}, "--rent 10.1 --copies ..1"),
    ],
)
def test_a_call_gives_what_the_command_prints_and_a_certificate(call, tmp_path, name, keys, flags):
    for file, content in {"v.json": VALUES, "a.json": SPLIT, "t.json": keys.get("terms")}.items():
        (tmp_path / file).write_text(json.dumps(content))
    printed = json.loads(fairdiv(name, "v.json", *flags.split(), "--json", cwd=tmp_path).stdout)
    answer = call(name, {"id": "mine", "values": VALUES, **keys})
    certificate = answer.pop("certificate")
    assert answer.pop("id") == "mine" and settled(answer) == settled(printed)
    assert call("audit", {"certificate": certificate})["summary"]["verified"] == 1
    if name == "find":
        own = {"certificate": certificate, "values": VALUES, **keys}
        assert call("audit", own)["summary"]["verified"] == 1
        assert call("audit", own | {"seats": "..2"})["summary"]["rejected"] == 1


def test_every_field_is_described_without_a_file_that_is_not_served(web):
    described = web.http.get("/openapi.json")
    bodies = {path: each["post"]["requestBody"]["content"] for path, each in described.json()["paths"].items()}
    schemas = {path: body["application/json"]["schema"] for path, body in bodies.items()}
    schemas |= described.json()["components"]["schemas"]
    fields = {(name, key): each for name in schemas for key, each in schemas[name].get("properties", {}).items()}
    assert [where for where, each in fields.items() if not each.get("description")] == []
    assert fields["/api/find", "terms"]["anyOf"][0]["properties"].keys() == set(TERMS)
    assert ".md" not in described.text


def test_an_audit_confirms_what_a_certificate_is_about(call):
    certificate = call("check", {"values": VALUES, "allocation": SPLIT})["certificate"]

    def status(**given):
        return call("audit", {"certificate": certificate} | given)["files"][0]["status"]

    assert status(values=VALUES, allocation=SPLIT) == status(certificate=json.dumps(certificate)) == "verified"
    assert status(values=VALUES | {"Ben": VALUES["Ana"]}) == "rejected"
    certificate["records"][0]["response"]["answers"].reverse()
    assert status() == "rejected"
    assert call("audit", {"certificate": {"some": "JSON"}}, 400)["error"]["kind"] == "bad-input"


def test_every_digit_of_a_number_counts(web):
    body = '{"values": [[0.1, 0.10000000000000000001], [1, 1]], "allocation": [[0], [1]], "property": "envy-free"}'
    assert web.http.post("/api/check", content=body).json()["results"][0]["verdict"] == "no"


@pytest.mark.parametrize(
    ("name", "body", "is_described", "told"),
    [
        ("find", {}, False, "values: Field required"),
        ("find", [], False, "the request"),
        ("find", {"values": VALUES, "objectiv": "nash"}, False, "objectiv"),
        ("find", {"values": VALUES, "timeout": 1e9}, False, "timeout"),
        ("find", {"values": VALUES, "out": "x.json"}, False, "out"),
        ("find", {"values": {"Ana": {"piano": "lots"}}}, True, '"lots"'),
        ("find", {"values": VALUES, "terms": {"sizes": {"Anna": 1}}}, True, 'did you mean "Ana"'),
        ("find", {"values": VALUES, "terms": {"size": 1}}, False, '"size"'),
        ("audit", {"certificate": {}, "values": VALUES, "terms": {"size": 1}}, False, '"size"'),
        ("check", {"values": VALUES, "allocation": {"Ana": ["yacht"]}}, True, '"yacht"'),
        ("audit", {"certificate": {}, "values": str(ESTATE)}, False, "values"),
        ("audit", {"certificate": {}, "terms": [str(ESTATE)]}, False, "terms"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, name, body, is_described, told):
    assert told in call(name, body, 400, is_described)["error"]["message"]


@pytest.mark.parametrize("body", [b"", b"{", b"\xff", b'{"values": [[1]], "values": [[2]]}', b"[" * 100_000])
def test_what_is_no_json_is_refused(web, body):
    assert web.http.post("/api/find", content=body).status_code == 400


def test_a_comparison_of_ranks_gives_what_the_command_prints(call, tmp_path):
    ranks = {"Ana": {"Maps": 1, "Tides": 2}, "Ben": {"Maps": 1, "Logic": 2}, "Cy": {"Maps": 1, "Tides": 2}}
    terms, tries = {"sizes": 1, "seats": "..1", "friends": {"Ana": ["Cy"]}}, {"wider": {"seats": {"Maps": {"max": 2}}}}
    for file, content in {"v.json": ranks, "t.json": terms, "wider.json": tries["wider"]}.items():
        (tmp_path / file).write_text(json.dumps(content))
    flags = "--numbers ranks --terms t.json --worst-rank 2 --try wider.json --json"
    printed = json.loads(fairdiv("compare", "v.json", *flags.split(), cwd=tmp_path).stdout)
    answer = call("compare", {"values": ranks, "numbers": "ranks", "terms": terms, "worst_rank": 2, "tries": tries})
    assert (answer["options"], answer["advice"]) == (printed["options"], printed["advice"])
    assert [(each["profile"], each["cost"]) for each in answer["options"][-2:]] == [([1, 2], 1), ([2, 1], 0)]
    assert (
        "Mops" in call("compare", {"values": VALUES, "tries": {"x": {"seats": {"Mops": 1}}}}, 400)["error"]["message"]
    )


def test_loads_by_an_attribute_are_evened_and_audited(call):
    terms = {"object_attributes": {"a": {"Tutor": "X"}, "b": {"Tutor": "X"}, "c": {"Tutor": "Y"}}}
    values = {name: dict.fromkeys("abc", 1) for name in ("Ana", "Ben")}
    request = {
        "values": values,
        "terms": terms,
        "size": 1,
        "seats": "..2",
        "objective": "rank-maximal",
        "even_by": "Tutor",
    }
    found = call("find", request)
    assert list(found["allocation"].values()).count(["c"]) == 1
    assert call("audit", request | {"certificate": found["certificate"]})["summary"]["verified"] == 1
