"""The text of a file, with plain line ends."""

import re

from fairdiv_checker.names import quoted

from ..model.text import decode, encoding_of, is_unicode
from .options import Reading
from .remarks import remedy

_MARKUP = re.compile(r"\s*<(\?xml|!doctype html|html|table)\b", re.IGNORECASE)


def text_in(data: bytes, reading: Reading, usual: str | None = None) -> str:
    """`usual` is the encoding that was named for another file of the same division."""
    encoding = reading.encoding or encoding_of(data)
    encoding = encoding if reading.encoding or is_unicode(encoding) else usual or encoding
    text = decode(data, reading.source, encoding).rstrip("\x1a\0")
    if "\0" in text:
        raise reading.error("file", "this is neither text nor a spreadsheet")
    if _MARKUP.match(text):
        raise reading.error(
            "file",
            "this is XML or a web page, such as an Excel 2003 XML workbook; open it in a spreadsheet program, and save"
            " it as xlsx or CSV",
        )
    if not is_unicode(encoding) and not reading.encoding:
        reading.encoding = encoding
        sample = re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)
        if sample and not usual:
            other = remedy("names another", encoding=None)
            reading.warn(f"not Unicode, so read as {encoding}, as in {quoted(sample[0])}", "", other)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return re.sub(r"(?m)^```\w*$", "", text)  # the fence around a table that was pasted from a chat or a README


def is_json(text: str, suffix: str) -> bool:
    return suffix == ".json" or (suffix not in (".csv", ".tsv") and text.lstrip().startswith(("{", "[")))
