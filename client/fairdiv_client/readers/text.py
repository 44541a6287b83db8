"""Bytes to text, whatever program saved them."""

import codecs
import re

from ..model.names import quoted
from .options import Reading

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _guess(data: bytes, reading: Reading, likeliest: str | None) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    if data.count(0) > len(data) / 5:
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError:
        if likeliest:
            return likeliest
        name = "cp1252"
        if re.search(rb"[\x80-\xff]{3}", data):  # whole words outside ASCII: not a Western alphabet
            from charset_normalizer import from_bytes

            likely = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950", "cp1252"]
            name = best.encoding if (best := from_bytes(data, cp_isolation=likely).best()) else name
        reading.note(f"not UTF-8, so read as {name}; --encoding names another")
        return name
    return "utf-8"


def decode(data: bytes, reading: Reading, likeliest: str | None = None) -> str:
    """`likeliest` is the encoding to assume if it is not Unicode."""
    name = reading.encoding or _guess(data, reading, likeliest)
    try:
        text = data.decode(name)
    except (LookupError, ValueError) as error:
        place = f"byte {error.start + 1}" if isinstance(error, UnicodeDecodeError) else ""
        raise reading.error(
            f"cannot be read as {quoted(name)} text; name its encoding with --encoding", place
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise reading.error("this is neither text nor a spreadsheet")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return re.sub(r"(?m)^```\w*$", "", text)  # the fence around a table that was pasted from a chat or a README


def is_json(text: str, suffix: str) -> bool:
    return suffix == ".json" or (suffix not in (".csv", ".tsv") and text.lstrip().startswith(("{", "[")))
