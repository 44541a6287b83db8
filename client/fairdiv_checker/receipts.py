"""One person's own proof: that her answer is in a round, and her outcome in its result."""

import re
from typing import Any, NamedTuple

from .fingerprints import leaf, salted_fingerprint, salted_result_number
from .guards import require
from .labels import well_formed
from .merkle import root_of
from .numbers import parse

_TYPES = {"name": str, "salt": str, "rules": str, "place": int, "count": int, "answer": dict, "outcome": dict}
_TYPES |= {"words": dict, "answer_path": list, "outcome_path": list}
_HASH = re.compile("[0-9a-f]{64}")


class OwnPart(NamedTuple):
    fingerprint: str
    result_number: str
    words: dict[str, Any]
    claim: dict[str, Any]


def _are(entries: Any, container: type, kind: type) -> bool:
    listed = entries.values() if isinstance(entries, dict) else entries
    return type(entries) is container and all(type(each) is kind for each in listed)


def _require_well_formed(proof: Any) -> None:
    is_sound = (
        isinstance(proof, dict)
        and {name: type(each) for name, each in proof.items()} == _TYPES
        and all(type(each) is str and _HASH.fullmatch(each) for each in proof["answer_path"] + proof["outcome_path"])
        and proof["answer"].keys() == {"values", "forbidden"}
        and _are(proof["answer"]["values"], dict, str)
        and _are(proof["answer"]["forbidden"], list, str)
        and proof["outcome"].keys() <= {"gets", "pays"}
        and _are(proof["outcome"].get("gets"), dict, int)
        and type(proof["outcome"].get("pays", "")) is str
    )
    require(is_sound, "the receipt is damaged")
    for number in (*proof["answer"]["values"].values(), proof["outcome"].get("pays", "0")):
        parse(number)


def own_part(proof: Any) -> OwnPart:
    """Any receipt leads to some fingerprint. It proves something once that is compared with the published one."""
    _require_well_formed(proof)
    roots, words = {}, well_formed(proof["words"])
    for side in ("answer", "outcome"):
        path = list(map(bytes.fromhex, proof[f"{side}_path"]))
        roots[side] = root_of(leaf(proof["salt"], proof["name"], proof[side]), proof["place"], proof["count"], path)
    fingerprint = salted_fingerprint(proof["rules"], words, proof["count"], roots["answer"])
    receipt = leaf(proof["salt"], proof["name"], proof["answer"]).hex()
    claim = {
        "kind": "receipt",
        "proved": True,
        "agent": proof["name"],
        "receipt": receipt,
        **proof["answer"],
        **proof["outcome"],
    }
    return OwnPart(fingerprint, salted_result_number(fingerprint, roots["outcome"]), words, claim)
