"""The titled columns of a table, or the attributes of a graph's edges, and the role of each."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from . import titles, units
from .choices import option
from .columns import Column
from .source import FormatError, Source, listed, quoted
from .titles import Title

# Of any columns beyond so many, only those that the user names are looked at.
_MOST_TITLES = 1000


@dataclasses.dataclass
class Fields:
    source: Source
    #: A column with an empty title is not looked at.
    titles: list[Title]
    #: Only the columns that are asked for are ever parsed.
    column: Callable[[int], Column]
    #: The first cells of a column, where that is quicker to make than all of it.
    sample: Callable[[int], Column] | None = None
    #: The line of the titles.
    line: int | None = None
    #: Whether a format defines the columns, so that there is nothing to guess or to doubt.
    fixed: bool = False
    #: Whether there is no header, so that the titles stand for positions.
    by_position: bool = False
    #: What has been decided so far: the position of each role's column, and its unit.
    roles: dict[str, int] = dataclasses.field(default_factory=dict)
    units: dict[str, str] = dataclasses.field(default_factory=dict)

    @classmethod
    def of(cls, source: Source, columns: Mapping[str, Callable[[], Column]]) -> Fields:
        """The columns that a format defines."""
        readers = list(columns.values())
        return cls.of_titles(source, list(columns), lambda at: readers[at](), fixed=True)

    @classmethod
    def of_titles(
        cls, source: Source, texts: list[str], column: Callable[[int], Column], **others: Any
    ) -> Fields:
        named = source.choices.all_titles()
        kept = (text if at < _MOST_TITLES or text in named else "" for at, text in enumerate(texts))
        return cls(source, [*map(titles.parse, kept)], column, **others)

    def unused(self) -> Iterator[tuple[int, Title]]:
        taken = set(self.roles.values())
        return ((at, t) for at, t in enumerate(self.titles) if t.text and at not in taken)

    def quoted(self, *positions: int) -> str:
        return listed([self.titles[at].text for at in positions])

    def error(self, message: str) -> FormatError:
        """An error about the choice of columns."""
        shown = listed([title.text for title in self.titles if title.text]) or "none"
        return self.source.error(
            f"{message}; {'with no header, ' * self.by_position}the columns are {shown}", self.line
        )

    def take(self, role: str, position: int) -> None:
        text = self.titles[position].text
        if sum(title.text == text for title in self.titles) > 1:
            raise self.error(f"more than one column is called {quoted(text)}, so rename the others")
        self.roles[role] = position

    def named(self, role: str) -> int | None:
        """The position of the column that the user named for this role, if any."""
        name = self.source.choices.columns.get(role)
        return None if name is None else self.titled(name, role, option(role))

    def given(self, role: str) -> int | None:
        """As `named`, for a column that may be in another table instead."""
        name = self.source.choices.columns.get(role)
        return self.named(role) if name is not None and self.matches(name) else None

    def asked_for(self) -> set[int]:
        """The columns that the user named for any purpose."""
        return {at for title in self.source.choices.all_titles() for at in self.matches(title)}

    def matches(self, name: str) -> list[int]:
        """The columns that the user may mean by this name."""
        folded, all_titles = name.strip().casefold(), list(enumerate(self.titles))
        found = (
            [at for at, title in all_titles if title.text == name]
            or [at for at, title in all_titles if title.text.casefold() == folded]
            or [at for at, title in all_titles if title.name == folded]
        )
        return [at for at in found if self.titles[at].text]

    def titled(self, name: str, role: str, argument: str) -> int:
        """The position of the one column of this name, which the user gave in `argument`."""
        found = self.matches(name)
        if len({self.titles[at].text for at in found}) == 1:
            return found[0]
        fault = f"it has more than one {role}" if found else f"it has no {quoted(name)}"
        others = [self.titles[at].text for at in found or (at for at, _ in self.unused())]
        choices = [*["a number for every link"] * (role == "capacity")]
        choices += [f"one of {listed(others)}"] * bool(others)
        advice = f"; pass {argument} with {', or '.join(choices)}" if choices else ""
        raise self.source.error(fault + advice)

    def warn_if_by_position(self) -> None:
        roles = [title.text for title in self.titles if title.text]
        if self.by_position and not (self.source.positional or roles[0].isdigit()):
            self.source.warn(
                f"it has no header, so its columns were read by position, as {', '.join(roles)}; "
                f"add a header, or number them from 1 in columns= (--column {roles[0]}=1 ...)"
            )

    def state_units(self, row: list[str]) -> None:
        """Takes the units from a row of them under the titles."""
        for at, text in enumerate(row[: len(self.titles)]):
            if self.titles[at].unit is None:
                self.titles[at] = self.titles[at]._replace(unit=units.parse(text.strip("()[]")))
