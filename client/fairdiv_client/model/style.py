"""How the input spoke, so that results can speak the same way. It has no part in any proof."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import inflection

from fairdiv_checker.labels import periods_in, periods_taken
from fairdiv_checker.names import Name, printable
from fairdiv_checker.numbers import Number, decimal_places, exact, parse

from .names import Noun, plural
from .numbers import readable


def ordinal(rank: Number) -> str:
    """Tied ranks can be fractions."""
    return f"{readable(rank)}{inflection.ordinal(int(rank)) if rank.denominator == 1 else 'th'}"


def period_words(period: str) -> str:
    parts = periods_in(period)
    return f"period{'s' * (len(parts) > 1)} {period}" if all(map(str.isdigit, parts)) else period


@dataclass(frozen=True)
class Style:
    numbers: str = "values"  # or "costs", which are negated, or "ranks"
    last_rank: Number = 0  # it scores 1, and each rank above it one more
    words: Mapping[Number, str] = field(default_factory=dict)
    currency: str = ""
    places: int = 0  # the most decimals that a value was written with
    agent: str = "agent"
    object: str = "object"
    title: str = ""
    periods: tuple[str, ...] = ()  # in their order; an object's name ends in one of them, in brackets
    per_period: bool = False  # whether a rank or a word counts once for each period that its object takes

    @property
    def is_graded(self) -> bool:
        """Whether people gave ranks or words, and no numbers of their own."""
        return self.numbers == "ranks" or bool(self.words)

    def as_labels(self) -> dict[str, Any]:
        """As a certificate or a page carries it."""
        labels = vars(self) | {"last_rank": exact(self.last_rank), "periods": list(self.periods)}
        if not self.per_period:
            del labels["per_period"]
        labels |= {"agent": str(self.agent), "agents": plural(self.agent)}
        labels |= {"object": str(self.object), "objects": plural(self.object)}
        return labels | {"words": {exact(value): printable(word) for value, word in self.words.items()}}

    @classmethod
    def of_labels(cls, labels: Mapping[str, Any]) -> "Style":
        """The checker has found them well formed."""
        words: dict[Number, str] = {parse(value): word for value, word in labels.get("words", {}).items()}
        plain = {name: labels[name] for name in ("numbers", "currency", "places", "per_period") if name in labels}
        scale = cls(**plain, last_rank=parse(labels.get("last_rank", "0")), words=words)
        return replace(scale, periods=tuple(labels.get("periods", ()))).with_words(labels)

    def with_words(self, words: Mapping[str, str]) -> "Style":
        """`title`, `agent` and `object`; and `agents` and `objects` where the plurals are not the English ones."""
        nouns = []
        for kind in ("agent", "object"):
            noun = words.get(kind, getattr(self, kind))
            nouns.append(Noun.of(noun, words[f"{kind}s"]) if f"{kind}s" in words else noun)
        return replace(self, title=words.get("title", self.title), agent=nouns[0], object=nouns[1])

    def in_plain_words(self) -> "Style":
        """Where the files have no words of their own, those who take part are not told of agents and objects."""
        agent = "person" if self.agent == "agent" else self.agent
        return replace(self, agent=agent, object="item" if self.object == "object" else self.object)

    def split(self, name: str) -> tuple[str, str | None]:
        """An object's name without its period, and that period."""
        origin, _, rest = name.rpartition(" (")
        return (origin, rest[:-1]) if origin and rest.endswith(")") and self.taken_by(rest[:-1]) else (name, None)

    def taken_by(self, period: str | None) -> list[str]:
        """The periods that an object with this one in its name takes up."""
        parts = [] if period is None else [period] if period in self.periods else periods_in(period)
        return parts if set(parts) <= set(self.periods) else []

    def score(self, name: Name, value: Fraction) -> Fraction:
        """What the answer itself scored, for an object of this value."""
        return value / periods_taken(name) if self.per_period else value

    def amount(self, number: Number, money: bool = False) -> str:
        """A worth. Costs are shown as they were given."""
        number = -number if self.numbers == "costs" and not money else number
        places = decimal_places(number)
        if self.currency and (places is None or places > max(2, self.places)) and abs(int(number)) < 10**15:
            return "≈" + replace(self, numbers="values").amount(round(Fraction(number), 2), money)
        if places is None or places > 6 or abs(int(number)) >= 10**15:
            return f"{'≈' * ('≈' in (text := readable(number)))}{self.currency}{text.lstrip('≈')}"
        places = max(places, 2) if places and (money or self.currency or self.places == 2) else places
        whole, rest = divmod(int(abs(number) * 10**places), 10**places)
        digits = f"{whole:,}" if money or self.currency or whole >= 10_000 else str(whole)
        return f"{'-' * (number < 0)}{self.currency}{digits}{f'.{rest:0{places}d}' * bool(places)}"

    def grade(self, value: Number) -> str | None:
        """What the input called this value, if it had a name."""
        if self.numbers == "ranks":
            return f"{ordinal(self.last_rank + 1 - value)} choice" if 1 <= value <= self.last_rank else "not chosen"
        return self.words.get(value, "no answer" if self.words and not value else None)
