"""Choosing columns and rows by what the user calls them."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from fnmatch import fnmatchcase

import numpy as np

from ..errors import InputError
from .containers.tables import Table
from .source import Wanted
from .spelling.cells import listed, quoted, sample
from .spelling.numerals import is_missing, is_number

_TRUTHS = {
    True: {"true", "t", "yes", "y", "1", "1.0", "wahr", "waar", "vrai", "verdadero", "ja"},
    False: {"false", "f", "no", "n", "0", "0.0", "falsch", "onwaar", "faux", "falso", "nein"},
}


def plain(name: str) -> str:
    """A name without case, accents, spacing and punctuation. Signs stay: R+ is not R-."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return re.sub(r"[^\w+%€$£-]|_|-(?= ?\w)", "", letters)


def find_column(table: Table, wanted: str | int, setting: str, aside: Collection[int] = ()) -> int:
    """The column with that position, name or part of a name. A part never means one `aside`."""
    count = len(table.columns) - table.added
    if isinstance(wanted, int):
        if not 1 <= abs(wanted) <= count:
            raise InputError(
                f"{table.place}: `{setting}: {wanted}` is not a position from 1 to {count}; "
                "put a name that is a number in quotation marks"
            )
        return wanted - 1 if wanted > 0 else count + wanted
    key, everything = plain(wanted), range(count)
    names = [plain(table.name(n)) for n in everything]
    others = [n for n in everything if n not in aside]
    for matches in (
        [n for n in everything if table.name(n) == wanted],
        [n for n in everything if key and key in (names[n], *map(plain, table.headers[n]))],
        [n for n in others if key and key == plain(re.split(r"[(\[]", table.name(n))[0])],
        [n for n in others if key and key in names[n]],
        [n for n in everything if not names[n] and wanted == str(n + 1)],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(
                f"{table.place}: {wanted!r} fits {_menu(table, matches)}; "
                f"give `{setting}` more of the name, or the position"
            )
    raise InputError(f"{table.place}: {_no_such_column(table, wanted, others, setting)}")


def only_numeric_column(table: Table, aside: Collection[int]) -> int:
    others = [n for n in range(len(table.columns)) if n not in aside]
    numeric = [n for n in others if _holds_values(table, n)]
    if len(numeric) == 1:
        return numeric[0]
    if numeric:
        raise InputError(f"{table.place}: set `column` to one of {_menu(table, numeric)}")
    if len(others) == 1:
        return others[0]
    raise InputError(f"{table.place}: no column beside the time holds numbers")


def select_rows(table: Table, where: Mapping[str, Wanted | list[Wanted]]) -> Table:
    for name, values in where.items():
        column = find_column(table, name, "where")
        cells = table.columns[column]
        present = list(dict.fromkeys(cells))
        fitting: set[str] = set()
        for wanted in values if isinstance(values, list) else [values]:
            if not (found := _fitting(present, wanted)):
                raise InputError(
                    f"{table.place}, {table.label(column)}: no row has {wanted!r}, which `where` "
                    f"asks for; it holds {listed(map(quoted, present), 10)}"
                )
            fitting.update(found)
        table = table.only(np.flatnonzero([cell in fitting for cell in cells]))
    return table


def _fitting(cells: list[str], wanted: Wanted) -> list[str]:
    if isinstance(wanted, bool):
        return [cell for cell in cells if cell.casefold() in _TRUTHS[wanted]]
    if (text := str(wanted)) in cells:
        return [text]
    if "*" in text or "?" in text:
        pattern = text.casefold().replace("[", "[[]")
        return [cell for cell in cells if fnmatchcase(cell.casefold(), pattern)]
    if not isinstance(wanted, str):
        numbers = [cell for cell in cells if re.fullmatch(r"-?[0-9]+(?:[.,][0-9]+)?", cell)]
        if same := [cell for cell in numbers if float(cell.replace(",", ".")) == wanted]:
            return same
        cells = [cell for cell in cells if not is_number(cell)]
    return [cell for cell in cells if plain(cell) == plain(text)]


def _holds_values(table: Table, column: int) -> bool:
    cells = table.columns[column]
    if column == 0 and not table.name(0) and list(cells[:3]) in (["0", "1", "2"], ["1", "2", "3"]):
        return False  # A data frame's row numbers.
    filled = [cell for cell in sample(list(dict.fromkeys(cells))) if not is_missing(cell)]
    return bool(filled) and sum(map(is_number, filled)) * 3 >= len(filled)


def _no_such_column(table: Table, wanted: str, columns: Sequence[int], setting: str) -> str:
    names = {table.name(n).casefold(): table.name(n) for n in columns if table.name(n)}
    if not names:
        return f"has no header, so set `{setting}` to a position from 1 to {len(table.columns)}"
    close = difflib.get_close_matches(wanted.casefold(), names, n=1)
    hint = f" (did you mean {quoted(names[close[0]])}?)" if close else ""
    garbled = "" if wanted.isascii() else ". If those names look garbled, set `encoding`"
    return f"has no column {wanted!r}{hint}; it has {_menu(table, columns)}{garbled}"


def _menu(table: Table, columns: Sequence[int]) -> str:
    return listed((f"{quoted(table.name(n))} ({n + 1})".removeprefix("'' ") for n in columns), 30)
