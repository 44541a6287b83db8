"""Writes an allocation as JSON, CSV or a workbook. The readers take each back."""

import csv
import io
import json
from pathlib import Path

from fairdiv_checker.names import quoted
from fairdiv_checker.numbers import exact
from fairdiv_checker.quotas import Bundles

from ..errors import InputError
from ..model.numbers import plain
from ..model.round_marks import mark_of
from ..model.setting import Setting
from .disk import PathLike, write_atomically

LONGEST_CELL = 32_767  # Excel's own limit
HEADERS = [["agent", "object", *more] for more in ([], ["copies"], ["cash"], ["copies", "cash"])]


def json_text(held: object, cash: object) -> str:
    def lines(entries: object, indent: str) -> str:
        pairs = (
            f"{indent}  {json.dumps(k, ensure_ascii=False)}: {json.dumps(v, ensure_ascii=False)}"
            for k, v in plain(entries).items()
        )
        return "{\n" + ",\n".join(pairs) + f"\n{indent}}}"

    if cash is None:
        return lines(held, "") + "\n"
    return f'{{\n  "allocation": {lines(held, "  ")},\n  "cash": {lines(cash, "  ")}\n}}\n'


def _rows(setting: Setting, bundles: Bundles) -> list[list[str]]:
    """A row for each agent and object, with columns for copies and cash where they are needed."""
    m, cash = len(setting.stated.objects), setting.cash_of(bundles)
    counted = any(count > 1 for bundle in bundles for k, count in bundle.items() if k < m)
    rows = [["agent", "object", *["copies"] * counted, *["cash"] * (cash is not None)]]
    for agent, bundle in enumerate(bundles):
        held = [(str(setting.objects.names[k]), str(count), "") for k, count in bundle.items() if k < m]
        held += (
            [("", "", exact(cash[agent]))] if cash and cash[agent] else []
        )  # beside an object, it would look like its price
        for name, count, money in held or [("", "", "")]:
            rows.append([str(setting.agents.names[agent]), name, *[count] * counted, *[money] * (cash is not None)])
    return rows


def csv_text(rows: list[list[str]], delimiter: str = ",") -> str:
    """A spreadsheet would run a cell that starts like a formula; after an apostrophe it is text."""
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [f"'{cell}" if cell.lstrip().startswith(tuple("=+-@")) or cell[:1] in tuple("\t\r'") else cell for cell in row]
        for row in rows
    )
    return "\ufeff" * (not text.getvalue().isascii()) + text.getvalue()


def _workbook(rows: list[list[str]], mark: str) -> bytes:
    from xlsxwriter import Workbook

    with Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        book.set_properties({"comments": mark})
        sheet = book.add_worksheet("Allocation")
        sheet.set_column(0, 1, 28)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                if number and column > 1 and cell and "/" not in cell and len(cell) <= 15:
                    sheet.write_number(number, column, float(cell))
                elif len(cell) > LONGEST_CELL:
                    raise InputError(
                        f"the name {quoted(cell)} is too long for a cell of Excel; save the allocation as CSV"
                    )
                elif cell:
                    sheet.write_string(number, column, cell)
    return file.getvalue()


def save_allocation(path: PathLike, setting: Setting, bundles: Bundles) -> None:
    """In the form that the name's ending asks for; JSON for any other."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        return write_atomically(path, _workbook(_rows(setting, bundles), mark_of(setting)))
    delimiter = {".csv": ",", ".tsv": "\t"}.get(suffix)
    if delimiter:
        return write_atomically(path, csv_text(_rows(setting, bundles), delimiter))
    named = setting.named(bundles)
    return write_atomically(path, json_text(named, named.cash))
