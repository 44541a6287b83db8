"""Numbers as people write them: with decimal commas, thousands separators, currencies and percent signs."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

CURRENCY = (
    r"[A-Z]{0,2}[$€£¥₹₪₩₽₺₴₦฿₫₱]|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF"
    r"|INR|ILS|BRL|MXN|ZAR|kr\.?|zł|Kč|Fr\."
)
_UNIT = f"(?:{CURRENCY}|%)"
_DRESSED = re.compile(
    rf"'?(?P<minus>[-−–(])?\+? ?(?P<before>{_UNIT})?"
    rf" ?(?P<sign>[-−–(])?(?P<body>[0-9.,][0-9.,' /eE+-]*?) ?(?P<after>{_UNIT})?\)?"
)


def _style(point: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{3}})+|[1-9][0-9]?(?:[{group}][0-9]{{2}})+[{group}][0-9]{{3}}"
    return re.compile(rf"(?=[{point}]?[0-9])([0-9]*|{grouped})(?:[{point}]([0-9]*)|[{point}]-)?([eE][-+]?[0-9]+)?")


_PLAIN_DECIMAL = re.compile(r"[0-9]+\.[0-9]{4,}")  # as programs write scores, by the million
_STYLES = {"point": _style(".", ","), "comma": _style(",", ".")}


class Written(NamedTuple):
    """A cell's plain text under each style that can read it, and its currency or percent sign."""

    readings: dict[str, str]
    unit: str = ""

    @property
    def has_currency(self) -> bool:
        return self.unit not in ("", "%")

    @property
    def only_style(self) -> str | None:
        return next(iter(self.readings)) if len(self.readings) == 1 else None

    @property
    def as_money(self) -> str | None:
        """The style that fits an amount of money. That has no three decimals, so 6,000 and 6.000 are six thousand."""
        if len(set(self.readings.values())) == 2:
            return next((style for style, text in self.readings.items() if "." not in text), None)
        return self.only_style

    @property
    def likeliest(self) -> str | None:
        return self.as_money if self.has_currency else self.only_style


@lru_cache(maxsize=4096)
def written(cell: str) -> Written:
    if len(cell) > 5000:
        return Written({})
    if _PLAIN_DECIMAL.fullmatch(cell):
        return Written({"point": cell})
    text = " ".join(unicodedata.normalize("NFKC", cell).replace("’", "'").split())
    text = "".join(str(unicodedata.decimal(c, c)) for c in text) if not text.isascii() else text
    if not (match := _DRESSED.fullmatch(text)) or ("(" in text) != text.endswith(")"):
        return Written({})
    sign, body = "-" if match["minus"] or match["sign"] else "", match["body"]
    if re.fullmatch("[0-9]+/[0-9]+", body):
        readings = dict.fromkeys(_STYLES, sign + body)
    else:
        found = {style: pattern.fullmatch(body) for style, pattern in _STYLES.items()}
        readings = {
            style: f"{sign}{re.sub('[^0-9]', '', m[1]) or 0}{'.' + m[2] if m[2] else ''}{m[3] or ''}"
            for style, m in found.items()
            if m
        }
    return Written(readings, match["before"] or match["after"] or "")
