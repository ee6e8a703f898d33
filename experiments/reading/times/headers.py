"""What a table's column names and titles say about its times: start or end, and which zone."""

import re
from collections.abc import Iterable

from ..columns import plain
from ..containers.tables import Table
from ..spelling.cells import sample
from ..spelling.zones import UNCLEAR_ZONE, spaced_out, zone_named_in

_START = {"start", "from", "begin", "beginning", "von", "anfang", "beginn", "van", "début", "desde"}
_END = {"end", "ending", "to", "until", "till", "bis", "ende", "tot", "eind", "fin", "hasta"}
_END |= {"stop", "he"}
BOOKKEEPING = re.compile(
    r"updat|publi|creat|issue|modif|retriev|export|download|generated|emisi|stand\b", re.IGNORECASE
)
_IN_A_WORD = re.compile(
    r"(?:^|(?<=interval)|(?<=period)|(?<=hour)|(?<=time)|(?<=date))"
    r"(start|begin(?:ning)?|end(?:ing)?)(?=time|date|utc|gmt|$)"
)


def marks_start(name: str) -> bool:
    return bool(_words(name) & _START)


def marks_end(name: str) -> bool:
    words = _words(name)
    return bool(words & _END) and not words & _START


def other_words(name: str) -> set[str]:
    """Those that mark neither a start nor an end."""
    return _words(name) - _START - _END


def zone_text(table: Table, column: int) -> str:
    """The column's name, with what a title says about its zone."""
    name = table.name(column)
    if zone_named_in(name):
        return name
    given = (pair for title in table.titles for pair in _zones_given(table).findall(title[:2000]))
    zones = [zone for named, zone in given if named.casefold() == name.casefold()]
    return " ".join([name, *zones[:1]])


def zone_label(table: Table, column: int) -> str | None:
    text = zone_text(table, column)
    label = UNCLEAR_ZONE.search(spaced_out(text)) or re.search("LO[CK]AL", spaced_out(text))
    return str(zone) if (zone := zone_named_in(text)) else label[0] if label else None


def zone_texts(
    table: Table, time_columns: Iterable[int | None], zone_column: int | None, by_name: bool
) -> tuple[list[str], list[str]]:
    """The texts that may name the zone of the time columns, and the titles that may name any."""
    text_of = Table.name if by_name else zone_text
    texts = [text_of(table, n) for n in time_columns if n is not None]
    for n, cells in enumerate(table.columns):
        if plain(table.name(n)) in ("timezone", "tz", "zeitzone") and n != zone_column:
            texts += sample(cells, 1)
    # `Exported at 12:00 UTC` says nothing about the table.
    titles = [
        title if by_name else _zones_given(table).sub("", title[:2000])
        for title in table.titles
        if not BOOKKEEPING.search(title) and not re.search(r"(?<![-+\d])\d\d?:\d\d", title)
    ]
    return texts, titles


def _words(name: str) -> set[str]:
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    return {part for word in words for part in _IN_A_WORD.split(word) if part}


def _zones_given(table: Table) -> re.Pattern[str]:
    """Finds where a title gives a column its zone, as in `time in UTC` or `"time": "UTC"`."""
    names = sorted({table.name(n)[:80] for n in range(len(table.columns))} - {""}, key=len)
    return re.compile(
        rf"(?<!\w)({'|'.join(map(re.escape, reversed(names))) or '(?!)'})"
        r"(?:\W{1,4}(?:column|is|are|given|in|en))*\W{1,5}"
        r"([A-Z]+/[\w/+-]+|(?:UTC|GMT)(?: ?[+-][\d:]+)?|local|(?-i:[A-Z]{2,3}[TZ]))(?!\w|: | for )",
        re.IGNORECASE,
    )
