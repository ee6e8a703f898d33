"""Columns of text, and their shapes.

A cell's shape is its text with every digit as 0. A column of any length has only a few shapes, so
a pattern is matched once for each shape and the digits are then read by position.
"""

import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from ....physics.arrays import Ints

Cells = Sequence[str]

_ZEROS = str.maketrans("123456789", "000000000")
_DASHES = "\u2212\u2010\u2012\u2013\u2014"


def tidy(cells: Cells) -> list[str]:
    """The cells without padding, and with plain digits, spaces and minus signs."""
    joined = "\0".join(cells)
    if not joined.isascii():
        joined = unicodedata.normalize("NFKC", joined).replace("\u200b", "")
        for dash in _DASHES:
            joined = joined.replace(dash, "-")
        cells = joined.split("\0")
    return list(map(str.strip, cells))


def shape_of(text: str) -> str:
    return text.translate(_ZEROS)


def by_shape(cells: Cells) -> dict[str, Ints]:
    """The positions of the cells of each shape."""
    if not cells:
        return {}
    shapes = shape_of("\0".join(cells)).split("\0")
    codes = {shape: code for code, shape in enumerate(dict.fromkeys(shapes))}
    coded = np.fromiter(map(codes.__getitem__, shapes), np.int64, len(shapes))
    groups = np.split(np.argsort(coded, kind="stable"), np.cumsum(np.bincount(coded))[:-1])
    return dict(zip(codes, groups, strict=True))


def pick(cells: Cells, positions: Ints) -> list[str]:
    if len(positions) == len(cells) and (np.diff(positions) == 1).all():
        return list(cells)
    indices: list[int] = positions.tolist()
    return [cells[index] for index in indices]


def sample(cells: Cells, size: int = 60) -> list[str]:
    """Some cells from all over the column, none of them empty."""
    filled = list(filter(None, cells))
    return filled[:: len(filled) // size + 1]


def quoted(text: str) -> str:
    return repr(text if len(text) <= 80 else text[:77] + "...")


def listed(items: Iterable[str], most: int = 5, total: int = 0) -> str:
    items = list(items)
    more = max(total, len(items)) - most
    return ", ".join(items[:most]) + (f" and {more} more" if more > 0 else "")
