"""Text split into cells."""

import re

import numpy as np


class Cells:
    def __init__(self, texts):
        self.texts = [*texts, ""]

    def text(self, cell):
        return self.texts[cell]

    def numbers(self, cells, decimal_comma):
        def number(text):
            try:
                return float(text)
            except ValueError:
                return np.nan

        return np.array([number(self.texts[cell]) for cell in cells.tolist()], dtype=float)

    def distinct(self, cells):
        index = {}
        codes = [index.setdefault(self.texts[cell], len(index)) for cell in cells.tolist()]
        return list(index), np.array(codes, dtype=np.int64)


def split_words(text, separators, comments, limit):
    if comments:
        text = re.sub(f"(?m)(^|(?<=\\s))[{re.escape(comments)}].*", "", text)
    text = text.translate(dict.fromkeys(map(ord, separators), " "))
    texts, start, lines = [], [0], []
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.split():
            texts += words
            start.append(len(texts))
            lines.append(number)
    return Cells(texts), np.array(start), np.array(lines, dtype=np.int64)
