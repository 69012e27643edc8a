"""The column that names each row's product, and the products' labels."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable

import numpy as np

from .._support.arrays import Ints
from .amounts import has_amounts
from .columns import Column
from .fields import Fields
from .nodes import fold, tidy
from .titles import Title, word_list

#: The code of a row that is for every product, and the label of a product that has none.
EVERY, UNNAMED = -1, "goods"

WORDS = word_list(
    "product products commodity commodities sku item items material materials good goods article "
    "cargo grade fuel crop artikel produkt produit producto"
)
# Over numbers, each of these is a product itself, or something that is measured.
_MEASURABLE = word_list("fuel grade cargo crop goods good materials items products")
_SUFFIXES = ("", "code", "no", "number", "type", "class", "group", "family", "category")
_RANK = {name: rank for rank, name in enumerate(w + end for end in _SUFFIXES for w in WORDS)}
_EVERY = re.compile(rf"\(?(|\*|-|any|shared|total|all( ({'|'.join(WORDS)}))?)\)?")


def is_title(title: Title) -> bool:
    return title.name in _RANK


def means_every(text: str) -> bool:
    return _EVERY.fullmatch(text.lower()) is not None


def find(fields: Fields) -> int | None:
    """The position of the column of products."""
    if fields.fixed:
        return None
    named = fields.given("product")
    found = [(_RANK[title.name], at) for at, title in fields.unused() if is_title(title)]
    found = [
        (rank, at)
        for rank, at in found
        if fields.titles[at].name not in _MEASURABLE or not has_amounts(fields.column(at))
    ]
    return named if named is not None or not found else min(found)[1]


def read(column: Column) -> tuple[list[str], Ints]:
    """The labels, and each row's code among them, or `EVERY`."""
    texts, codes = column.distinct()
    named = [not means_every(text) for text in texts]
    new = np.where(named, np.cumsum(named) - 1, EVERY).astype(np.int64)
    return [tidy(text) for text, own in zip(texts, named, strict=True) if own], new[codes]


class Index:
    """Numbers the products as they appear. Letter case and zero padding do not tell them apart."""

    def __init__(self, labels: Iterable[Hashable] = ()) -> None:
        self.labels = list(labels)
        self._exact = {str(label): code for code, label in enumerate(self.labels)}
        self._folded = {fold(text): code for text, code in self._exact.items()}

    def get(self, text: str) -> int | None:
        return self._exact.get(text, self._folded.get(fold(text)))

    def add(self, texts: Iterable[str]) -> Ints:
        codes = []
        for text in texts:
            if (code := self.get(text)) is None:
                code = self._folded[fold(text)] = len(self.labels)
                self.labels.append(text)
            codes.append(code)
        return np.array(codes, dtype=np.int64)

    def as_numbers(self) -> list[Hashable]:
        """The labels, as integers if all of them are whole numbers."""
        texts = [str(label) for label in self.labels]
        whole = all(re.fullmatch("0|[1-9][0-9]{0,17}", text) for text in texts)
        return [*map(int, texts)] if whole else self.labels


def without_unit(title: Title) -> str:
    """A title that names a product. Only a unit in brackets is one, since products have such
    names as "Paper boxes"."""
    stem = re.sub(r"\s*[(\[][^()\[\]]*[)\]]\s*$", "", title.text)
    is_unit = title.unit is not None and title.unit.text in title.text[len(stem) :]
    return tidy(stem if stem and is_unit else title.text)


def without_words(text: str, words: Iterable[str]) -> str:
    """What is left of a title such as "barley supply" or "cost_barley" without these words.

    >>> [without_words(text, ["cost", "of"]) for text in ("Cost (Red oak)", "P_1_cost", "cost")]
    ['Red oak', 'P_1', '']
    """
    word, gap = "|".join(sorted(words, key=len, reverse=True)), r"[\s_:./-]"
    text = re.sub(rf"(?i)^(?:(?:{word})(?:{gap}+|(?=[(\[])|$))+", "", text[:200])
    text = re.sub(rf"(?i)(?:{gap}++[(\[]?(?:{word})[)\]]?)+$", "", text)
    return re.sub(r"^[(\[](.*)[)\]]$", r"\1", text)
