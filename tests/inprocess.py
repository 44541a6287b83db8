"""The server's answers without a server in between, for tests that ask many questions or steer the search."""

from dataclasses import replace

from fairdiv.v1 import service_pb2
from fairdiv.v1.certificates_pb2 import Answer
from fairdiv_client.model.properties import Deals, question
from fairdiv_client.transport import wire
from fairdiv_core.certificates import Question
from fairdiv_core.context import Search, SolveContext, Thresholds
from fairdiv_core.kernels import loader
from fairdiv_core.model.allocation import Allocation
from fairdiv_core.model.instance import Instance
from fairdiv_core.properties import table as properties
from fairdiv_server.encoding import write
from fairdiv_server.job import Job
from fairdiv_server.operations import perform
from fairdiv_server.settings import Settings

USUAL = Thresholds()
AGGREGATED = Thresholds(many_pairs=0, listed_part=1, spare_pairs=0)
"""Unlisted pairs share aggregated columns, however small the problem is."""
LAZY = Thresholds(few_columns=0)
"""Rows and columns enter the LP only when they are called for."""


def search(engine="auto", heuristics=True):
    return replace(Search.lasting(60, engine), heuristics=heuristics)


def questions(names, max_agents=None, max_objects=1, weak=False):
    return [question(name, Deals(max_agents, max_objects, weak)) for name in names]


def load_kernels():
    loader.request().join()
    assert loader.loaded


def counts(bundles):
    return [{k: list(bundle).count(k) for k in sorted(bundle)} for bundle in bundles]


def answer(rows, bundles, name, engine="auto", heuristics=True, max_agents=0, max_objects=0, weak=False):
    asked, message = Question(name, max_agents, max_objects, weak), Answer()
    write(message, properties.check(Allocation.of_bundles(Instance(rows), bundles), asked, search(engine, heuristics)))
    return message


def respond(method, request, thresholds=USUAL):
    parts = list(perform(method, Job(request, Settings(), 20, context=SolveContext(thresholds=thresholds))))
    response = type(parts[0])()
    for part in parts:
        response.MergeFrom(part)
    return response


def run(plan, seen=None, thresholds=USUAL):
    """The checked result of a client's plan. `seen` collects each call with its response."""
    response = None
    while True:
        try:
            call = plan.send(response)
        except StopIteration as finished:
            return finished.value
        response = respond(
            call.method, getattr(service_pb2, f"{call.method}Request").FromString(wire.payload(call)), thresholds
        )
        if seen is not None:
            seen.append((call, response))
