"""A long list, shown a part at a time."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlencode

from fairdiv_checker.names import key

T = TypeVar("T")


class View(NamedTuple):
    """`start` is a place in the whole list, so that nothing is skipped when saving changes what matches."""

    search: str = ""
    show: str = ""
    start: int = 0

    @classmethod
    def of(cls, fields: Mapping[str, str]) -> "View":
        start = fields.get("start", "")
        is_place = start.isascii() and start.isdigit() and len(start) < 9
        return cls(fields.get("search", "")[:200], fields.get("show", "")[:20], int(start) if is_place else 0)

    @classmethod
    def after(cls, form: Mapping[str, str]) -> "View":
        """Where a form leads: to the place that the pressed button names, or else to where it was."""
        return cls.of({**form, "start": form.get("go") or form.get("start", "")})

    @property
    def query(self) -> str:
        fields = {name: value for name, value in self._asdict().items() if value}
        return f"?{urlencode(fields)}" if fields else ""

    def finds(self, *texts: str) -> bool:
        text = key(" ".join(texts)) if self.search else ""
        return all(word in text for word in key(self.search).split())


class Part(NamedTuple):
    view: View
    items: Sequence[Any]
    first: int  # the number of the first among those that match, from 1
    matches: int
    previous: int | None  # where the parts before and after it start
    next: int | None


def part_of(items: Sequence[T], view: View, is_wanted: Callable[[T], bool], size: int) -> Part:
    places = [place for place, item in enumerate(items) if is_wanted(item)]
    before = sum(place < view.start for place in places)
    if before == len(places):
        before = max(0, before - size)
    previous = places[max(0, before - size)] if before else None
    following = places[before + size] if before + size < len(places) else None
    return Part(
        view, [items[place] for place in places[before : before + size]], before + 1, len(places), previous, following
    )
