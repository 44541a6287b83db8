"""A mark by which a later run knows a file as one of the same round, though people or things have come and gone."""

import re
from collections.abc import Iterable
from hashlib import sha256

from fairdiv_checker.names import key

from .setting import Setting

_SAMPLE, _DIGITS = 16, 6
MARK = re.compile(r"fairdiv round ([0-9a-f]*)/([0-9a-f]*)")
PICTURE_MARK = "fairdiv plot"
Sample = set[str]


def sample_of(names: Iterable[object]) -> Sample:
    return {sha256(key(name).encode(errors="surrogatepass")).hexdigest()[:_DIGITS] for name in names}


def mark_of(setting: Setting, with_people: bool = True) -> str:
    """The least few hashes of the names. A personal page has none of the people."""
    people = sample_of(setting.agents.names) if with_people else set()
    things = sample_of(setting.stated.objects.names)
    return "fairdiv round " + "/".join("".join(sorted(side)[:_SAMPLE]) for side in (people, things))


def samples_in(text: str) -> tuple[Sample, Sample] | None:
    if not (found := MARK.search(text)):
        return None
    people, things = (set(re.findall("." * _DIGITS, part)) for part in found.groups())
    return people, things


def are_mostly_alike(old: Sample, new: Sample) -> bool:
    """Whether more than half of the smaller are in both. An empty sample says nothing against it."""
    return not (old and new) or 2 * len(old & new) > min(len(old), len(new))
