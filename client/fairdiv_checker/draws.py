"""The seed of a draw, and the keys that follow from it and the names."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable, Sequence

from fairdiv.v1 import model_pb2 as pb

from .names import Name, composed
from .rounds import Round
from .rows import MODULUS

# Python counts these as printable, but they show nothing: fillers, variation selectors and the like.
_BLANK = re.compile("[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\u2800\u3164\ufe00-\ufe0f\uffa0\U000e0100-\U000e01ef]")


def plain_seed(text: str) -> str | None:
    """One spelling for all that look alike, so that none can be picked for its outcome. None if part is hidden."""
    seed = " ".join(unicodedata.normalize("NFC", text).split())
    return seed if seed and seed.isprintable() and not _BLANK.search(seed) else None


def _key(seed: str, kind: str, name: Name) -> int:
    text = f"{seed}\n{kind}\n{composed(name)}"
    return 1 + int.from_bytes(hashlib.sha256(text.encode(errors="surrogatepass")).digest(), "big") % (MODULUS - 1)


def draw_of(agents: Sequence[Name], objects: Sequence[Name], seed: str) -> pb.Draw:
    agent_keys, object_keys = (
        [_key(seed, "agent", name) for name in agents],
        [_key(seed, "object", name) for name in objects],
    )
    return pb.Draw(agent_keys=agent_keys, object_keys=object_keys, seed=seed)


def draws_in(goals: Iterable[pb.Goal]) -> list[pb.Draw]:
    """Deferred acceptance has one of its own."""
    return [getattr(goal, kind) for goal in goals for kind in ("draw", "deferred_acceptance") if goal.HasField(kind)]


def may_add_unwanted(round: Round) -> bool:
    """Whether somebody could be given, on top of what the terms demand, a place that is worth nothing to her."""
    terms = round.terms
    open_objects = {k for k, supply in enumerate(terms.supplies) if supply.low < supply.high}
    if not open_objects:
        return False
    for agent, row in enumerate(round.rows):
        if terms.size(agent).low == terms.size(agent).high:
            continue
        fixed = (each for each in terms.quotas_of(agent) if each.allowed.low == each.allowed.high and not each.weights)
        free = open_objects.difference(terms.barred(agent), *(quota.objects for quota in fixed))
        if not all(row[k] for k in free):
            return True
    return False
