"""A report's tables as a LaTeX document, from which each can be copied into a paper."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping

from ..figures.basics.words import NO_CURRENCY
from ..report.page import MOST_ROWS, Facts, Page, Table
from ..report.phrases import cell
from .intervals import Column, printed_columns, printed_headline
from .latex_text import escaped, stand_ins

_PREAMBLE = r"""% A table that is copied from here needs the packages booktabs and graphicx.
\documentclass{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
\sloppy
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\setlength{\belowcaptionskip}{1ex}"""

_LINES_ON_A_PAGE = 42
_HEAD_LETTERS, _CELL_LETTERS = 14, 45  # on one line
_MOST_LINES = 20  # of one cell
_MOST_WAITING = 12  # LaTeX stops if too many tables wait for a place


def latex_of(page: Page, varied: Iterable[str] = ()) -> str:
    """A study's `varied` keys head their columns in words."""
    heads = {key: page.words.key(key) for key in varied}
    floats = [one for table in _tables(page, heads) for one in _floats(table, page)]
    parts = list(_opening(page))
    for number, one in enumerate(floats, 1):
        parts.append(one if number % _MOST_WAITING else f"{one}\n\\clearpage")
    body = "\n\n".join(parts)
    lines = [_PREAMBLE, *stand_ins(body), r"\begin{document}", "", body, "", r"\end{document}"]
    return "\n".join(lines) + "\n"


def _opening(page: Page) -> Iterator[str]:
    """What the numbers are of, and all that the report says to beware of."""
    yield rf"\section*{{{escaped(page.title)}}}"
    yield escaped(page.subtitle)
    if page.words.currency == NO_CURRENCY:
        yield "Money is in currency units (CU): the currency of the scenario's prices."
    for lead, paragraph in page.story.items():
        yield rf"\textbf{{{escaped(lead)}}} {escaped(paragraph)}"
    for warning in page.warnings:
        yield rf"\textbf{{Warning:}} {escaped(warning)}"
    if page.limits:
        yield rf"\textbf{{Limits:}} {escaped(' '.join(page.limits))}"
    for name, text in page.assumptions.items():
        yield rf"{{\small\emph{{{escaped(name)}:}} {escaped(text)}\par}}"


def _tables(page: Page, heads: Mapping[str, str]) -> Iterator[Table | Facts]:
    if page.headline:
        yield Facts("Main numbers", printed_headline(page), page.headline_note)
    for table in page.tables:
        if isinstance(table, Table):
            table = table._replace(frame=table.frame.rename(columns=heads))
        yield table
    for table in page.appendix:
        if isinstance(table, Table) and len(table.frame) > MOST_ROWS:
            note = f"The first {MOST_ROWS} of {len(table.frame):,} rows. {table.note}"
            table = table._replace(frame=table.frame.head(MOST_ROWS), note=note)
        yield table


def _floats(table: Table | Facts, page: Page) -> Iterator[str]:
    """One for each page that the table fills."""
    if isinstance(table, Facts):
        amounts = [cell(amount) for amount in table.amounts.values()]
        columns = [Column("metric", list(table.amounts), False), Column("value", amounts, True)]
    else:
        columns = printed_columns(table)
    columns = columns or [Column("", [], False)]
    sides = "".join("r" if column.is_numeric else "l" for column in columns)
    heads = [
        _stacked(_wrapped(column.head, _HEAD_LETTERS), side, "b")
        for column, side in zip(columns, sides, strict=True)
    ]
    note = table.note + (" From synthetic series." if page.synthetic else "")
    for number, rows in enumerate(_pages(columns, sides)):
        caption = table.title + (" (continued)" if number else "")
        lines = [
            r"\begin{table}[!htbp]",
            r"\centering",
            rf"\caption{{{escaped(caption)}}}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{sides}}}",
            *(r"\toprule", " & ".join(heads) + r" \\", r"\midrule"),
            *(rows or [r"None. \\"]),
            *(r"\bottomrule", r"\end{tabular}}"),
        ]
        if note:
            lines.append(rf"\par\smallskip{{\footnotesize {escaped(note)}\par}}")
        yield "\n".join([*lines, r"\end{table}"])


def _pages(columns: list[Column], sides: str) -> Iterator[list[str]]:
    rows, filled = [], 0
    for texts in zip(*(column.cells for column in columns), strict=True):
        cells = [_wrapped(text, _CELL_LETTERS) for text in texts]
        height = max(map(len, cells))
        if filled + height > _LINES_ON_A_PAGE:
            yield rows
            rows, filled = [], 0
        stacks = (_stacked(lines, side, "t") for lines, side in zip(cells, sides, strict=True))
        rows.append(" & ".join(stacks) + r" \\")
        filled += height
    yield rows


def _wrapped(text: str, letters: int) -> list[str]:
    """Only a word that no cell could hold is broken."""
    has_endless_word = any(len(word) > _CELL_LETTERS for word in text.split())
    lines = textwrap.wrap(
        text,
        _CELL_LETTERS if has_endless_word else letters,
        break_long_words=has_endless_word,
        break_on_hyphens=False,
        max_lines=_MOST_LINES,
    )
    return lines or [""]


def _stacked(lines: list[str], side: str, anchor: str) -> str:
    if len(lines) == 1:
        return escaped(lines[0])
    inside = r"\\".join(map(escaped, lines))
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{inside}\end{{tabular}}"
