"""Nodes may be examined in any order, but a proof has its steps depth first."""

import pytest

from fairdiv_core.certificates import CountSplit, Split
from fairdiv_core.search.frontier import Frontier

CHILDREN = {"": ["a", "b"], "a": ["aa", "ab"], "b": ["ba", "bb"]}
BOUNDS = {"": 9.0, "a": 5.0, "b": 7.0}


@pytest.mark.parametrize(
    ("split", "expected"),
    [
        (lambda name: CountSplit(name, 0), ["", "a", "b", "ba", "bb", "aa", "ab"]),
        (lambda name: Split(name, [0], 0), ["", "a", "aa", "ab", "b", "ba", "bb"]),
    ],
    ids=["counts", "pairs"],
)
def test_the_order_of_the_search_and_of_the_proof(split, expected):
    frontier, examined = Frontier(""), []
    while frontier:
        examined.append(name := frontier.node)
        frontier.take(split(name), CHILDREN.get(name, []), BOUNDS.get(name))
    assert examined == expected
    assert frontier.steps() == list(map(split, ["", "a", "aa", "ab", "b", "ba", "bb"]))
