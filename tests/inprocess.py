"""The core's answers as messages, without a server in between, for tests that steer the search."""

from dataclasses import replace

from fairdiv.v1.certificates_pb2 import Answer
from fairdiv_core.certificates import Question
from fairdiv_core.model import Case, Instance
from fairdiv_core.properties import table as properties
from fairdiv_core.search import Search
from fairdiv_server.encoding import write


def search(engine="auto", heuristics=True):
    return replace(Search.lasting(60, engine), heuristics=heuristics)


def answer(rows, bundles, name, engine="auto", heuristics=True, max_agents=0, max_objects=0, weak=False):
    question, message = Question(name, max_agents, max_objects, weak), Answer()
    write(message, properties.check(Case(Instance(rows), bundles), question, search(engine, heuristics)))
    return message
