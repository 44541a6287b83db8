"""Streams the XML within a workbook, so that nothing is held but what the reader keeps."""

from collections.abc import Callable
from typing import IO
from xml.parsers import expat

Attributes = dict[str, str]


def _refuse_entities(*_: object) -> None:
    raise ValueError("its XML declares a document type")


def stream(
    part: IO[bytes], start: Callable[[str, Attributes], None], end: Callable[[str], None], text: Callable[[str], None]
) -> None:
    """Names keep their prefixes, and no namespace is looked up: Strict Open XML differs only in those."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    parser.StartDoctypeDeclHandler = _refuse_entities
    parser.ParseFile(part)


def local(name: str) -> str:
    return name.rpartition(":")[2]
