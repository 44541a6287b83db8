"""No output takes the place of a file, unless fairdiv wrote that file for the same round."""

import csv
import io
import json
import os
from contextlib import suppress
from zipfile import BadZipFile, ZipFile

from fairdiv_checker.names import printable

from ..errors import InputError
from ..model.round_marks import PICTURE_MARK, Sample, are_mostly_alike, sample_of, samples_in
from ..model.setting import Setting
from .allocation_files import HEADERS, json_text
from .disk import PathLike, own_stream, read_bytes

_HEAD = 4000  # bytes, within which a page or a picture has its mark
COUNTS_HEADER = "model,instance,efficiency,fairness,count"


def _in_json(text: str) -> tuple[Sample, Sample] | None:
    """A saved certificate, or an allocation in just the layout that fairdiv gives it."""
    data = json.loads(text)
    if not isinstance(data, dict):
        return None
    if {"format_version", "records"} <= data.keys():
        return sample_of(data.get("agents", ())), sample_of(data.get("objects", ()))
    held, cash = (data["allocation"], data["cash"]) if data.keys() == {"allocation", "cash"} else (data, None)
    if text != json_text(held, cash):
        return None
    return sample_of(held), sample_of(name for bundle in held.values() for name in bundle)


def _in_table(text: str) -> tuple[Sample, Sample] | None:
    header, *rows = csv.reader(io.StringIO(text), delimiter="\t" if text.startswith("agent\t") else ",")
    if header not in HEADERS or not text.endswith("\r\n"):
        return None
    people, things = (sample_of(row[c].removeprefix("'") for row in rows if row[c]) for c in (0, 1))
    return people, things


def _round_in(data: bytes) -> tuple[Sample, Sample] | None:
    """The people and things that the file is about, if fairdiv wrote it."""
    with suppress(ValueError, TypeError, LookupError, AttributeError, RecursionError, BadZipFile, csv.Error):
        if data.startswith(b"PK"):
            with ZipFile(io.BytesIO(data)) as archive, archive.open("docProps/core.xml") as properties:
                return samples_in(properties.read(_HEAD).decode(errors="replace"))
        if data.startswith(COUNTS_HEADER.encode()) or PICTURE_MARK.encode() in data[:_HEAD] + data[-_HEAD:]:
            return set(), set()
        if data.startswith(b"<!doctype html>"):
            return samples_in(data[:_HEAD].decode(errors="replace"))
        text = data.decode("utf-8-sig")
        return _in_json(text) if text.startswith("{") else _in_table(text)
    return None


def is_same_round(old: tuple[Sample, Sample], setting: Setting) -> bool:
    sides = setting.agents.names, setting.stated.objects.names
    return all(are_mostly_alike(sample, sample_of(names)) for sample, names in zip(old, sides, strict=True))


def require_replaceable(path: PathLike, setting: Setting | None, way_out: str = "overwrite=True") -> None:
    """Without a setting, only what is about no round may be replaced: a plot, or a table of counts."""
    if not os.path.isfile(path) or not os.path.getsize(path) or own_stream(path) is not None:
        return
    old = _round_in(read_bytes(path))
    if old is not None and (is_same_round(old, setting) if setting else not any(old)):
        return
    fault = "it is not known to be fairdiv's own" if old is None else "it is from another round"
    raise InputError(f"{printable(path)} exists, and {fault}; choose another name, or replace it with {way_out}")
