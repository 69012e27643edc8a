"""Excel workbooks. Each sheet is turned into delimited text, and read as any other table is."""

from __future__ import annotations

import csv
import dataclasses
import io
import re
import warnings
import zipfile
from typing import Any

from .._support.extras import require
from .._support.limits import MAX_ELEMENTS, MAX_FILE_SIZE, MAX_VALUES
from .._tabular import layout, matrix, tables, titles
from .._tabular.choices import DEMAND_ROLES, LINK_ROLES
from .._tabular.network import Demands, Network
from .._tabular.rows import Rows
from .._tabular.source import FormatError, Source, listed, quoted, too_large
from .._tabular.values import cell_text

_LINK_SHEETS = re.compile(r"link|edge|arc|network|topolog", re.IGNORECASE)
_DEMAND_SHEETS = re.compile(r"demand|traffic|trip|commodit|matrix|\bo[-/ ]?d\b", re.IGNORECASE)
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
    sheets = read_sheets(source)
    with_capacity = [name for name in sheets if _has_column(sheets[name], titles.CAPACITY)]
    with_capacity = _with_named(sheets, LINK_ROLES) or with_capacity
    chosen = _choose(source, sheets, with_capacity, _LINK_SHEETS, "links")
    network = tables.links(sheets.pop(chosen))

    def own_demands() -> Demands:
        likely = _demand_sheets(sheets, network)
        if not likely and not any(map(_DEMAND_SHEETS.search, sheets)):
            return Demands.none()
        chosen = _choose(source, sheets, likely, _DEMAND_SHEETS, "demands")
        return tables.demands(sheets[chosen], network)

    return dataclasses.replace(network, demands=own_demands)


def read_demands(source: Source, network: Network) -> Demands:
    sheets = read_sheets(source)
    likely = _demand_sheets(sheets, network) if len(sheets) > 1 else []
    return tables.demands(
        sheets[_choose(source, sheets, likely, _DEMAND_SHEETS, "demands")], network
    )


def read_positions(source: Source) -> Rows:
    sheets = read_sheets(source)
    return sheets[_choose(source, sheets, [], re.compile("(?i)node|site|coord|pos"), "positions")]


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
        sheet.unit = "row"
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


def _has_column(rows: Rows, usual: tuple[str, ...]) -> bool:
    header = layout.find_header(rows)
    if header is None:
        return False
    names = [titles.plain(title) for title in rows.words(header, 1000)]
    return titles.find(names, usual, titles.find_ends(names) or ()) is not None


def _with_named(sheets: dict[str, Rows], roles: tuple[str, ...]) -> list[str]:
    """The sheets with the columns that the user named for these roles."""
    named = ((name, rows, rows.source.choices.titles(roles)) for name, rows in sheets.items())
    return [name for name, rows, own in named if own and layout.row_with(rows, own) is not None]


def _demand_sheets(sheets: dict[str, Rows], network: Network) -> list[str]:
    return _with_named(sheets, DEMAND_ROLES) or [
        name
        for name, rows in sheets.items()
        if not _has_column(rows, titles.CAPACITY[:2])
        and (_has_column(rows, titles.DEMAND) or matrix.find_header(rows, network) is not None)
    ]


def _choose(
    source: Source, sheets: dict[str, Rows], likely: list[str], usual: re.Pattern[str], what: str
) -> str:
    """The one sheet that has the right columns, or else the right name."""
    names = likely or list(sheets)
    if len(names) > 1:
        names = [name for name in names if usual.search(name)] or names
    if len(names) > 1 and not likely:
        names = [name for name in names if layout.find_header(sheets[name]) is not None] or names
    if len(names) > 1:
        raise source.error(
            f"the {what} could be on any of the sheets {listed(names)}; "
            f'call just one of them "{what}", or hide the others'
        )
    return names[0]
