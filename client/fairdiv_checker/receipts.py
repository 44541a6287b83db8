"""One person's own proof: that her answer is in a round, and her outcome in its result."""

import re
from typing import Any, NamedTuple

from .fingerprints import leaf, salted_fingerprint, salted_lottery_hash, salted_result_number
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
    lottery_hash: str | None = None


def _are(entries: Any, container: type, kind: type) -> bool:
    listed = entries.values() if isinstance(entries, dict) else entries
    return type(entries) is container and all(type(each) is kind for each in listed)


def _require_well_formed(proof: Any) -> None:
    is_sound = (
        isinstance(proof, dict)
        and {name: type(each) for name, each in proof.items() if name != "lottery"} == _TYPES
        and all(type(each) is str and _HASH.fullmatch(each) for each in proof["answer_path"] + proof["outcome_path"])
        and proof["answer"].keys() - {"friends"} == {"values", "forbidden"}
        and _are(proof["answer"].get("friends", []), list, str)
        and _are(proof["answer"]["values"], dict, str)
        and _are(proof["answer"]["forbidden"], list, str)
        and proof["outcome"].keys() <= {"gets", "pays"}
        and _are(proof["outcome"].get("gets"), dict, int)
        and type(proof["outcome"].get("pays", "")) is str
    )
    require(is_sound, "the receipt is damaged")
    for number in (*proof["answer"]["values"].values(), proof["outcome"].get("pays", "0")):
        parse(number)


def _lottery_hash(proof: Any, fingerprint: str) -> str:
    part = proof["lottery"]
    is_sound = (
        isinstance(part, dict)
        and part.keys() == {"chances", "path", "outcomes"}
        and _are(part["chances"], dict, str)
        and _are(part["path"], list, str)
        and all(type(each) is str and _HASH.fullmatch(each) for each in (part["outcomes"], *part["path"]))
    )
    require(is_sound and all(0 < parse(each) <= 1 for each in part["chances"].values()), "the receipt is damaged")
    own, path = leaf(proof["salt"], proof["name"], {"chances": part["chances"]}), map(bytes.fromhex, part["path"])
    return salted_lottery_hash(fingerprint, part["outcomes"], root_of(own, proof["place"], proof["count"], list(path)))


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
    lottery_hash = _lottery_hash(proof, fingerprint) if "lottery" in proof else None
    claim |= {"chances": proof["lottery"]["chances"]} if lottery_hash else {}
    return OwnPart(fingerprint, salted_result_number(fingerprint, roots["outcome"]), words, claim, lottery_hash)
