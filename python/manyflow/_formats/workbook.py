"""Excel workbooks. Each sheet is turned into delimited text, and read as any other table is."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from typing import Any

from .._support.extras import require
from .._support.limits import MAX_ELEMENTS, MAX_FILE_SIZE, MAX_VALUES
from .._tabular import several
from .._tabular.network import Demands, Network
from .._tabular.rows import Rows
from .._tabular.source import FormatError, Source, quoted, too_large
from .._tabular.values import cell_text

_DOCTYPE = re.compile(rb"<\0*!\0*D\0*O\0*C\0*T\0*Y\0*P\0*E")
_UNSAVED_FORMULA = re.compile(
    rb'<c r="([A-Z]+[0-9]+)"(?![^<>]{0,99}"str")[^<>]*+><f[^<]*+</f>(?:<v ?/>|<v></v>)?</c>'
)
_ZERO_FORMULA = re.compile(
    rb'<c r="([A-Z]+[0-9]+)"[^<>]*+><f(?:[^<>]*/>|[^<]*+</f>)<v>0(?:\.0)?</v>'
)
_TO_BE_CALCULATED = re.compile(rb'<(?:\w+:)?calcPr[^<>]*fullCalcOnLoad="(?:1|true)"')
_MOST_ROWS = 2**20  # As in Excel.


def read_network(source: Source) -> Network:
    return several.network(source, read_sheets(source))


def read_demands(source: Source, network: Network) -> Demands:
    return several.demands(source, read_sheets(source), network)


def read_positions(source: Source) -> Rows:
    sheets = read_sheets(source)
    return sheets[
        several.choose(source, sheets, [], re.compile("(?i)node|site|coord|pos"), "positions")
    ]


def read_sheets(source: Source) -> dict[str, Rows]:
    """The visible sheets that have anything in them."""
    try:
        _check_archive(source)
        openpyxl = require("openpyxl", "xlsx", f"{source.name}: reading a workbook")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # They are about styles.
            content = io.BytesIO(source.content)
            book = openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
            texts = _as_text(source, [s for s in book.worksheets if s.sheet_state == "visible"])
    except (FormatError, ImportError, MemoryError):
        raise
    except Exception as error:  # openpyxl raises whatever a damaged part happens to cause.
        raise source.error(
            f"it is not a workbook, or is damaged or truncated ({quoted(str(error))})"
        ) from None
    sheets = {}
    for title, text in texts.items():
        sheet = Source.of_text(f"{source.name}, sheet {quoted(title)}", text + "\n", source.choices)
        sheet.unit, sheet.title = "row", title
        if len(rows := Rows.of_table(sheet, ",")):
            sheets[title] = rows
    if not sheets:
        raise source.error("it is empty")
    return sheets


def _check_archive(source: Source) -> None:
    """Refuses what would exhaust memory, or be read wrongly, before openpyxl sees it."""
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > MAX_FILE_SIZE:
            raise too_large(source.name)
        if not any(part.filename == "[Content_Types].xml" for part in parts):
            raise source.error("it is a zip archive, but not an xlsx workbook; unpack it first")
        zero, is_uncalculated = None, False
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise source.error("it is packed in a way that workbooks are not")
            with archive.open(part) as file:
                content = file.read(part.file_size)
            if _DOCTYPE.search(content):
                raise source.error("it declares XML entities or a document type, which is refused")
            # Sheets are streamed, but the other parts are held whole.
            most = 4 * MAX_VALUES if b"sheetData" in content else MAX_ELEMENTS
            source.check_limit(content.count(b"<"), most, "XML tags")
            if b"</f>" in content and (formula := _UNSAVED_FORMULA.search(content)):
                raise source.error(
                    "its formula has no saved value; open and save the workbook in a spreadsheet",
                    f"cell {formula[1].decode()}",
                )
            if b"</f>" in content and zero is None and (formula := _ZERO_FORMULA.search(content)):
                zero = formula[1].decode()
            is_uncalculated |= b"calcPr" in content and bool(_TO_BE_CALCULATED.search(content))
    # A program that writes formulas without calculating them saves 0, and asks for a calculation.
    if zero and is_uncalculated:
        source.warn(
            f"the formula in cell {zero} was read as 0, but has not been calculated yet; "
            "open and save the workbook in a spreadsheet"
        )


def _as_text(source: Source, sheets: list[Any]) -> dict[str, str]:
    texts, cells, size = {}, 0, 0
    for sheet in sheets:
        sheet.reset_dimensions()  # The size that a sheet states may be wrong.
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            cells += len(row) + 1
            source.check_limit(number, _MOST_ROWS, "rows")
            source.check_limit(cells, MAX_VALUES, "cells")
            # Cells can share one long string, so the text can be far larger than the file.
            size += sum(len(value) for value in row if isinstance(value, str))
            if size > MAX_FILE_SIZE:
                raise too_large(source.name)
            writer.writerow(map(cell_text, row))
        texts[sheet.title] = text.getvalue()
    return texts
