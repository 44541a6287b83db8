"""Each side's table of properties has exactly the contract's."""

from fairdiv.v1.model_pb2 import Property
from fairdiv_checker.rules import RULES
from fairdiv_client import PROPERTIES
from fairdiv_client.model.property_table import TABLE
from fairdiv_core.properties import table
from tests.support import ROOT, fairdiv

NAMES = [name.removeprefix("PROPERTY_").lower().replace("_", "-") for name in Property.keys()[1:]]


def test_the_tables_follow_the_contract():
    assert list(TABLE) == NAMES and set(table.PROPERTIES) == set(NAMES) and set(RULES) == set(Property.values()[1:])
    assert list(PROPERTIES) == NAMES[:13]


def test_every_property_is_printed_and_documented():
    estate = ROOT / "examples/estate.csv", ROOT / "examples/estate-proposal.json"
    text = fairdiv("check", *estate, "-p", ",".join(name for name in NAMES if name != "stable")).stdout
    text += fairdiv("find", ROOT / "examples/projects/division.toml").stdout
    assert all(f"\n  {name} " in text and f"`{name}`" in (ROOT / "README.md").read_text() for name in NAMES)
