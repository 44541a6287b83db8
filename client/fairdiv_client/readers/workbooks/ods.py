"""OpenDocument spreadsheets, through odfpy."""

import io
import zipfile
from datetime import datetime
from typing import Any
from xml.sax.handler import feature_namespaces

from defusedxml.sax import make_parser
from odf import teletype
from odf.load import LoadParser
from odf.namespaces import OFFICENS, STYLENS, TABLENS, TEXTNS
from odf.opendocument import OpenDocumentSpreadsheet
from odf.style import TableProperties
from odf.table import Table, TableColumn, TableRow

from ..grids import MAX_CELLS, UNCOMPUTED
from ..options import Reading
from .cells import Sheet, shown

_LAST_ROW, _LAST_COLUMN = 1 << 24, 16_384


def _count(element: Any, what: str) -> int:
    return int(element.attributes.get((TABLENS, f"number-{what}"), 1))


def _is_hidden(element: Any) -> bool:
    return bool(element.attributes.get((TABLENS, "visibility"), "visible") != "visible")


def _cell(cell: Any) -> str:
    about = {name: value for (space, name), value in cell.attributes.items() if space in (OFFICENS, TABLENS)}
    lines = [teletype.extractText(each) for each in cell.childNodes if getattr(each, "qname", None) == (TEXTNS, "p")]
    text, kind = "\n".join(lines), about.get("value-type")
    if "error" in cell.attributes.values() or ("formula" in about and text.startswith(("#", "Err:"))):
        return text if text.startswith("#") else "#ERROR!"
    if kind in ("float", "currency", "percentage") and "value" in about:
        return shown(float(about["value"]), "%" if kind == "percentage" else about.get("currency", ""))
    if kind == "date" and "date-value" in about:
        return shown(datetime.fromisoformat(about["date-value"]))
    if kind == "boolean":
        return str(about.get("boolean-value", "").lower() == "true")
    if "formula" in about and not lines and "string-value" not in about:
        return UNCOMPUTED
    return str(about.get("string-value") or text)


class Book:
    def __init__(self, data: bytes) -> None:
        # odfpy's own `load` prints what it cannot parse, and goes on with part of the sheet.
        book, parser = OpenDocumentSpreadsheet(), make_parser()
        book._parsing = "content.xml"
        parser.setFeature(feature_namespaces, True)
        parser.setContentHandler(LoadParser(book))
        parser.parse(io.BytesIO(zipfile.ZipFile(io.BytesIO(data)).read("content.xml")))
        unseen = {
            each.parentNode.attributes.get((STYLENS, "name"))
            for each in book.automaticstyles.getElementsByType(TableProperties)
            if each.attributes.get((TABLENS, "display")) == "false"
        }
        self.tables = {each.attributes[TABLENS, "name"]: each for each in book.body.getElementsByType(Table)}
        self.visible = {
            name: table.attributes.get((TABLENS, "style-name"), "") not in unseen for name, table in self.tables.items()
        }

    def sheet(self, name: str, reading: Reading) -> Sheet:
        sheet, column, row, count = Sheet(name), 1, 1, 0
        for each in self.tables[name].getElementsByType(TableColumn):
            end = min(column + _count(each, "columns-repeated"), _LAST_COLUMN)
            sheet.hidden_columns.update(range(column, end) if _is_hidden(each) else ())
            column = end
        for line in self.tables[name].getElementsByType(TableRow):
            down, column = range(row, min(row + _count(line, "rows-repeated"), _LAST_ROW)), 1
            for cell in (each for each in line.childNodes if each.nodeType == each.ELEMENT_NODE):
                across = range(column, column + _count(cell, "columns-repeated"))
                if cell.qname == (TABLENS, "table-cell") and (text := _cell(cell)).strip():
                    if (count := count + len(down) * len(across)) > MAX_CELLS:
                        raise ValueError(f"it has more than the limit of {MAX_CELLS:,} cells")
                    for place in ((r, c) for r in down for c in across):
                        sheet.put(*place, text)
                    sheet.hidden_rows.update(down if _is_hidden(line) else ())
                    height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                    if height * width > 1:
                        sheet.merged.append((range(row, row + height), range(column, column + width)))
                column = across.stop
            row = down.stop
        return sheet
