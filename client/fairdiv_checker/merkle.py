"""Merkle trees with the hashes of RFC 6962, in which a short path shows that one leaf is under the root."""

from collections.abc import Sequence
from hashlib import sha256

from .guards import require


def leaf_hash(data: bytes) -> bytes:
    return sha256(b"\0" + data).digest()


def _node(left: bytes, right: bytes) -> bytes:
    return sha256(b"\1" + left + right).digest()


class Tree:
    """Built from the leaves up. The last node of an odd level rises as it is, which gives the tree of the RFC."""

    def __init__(self, leaves: Sequence[bytes]) -> None:
        self.levels = [list(leaves)]
        while len(level := self.levels[-1]) > 1:
            self.levels.append([*map(_node, level[::2], level[1::2]), *level[len(level) // 2 * 2 :]])
        self.root = self.levels[-1][0]

    def path(self, place: int) -> list[bytes]:
        siblings = ((level, (place >> height) ^ 1) for height, level in enumerate(self.levels))
        return [level[sibling] for level, sibling in siblings if sibling < len(level)]


def root_of(leaf: bytes, place: int, count: int, path: Sequence[bytes]) -> bytes:
    require(0 <= place < count, "the place is not in the tree")
    siblings = list(reversed(path))
    while count > 1:
        if place ^ 1 < count:
            require(siblings, "the path is too short")
            leaf = _node(siblings.pop(), leaf) if place & 1 else _node(leaf, siblings.pop())
        place, count = place >> 1, (count + 1) >> 1
    require(not siblings, "the path is too long")
    return leaf
