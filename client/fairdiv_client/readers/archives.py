"""A table that comes in a zip, as a form's download does."""

import io
import zipfile
import zlib
from pathlib import PurePosixPath

from ..model.names import listing_of
from ..storage.disk import MAX_BYTES
from .options import Reading

_TABLES = (".csv", ".tsv", ".txt", ".json", ".xlsx", ".xls", ".ods")
_OF_WORKBOOKS = {"[Content_Types].xml", "content.xml", "xl/workbook.xml"}


def unpacked(data: bytes, suffix: str, reading: Reading) -> tuple[bytes, str]:
    """The one table in a zip, and the ending of its name. Any other file stays as it is."""
    if not data.startswith(b"PK\x03\x04"):
        return data, suffix
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if _OF_WORKBOOKS & set(archive.namelist()):
            return data, suffix
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX/") and not name.endswith("/")]
        tables = [name for name in names if PurePosixPath(name).suffix.lower() in _TABLES]
        if len(tables) != 1:
            raise reading.error("file", f"this zip holds {listing_of(names)}; unpack it, and name the table to read")
        if archive.getinfo(tables[0]).file_size > MAX_BYTES:
            raise reading.error("file", f"it unpacks to more than the limit of {MAX_BYTES >> 20} MiB")
        return archive.read(tables[0]), PurePosixPath(tables[0]).suffix.lower()
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, UnicodeError) as error:
        raise reading.error("file", f"cannot be read as a spreadsheet or a zip: {error}") from None
