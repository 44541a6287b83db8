"""The text of a file, with plain line ends."""

import re

from ..model.names import quoted
from ..model.text import UNICODE, decode, encoding_of
from .options import Reading


def text_in(data: bytes, reading: Reading, usual: str | None = None) -> str:
    """`usual` is the encoding that was named for another file of the same division."""
    encoding = reading.encoding or encoding_of(data, usual)
    text = decode(data, reading.source, encoding).rstrip("\x1a\0")
    if "\0" in text:
        raise reading.error("this is neither text nor a spreadsheet")
    if encoding not in UNICODE and not reading.encoding:
        reading.encoding = encoding
        sample = re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)
        if sample and not usual:
            reading.warn(f"not Unicode, so read as {encoding}, as in {quoted(sample[0])}; --encoding names another")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return re.sub(r"(?m)^```\w*$", "", text)  # the fence around a table that was pasted from a chat or a README


def is_json(text: str, suffix: str) -> bool:
    return suffix == ".json" or (suffix not in (".csv", ".tsv") and text.lstrip().startswith(("{", "[")))
