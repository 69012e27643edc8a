"""Finding the table in a sheet or a delimited file: its delimiter, its header and its body."""

from __future__ import annotations

import dataclasses
import re
from collections import Counter

import numpy as np

from .._support.arrays import Ints
from .amounts import is_amount
from .columns import Column
from .fields import Fields
from .rows import Rows
from .source import CUT_SHORT, FormatError, Source, quoted
from .spelling import is_number
from .titles import CAPACITY, COST, DEMAND, find_ends, parse, plain

#: The header is among this many rows at the top.
TOP_ROWS = 60
# A comma may be a decimal mark and a space part of a name, so they come last.
_DELIMITERS = "\t;|, "
_STATED_DELIMITER = re.compile(r'"?sep=([\t;|,])"?\n', re.IGNORECASE)
_KNOWN = {*CAPACITY, *COST, *DEMAND}
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "all"}
# Only so many cells of a row are looked at to tell what kind of row it is.
_WIDEST_HEADER = 1000


def is_total(text: str) -> bool:
    return plain(text) in _TOTALS


def split(source: Source) -> Rows:
    """The file's rows, split at the delimiter that makes the best table of its first lines."""
    stated = _STATED_DELIMITER.match(source.head)
    if stated:
        return Rows.of_table(source, stated[1])[1:]
    top = "\n".join(source.head.lstrip().split("\n", 4 * TOP_ROWS)[: 4 * TOP_ROWS])
    top += '"' * (top.count('"') % 2)
    present = [delimiter for delimiter in _DELIMITERS if delimiter in top or delimiter == " "]
    delimiter = max(present, key=lambda delimiter: _fitness(top, delimiter))
    return Rows.of_table(source, delimiter)


def _fitness(top: str, delimiter: str) -> tuple[bool, ...]:
    """Whether most rows split, one is a header, they hold numbers, and they are all as wide."""
    try:
        rows = _without_comments(Rows.of_table(Source.of_text("", top), delimiter))
    except FormatError:  # Its quotes do not pair up, which is worth reporting if it is the one.
        return (delimiter in top and delimiter != " ",)
    header = find_header(rows)
    body = rows[header or 0 :]
    wide = body[body.width > 1]
    if not len(wide) or (delimiter == " " and _has_delimited_names(wide)):
        return (False,)
    middle = range(len(wide) // 2, min(len(wide) // 2 + 2, len(wide)))  # One may hold units.
    numeric = any(is_amount(word) for row in middle for word in wide.words(row, _WIDEST_HEADER))
    even = bool((body.width == body.width[0]).all())
    return header is not None or 3 * len(wide) >= len(body), header is not None, numeric, even


def _has_delimited_names(rows: Rows) -> bool:
    """Whether words end in a delimiter, as when a space follows each comma."""
    return all(any(word[-1] in ",;" for word in rows.words(row, 9)[:-1]) for row in (0, -1))


def find_header(rows: Rows) -> int | None:
    """The row that names the two ends and the most other columns, if any does."""
    best, most = None, 0
    for row in range(min(len(rows), TOP_ROWS)):
        words = rows.words(row, _WIDEST_HEADER)
        names = [plain(word) for word in words]
        ends = find_ends(names) or _qualified_ends(words)
        if ends is None or _may_be_data(rows, row, words, ends):
            continue
        if _follows_data(rows, row):
            break
        # A title can hold "from" and "to" too, but is seldom as wide as the row below it.
        fits = row + 1 < len(rows) and rows.width[row + 1] == rows.width[row]
        amounts = len(_KNOWN.intersection(names))
        if fits and amounts and any(map(is_amount, rows.words(row + 1, _WIDEST_HEADER))):
            return row
        score = 1 + fits + 2 * amounts
        if score > most:
            best, most = row, score
    return best


def _qualified_ends(words: list[str]) -> tuple[int, int] | None:
    """Ends such as "ship from" and "ship to". Nodes have such names too, so an amount's title must
    stand beside them."""
    if len(words) > TOP_ROWS or any(map(is_amount, words)):
        return None
    found = [*map(parse, words)]
    ends = [[at for at, title in enumerate(found) if title.names_end(side)] for side in (0, 1)]
    has_amount = any(title.as_unit or not _KNOWN.isdisjoint(title.words) for title in found)
    return (ends[0][0], ends[1][0]) if all(ends) and has_amount else None


def row_with(rows: Rows, wanted: list[str]) -> int | None:
    """The first row at the top that has all these titles."""
    for row in range(min(len(rows), TOP_ROWS)):
        words = rows.words(row, _WIDEST_HEADER)
        found = {form for word in words for form in (word.casefold(), plain(word))}
        if found.issuperset(title.strip().casefold() for title in wanted):
            return row
    return None


def _may_be_data(rows: Rows, row: int, words: list[str], ends: tuple[int, int]) -> bool:
    """Nodes are often called A and B, or Source and Sink. A header has no amounts beside them."""
    others = [word for at, word in enumerate(words) if word and at not in ends]
    if any(not is_number(word) for word in others) and _KNOWN & set(map(plain, others)):
        return False
    # Columns are often named for years, though not beside columns named by one letter.
    years = r"(19|20)\d\d" if len(words[ends[0]]) > 1 else ""
    if any(is_number(word) and not re.fullmatch(years, word) for word in others):
        return True
    around = [rows.words(other, _WIDEST_HEADER) for other in range(min(len(rows), TOP_ROWS))]
    names = [words[at] for at in ends]
    reused = any(name in cells and cells != words for cells in around for name in names)
    return reused and all(is_number(word) for word in others)


def _follows_data(rows: Rows, row: int) -> bool:
    """Whether a row above has numbers and names just where the row below has, so is no title."""

    def shape(row: int) -> list[bool | None]:
        return [is_amount(word) if word else None for word in rows.words(row, _WIDEST_HEADER)]

    if row + 1 == len(rows):
        return row > 0 and any(shape(row - 1)) and rows.width[row - 1] == rows.width[row]
    below = shape(row + 1)
    return any(below) and any(shape(above) == below for above in range(row))


@dataclasses.dataclass(frozen=True)
class Table:
    """Rows under column titles. A table that has no header gets its titles by position."""

    titles: list[str]
    rows: Rows
    header_line: int | None
    #: The row of units under the header, if there is one.
    units: list[str] | None = None

    @classmethod
    def below(cls, rows: Rows, header: int) -> Table:
        titles = rows.words(header)
        while len(titles) > 1 and not titles[-1]:
            titles.pop()
        body = _without_comments(rows[header + 1 :])
        if len(repeated := _rows_like(body, titles)):
            body = body[np.delete(np.arange(len(body)), repeated)]
        return cls(titles, body, int(rows.line[header]))

    @classmethod
    def find(cls, rows: Rows, roles: tuple[str, ...]) -> Table:
        """The table under the titles that the user named, the usual ones, any others, or none."""
        named = rows.source.choices.titles(roles)
        numbered = bool(named) and all(map(str.isdigit, named))
        header = None if rows.source.has_header is False else find_header(rows)
        if named and not numbered and (header is None or rows.source.choices.titles(roles[:2])):
            header = header if (own := row_with(rows, named)) is None else own
        if header is None and rows.source.has_header:
            header = 0
        if header is not None:
            return cls.below(rows, header)
        rows = _without_comments(rows)
        if not len(rows):
            raise rows.source.error("it is empty")
        top = [rows.words(row, _WIDEST_HEADER) for row in range(min(len(rows), TOP_ROWS))]
        filled = [sum(map(bool, words)) for words in top]
        usual = Counter(count for count in filled if count > 1).most_common(1)
        if not usual:
            raise rows.error(
                0, f"{quoted(' '.join(top[0]))} starts no table, nor any format that manyflow reads"
            )
        typical = top[len(filled) - 1 - filled[::-1].index(usual[0][0])]
        first = next(row for row, words in enumerate(top) if not _is_title(words, typical))
        words = top[first]
        if _is_header(words, top[first + 1 :]):
            return cls.below(rows, first)
        margin = next(at for at, word in enumerate(words) if word)
        width = max(at for at, word in enumerate(words) if word) + 1 - margin
        if numbered:
            return cls([str(at + 1) for at in range(margin + width)], rows[first:], None)
        if width > len(roles):
            raise rows.error(
                first,
                f"expected a header, or at most {len(roles)} fields "
                f"({' '.join(roles)}), but found {width}",
            )
        return cls([""] * margin + [*roles[:width]], rows[first:], None)

    def column(self, position: int) -> Column:
        return self.rows.column(position, self.titles[position] or f"column {position + 1}")

    def fields(self) -> Fields:
        source, line = self.rows.source, self.header_line
        first = int(self.rows.line[0]) if line is None else line
        return Fields.of_titles(
            source, self.titles, self.column, line=first, by_position=line is None
        )

    def between(self, source: int, target: int) -> Table:
        """The rows that join two nodes, without a row of units above them or of totals below."""
        rows, units = self.rows, None
        if len(rows) and _is_units(rows.words(0, _WIDEST_HEADER), source, target):
            rows, units = rows[1:], rows.words(0, _WIDEST_HEADER)
        if len(rows) > 1 and _is_totals(rows.words(-1, _WIDEST_HEADER), source, target):
            rows = rows[:-1]
        if not len(rows):
            raise rows.source.error(f"no rows follow the header; {CUT_SHORT}", self.header_line)
        table = dataclasses.replace(self, rows=rows, units=units)
        table._check_widths()
        return table

    def _check_widths(self) -> None:
        rows, width = self.rows, len(self.titles)
        expected = f"{width} fields ({' '.join(title for title in self.titles[:12] if title)})"
        # Trailing empty cells may be left out, but not where they alone tell the columns apart,
        # and not by the last row alone.
        short = rows.width < width
        strict = self.header_line is None or rows.spelling is None or rows.spelling.delimiter == " "
        if strict or (not short[:-1].any() and not rows.source.text.endswith("\n")):
            rows.refuse(short, expected)
        long = rows[rows.width > width]
        beyond = long.column(width, "")
        spilled = ~beyond.empty() if strict else beyond.matching(is_number)
        if not strict and len(long):
            usual = np.bincount(rows.width).argmax()
            spilled |= ~beyond.empty() & (long.width > usual)
        long.refuse(spilled, f"{expected}, with quotes around any that holds the delimiter")


def _without_comments(rows: Rows) -> Rows:
    """A row is a comment if it starts with "# ", or with "#" and has one cell. "#1" is a name."""
    if "#" not in rows.source.text:
        return rows
    first = rows.column(0, "")
    alone = first.matching(lambda text: text.startswith("#")) & (rows.width == 1)
    return rows[~(alone | first.matching(lambda text: text.startswith(("# ", "##"))))]


def _rows_like(rows: Rows, titles: list[str]) -> Ints:
    """The rows that repeat the header, as where two files were joined."""
    last, text = len(titles) - 1, rows.source.text
    if text.find(titles[last], text.find(titles[last]) + 1) < 0:  # The usual case, found quickly.
        return np.zeros(0, dtype=np.int64)
    like = rows.cells.equal(rows.column(last, "").index, titles[last]).nonzero()[0]
    for position, title in enumerate(titles[:12]):
        column = rows[like].column(position, title)
        like = like[column.matching({title, "\ufeff" + title}.__contains__)]
    return like


def _is_title(words: list[str], typical: list[str]) -> bool:
    """Whether a row at the top of a table with no usual names is too wordy to be a short row."""
    filled, usual = ([word for word in row if word] for row in (words, typical))
    if len(filled) == len(usual) or any(map(is_number, filled[:1])):
        return False
    return len(filled) <= 1 or all(map(is_number, usual))


def _is_header(words: list[str], below: list[list[str]]) -> bool:
    """Whether a row has no number, where the next has one and no other row shares its names."""
    if any(map(is_amount, words)) or not below or not any(map(is_amount, below[0])):
        return False
    return not any(word and word in row for word in words for row in below if row != words)


def _is_units(words: list[str], *ends: int) -> bool:
    blank = all(re.fullmatch(r"-?|[(\[].*[)\]]", "".join(words[end : end + 1])) for end in ends)
    return blank and not any(map(is_number, words))


def _is_totals(words: list[str], *ends: int) -> bool:
    nodes = [words[end] for end in {*ends} if end < len(words) and words[end]]
    return len(nodes) < 2 and all(map(is_total, nodes)) and any(map(is_total, words))
