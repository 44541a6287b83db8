"""Bytes to text, for every file that is read."""

from ..errors import InputError
from .names import quoted

UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# The code pages of Windows. Given more to choose from, chardet mistakes short Western files far more often.
_WINDOWS = ("cp1252", "cp1254", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5hkscs")


def encoding_of(data: bytes, usual: str | None = None) -> str:
    """`usual` is the encoding of the user's other files, which this one shares unless it is Unicode."""
    import chardet

    candidates = (*UNICODE, *([usual] if usual else _WINDOWS))
    try:
        found = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=candidates, compat_names=False)
    except ValueError:
        raise InputError(f"--encoding: {quoted(usual)} is not a known encoding") from None
    return found["encoding"] or "utf-8"


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    encoding = encoding or encoding_of(data)
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except (LookupError, ValueError) as error:
        place = f", byte {error.start + 1}" if isinstance(error, UnicodeDecodeError) else ""
        raise InputError(
            f"{source}{place}: cannot be read as {quoted(encoding)} text; name its encoding with --encoding"
        ) from None
