"""Bytes to text, for every file that is read."""

from fairdiv_checker.names import quoted

from ..errors import InputError


def encoding_of(data: bytes) -> str:
    import chardet

    # The other eras are those of DOS, the old Macintosh and mainframes.
    era = chardet.EncodingEra.MODERN_WEB
    return chardet.detect(data, encoding_era=era, max_bytes=len(data) + 1, compat_names=False)["encoding"] or "utf-8"


def is_unicode(encoding: str) -> bool:
    return encoding == "ascii" or encoding.startswith("utf-")


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    encoding = encoding or encoding_of(data)
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except (LookupError, ValueError) as error:
        place = f", byte {error.start + 1}" if isinstance(error, UnicodeDecodeError) else ""
        raise InputError(f"{source}{place}: cannot be read as {quoted(encoding)} text; state its encoding") from None
