"""Which two columns hold the ends of a link or of a demand."""

from __future__ import annotations

from . import place_titles, roles, titles
from .amounts import has_amounts
from .choices import DEMAND_ROLES
from .fields import Fields
from .spelling import is_number

_SAMPLE = 50


def choose(fields: Fields, ends: tuple[str, str]) -> tuple[int, int]:
    """Gives the two roles their columns: as named, or by title, or else by position."""
    found = [fields.named(role) for role in ends]
    if found[0] is not None and found[0] == found[1]:
        raise fields.error(f"{fields.quoted(found[0])} cannot be both ends")
    unnamed = [side for side in (0, 1) if found[side] is None]
    amounts = ("demand",) if ends[0] in DEMAND_ROLES else ("capacity", "cost")
    taken = {*found, *(map(fields.named, amounts) if unnamed and not fields.by_position else ())}
    names = ["" if at in taken else title.name for at, title in enumerate(fields.titles)]
    if len(unnamed) == 2 and (pair := titles.find_ends(names)):
        found = [*pair]
    likely = [
        [at for at, title in fields.unused() if at not in taken and title.names_end(side)]
        for side in (0, 1)
    ]
    for side in (side for side in unnamed if found[side] is None):
        usual = titles.find(names, (titles.SOURCE, titles.TARGET)[side])
        found[side] = next(iter(likely[side]), None) if usual is None else usual
    if found == [None, None] and ends[0] not in DEMAND_ROLES:
        found = _trading_places(fields) or found
    first, second = found
    guessed = first is None or second is None
    if first is None or second is None:
        first, second = _by_position(fields, ends, amounts, found)
    fields.take(ends[0], first)
    fields.take(ends[1], second)
    rivals = [at for side in unnamed for at in likely[side] if _is_rival(fields, at, ends, side)]
    reason = "by position" if guessed else f"but {fields.quoted(*rivals)} could be an end too"
    if guessed or rivals:
        fields.source.warn(
            f"{fields.quoted(first)} was read as the {ends[0]} and {fields.quoted(second)} as the "
            f"{ends[1]}, {reason}; pass columns= (--column {ends[0]}=NAME --column {ends[1]}=NAME) "
            "to settle it"
        )
    return first, second


def _trading_places(fields: Fields) -> list[int | None] | None:
    """Lanes from a "plant" to a "customer"."""
    places = [
        (place_titles.side_of(t.text), at) for at, t in fields.unused() if place_titles.is_place(t)
    ]
    if sorted(side for side, _ in places) not in ([-1, 1], [-1, 0], [0, 1]):
        return None
    return [at for _, at in sorted(places, reverse=True)]


def _by_position(
    fields: Fields, ends: tuple[str, str], amounts: tuple[str, ...], found: list[int | None]
) -> tuple[int, int]:
    """The columns that are left, where they cannot be anything else."""
    taken = {*found}
    for role in amounts:
        named = fields.named(role)
        usable = [c for c in roles.candidates(fields, role) if c.match != roles.Match.RESEMBLES]
        usable = [
            c
            for c in usable
            if c.match < roles.Match.IMPLIED or has_amounts(fields.column(c.position))
        ]
        likely = [c.position for c in usable][: 1 if role == "demand" else None]
        taken.update(likely if named is None else [named])
    rest = [at for at, _ in fields.unused() if at not in taken]
    wanted = found.count(None)
    if len(rest) == wanted + 1 and ends[0] in DEMAND_ROLES and len([*fields.unused()]) == 3:
        rest.pop()
    elif len(rest) == wanted + 1:
        rest = [at for at in rest if not any(map(is_number, fields.column(at).top(1)))]
    named_links = ends[0] not in DEMAND_ROLES and any(
        fields.titles[at].name in titles.EDGE_NAME for at in rest
    )
    if len(rest) != wanted or named_links:
        usual = "source, target and demand" if ends[0] in DEMAND_ROLES else '"from" and "to"'
        what = "three columns" if ends[0] in DEMAND_ROLES else "the columns with the ends of a link"
        raise fields.error(
            f"name {what} {usual}, or pass columns= "
            f"(--column {ends[0]}=NAME --column {ends[1]}=NAME)"
        )
    first, second = (rest.pop(0) if at is None else at for at in found)
    return first, second


def _is_rival(fields: Fields, position: int, ends: tuple[str, str], side: int) -> bool:
    """Whether another column with the title of an end holds nodes too."""
    if position in fields.roles.values() or fields.fixed:
        return False
    chosen = fields.titles[fields.roles[ends[side]]]
    usual, name = titles.SOURCE + titles.TARGET, fields.titles[position].name
    if name == chosen.name or (chosen.name not in usual and len(chosen.name) > 1):
        return True
    if name not in usual:
        return False
    nodes = {text for end in ends for text in fields.column(fields.roles[end]).top(_SAMPLE)}
    return not nodes.isdisjoint(fields.column(position).top(_SAMPLE))
