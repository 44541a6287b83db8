"""Zip archives: a round's export, and the workbook with the private links in its mail merge."""

import io
import re
from collections.abc import Mapping, Sequence
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

_TEXTS = "xl/sharedStrings.xml"
_PAGE_NAME = re.compile(r"<t>([0-9]+)-[^<]*\.html</t>")


def zipped(files: Mapping[str, bytes]) -> bytes:
    with ZipFile(data := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def with_links(workbook: bytes, links: Sequence[str]) -> bytes:
    """Each person's link takes the place of her page's file name, which begins with her number.

    This is done at each download, because a link can be replaced after the run.
    """

    def link(page: re.Match[str]) -> str:
        number = int(page[1])
        return f"<t>{escape(links[number - 1])}</t>" if 0 < number <= len(links) else page[0]

    with ZipFile(io.BytesIO(workbook)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    files[_TEXTS] = _PAGE_NAME.sub(link, files[_TEXTS].decode()).encode()
    return zipped(files)
