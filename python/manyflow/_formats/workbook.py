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
from .._tabular import layout, matrix, tables
from .._tabular import titles as headers
from .._tabular.network import Demands, Network
from .._tabular.rows import Rows
from .._tabular.source import FormatError, Source, listed, quoted, too_large

_LINK_SHEETS = re.compile(r"link|edge|arc|network|topolog", re.IGNORECASE)
_DEMAND_SHEETS = re.compile(r"demand|traffic|trip|commodit|matrix|\bo[-/ ]?d\b", re.IGNORECASE)
_DOCTYPE = re.compile(rb"<\0*!\0*D\0*O\0*C\0*T\0*Y\0*P\0*E")
_UNSAVED_FORMULA = re.compile(
    rb'<c r="([A-Z]+[0-9]+)"(?![^<>]{0,99}"str")[^<>]*+><f[^<]*+</f>(?:<v ?/>|<v></v>)?</c>'
)
_MOST_ROWS = 2**20  # As in Excel.


def read_network(source: Source) -> Network:
    sheets = read_sheets(source)
    with_capacity = [name for name in sheets if _has_column(sheets[name], headers.CAPACITY)]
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
        sheet = Source.of_text(f"{source.name}, sheet {quoted(title)}", text + "\n")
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
            writer.writerow(map(_cell_text, row))
        texts[sheet.title] = text.getvalue()
    return texts


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps 1.125 from ever reading as a thousand and more.
        return (
            str(int(value)) if value.is_integer() else re.sub(r"\.\d{3}$", r"\g<0>0", repr(value))
        )
    return "" if value is None else " ".join(str(value).splitlines())


def _has_column(rows: Rows, usual: tuple[str, ...]) -> bool:
    header = layout.find_header(rows)
    if header is None:
        return False
    names = [headers.plain(title) for title in rows.words(header, 1000)]
    return headers.find(names, usual, headers.find_ends(names) or ()) is not None


def _demand_sheets(sheets: dict[str, Rows], network: Network) -> list[str]:
    return [
        name
        for name, rows in sheets.items()
        if not _has_column(rows, headers.CAPACITY[:2])
        and (_has_column(rows, headers.DEMAND) or matrix.find_header(rows, network) is not None)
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
