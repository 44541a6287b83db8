"""The keys of a draw, from its seed and the names."""

import hashlib
import unicodedata

from fairdiv.v1 import model_pb2 as pb
from fairdiv_checker.goals import MODULUS

from .setting import Setting


def _key(seed: str, kind: str, name: object) -> int:
    text = f"{seed}\n{kind}\n{unicodedata.normalize('NFC', str(name))}"
    return 1 + int.from_bytes(hashlib.sha256(text.encode(errors="surrogatepass")).digest(), "big") % (MODULUS - 1)


def draw_of(setting: Setting, seed: str) -> pb.Draw:
    agents, objects = (
        [_key(seed, each.kind, name) for name in each.names] for each in (setting.agents, setting.stated.objects)
    )
    return pb.Draw(agent_keys=agents, object_keys=objects, seed=seed)
