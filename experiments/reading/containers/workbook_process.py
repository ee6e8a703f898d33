"""A script that turns the workbook on its standard input into rows of values.

Calamine lays out every cell up to the furthest one, and ends its process when memory runs out. One
stray cell or damaged byte can cause that, so it gets a process of its own.
"""

import gc
import io
import pickle
import sys
from contextlib import suppress

_MEMORY = 3 * 2**30


def _sheets(wanted: str | None, most_cells: int) -> list[tuple[str, int, int, object]]:
    """Each sheet's name, height and width, and its rows if they are wanted and not too many."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    found: list[tuple[str, int, int, object]] = []
    for name in (one.name for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet):
        if wanted is not None and name.casefold() != wanted.casefold():
            found.append((name, 0, 0, None))
            continue
        sheet = book.get_sheet_by_name(name)
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        most_cells -= height * width
        rows = sheet.to_python(skip_empty_area=False) if most_cells >= 0 and height else []
        found.append((name, height, width, list(map(tuple, rows))))
    return found


if __name__ == "__main__":
    with suppress(ImportError, ValueError, OSError):  # Not every system has such a limit.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    gc.disable()
    library, most, *sheet_name = sys.argv[1:]
    sys.path.append(library)
    pickle.dump(_sheets(next(iter(sheet_name), None), int(most)), sys.stdout.buffer)
