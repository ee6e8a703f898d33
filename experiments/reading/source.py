"""The settings of a series that comes from a file, or from data in its place."""

import re
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from ...market.forecasts.series import Published
from ...physics.settings import Settings
from .spelling.units import units_in
from .spelling.zones import find_zone

_STEP = re.compile(r"([1-9][0-9]{0,3}) ?(s|min|h|d)", re.IGNORECASE)
_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}

Wanted = str | bool | int | float


class FileSeries(Settings):
    """A column of a table in a file. Most files need only `file` and `column`."""

    file: str | None = Field(
        default=None,
        min_length=1,
        description="The file, or a pattern such as `prices/*.csv` for several. "
        "Text, xlsx, xls, ods, Parquet, or a zip of those.",
    )
    data: str | None = Field(
        default=None,
        repr=False,
        description="In place of `file`: a pandas Series or DataFrame with a time index, or the "
        "text of a CSV file.",
    )
    column: str | int | None = Field(
        default=None,
        description="The column's name, a unique part of it, or its position (1 is the first, "
        "-1 the last). May be left out when only one column holds numbers.",
    )
    scale: float = Field(
        default=1.0, description="A factor on every value, applied after any unit conversion."
    )
    timezone: str | None = Field(
        default=None,
        description="The zone of times that have no offset and whose header names no zone, such "
        "as `Europe/Madrid`, `UTC` or `UTC+01:00`. By default the scenario's.",
    )
    fill: Literal["interpolate", "hold"] | None = Field(
        default=None,
        description="Bridge gaps and conflicting rows with a straight line, or with the last "
        "value before them. By default they are refused.",
    )
    where: dict[str, Wanted | list[Wanted]] | None = Field(
        default=None,
        description="Read only the rows with these cells, such as `{Area: BZN|BE}`, from a file "
        "that lists several series below each other. A value may be a list, a pattern such as "
        "`POS_*`, `true` or `false`.",
    )
    unit: str | None = Field(
        default=None,
        description="The unit of the file's values, such as `kW`, `MWh`, `ct/kWh`, `EUR/MW/h` "
        "or `EUR/MW/block`, in place of what the file says.",
    )
    running_total: bool | None = Field(
        default=None,
        description="Whether the values are a meter's running total, whose differences are the "
        "energy. By default, values that look like one are refused.",
    )
    decimal: Literal["point", "comma"] | None = Field(
        default=None, description="The decimal mark, for a file whose numbers all look like 1,234."
    )
    date_order: Literal["day-first", "month-first"] | None = Field(
        default=None, description="How to read 01/02/2024, for a file with no day above 12."
    )
    date: str | None = Field(
        default=None, pattern=r"^\d{4}-\d\d-\d\d$", description="The day of rows that name none."
    )
    step: str | None = Field(
        default=None,
        description="How long each row lasts, such as `15min`, `1h` or `1d`, for a file whose "
        "rows do not show it.",
    )
    time_column: str | int | None = Field(
        default=None,
        description="The column of delivery dates or times, for a file that has several. Named "
        "like `column`.",
    )
    time_marks: Literal["start", "end"] | None = Field(
        default=None,
        description="Which end of its interval a row's time marks. By default the start, unless "
        "the header says end or the days run to 24:00.",
    )
    sheet: str | None = Field(
        default=None, description="The sheet's name, for a workbook with several tables."
    )
    encoding: str | None = Field(
        default=None,
        description="The code page, such as `cp1250`, of a file that is neither Unicode nor "
        "Western European.",
    )
    published: Published = None
    format_version: Literal[1] | None = Field(
        default=None, description="Read by the rules under which folders of that format were saved."
    )

    @property
    def step_seconds(self) -> int | None:
        match = _STEP.fullmatch(self.step or "")
        return int(match[1]) * _SECONDS[match[2].casefold()] if match else None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.file is None) == (self.data is None):
            raise ValueError("needs either a `file` or `data`")
        if self.data is not None and (self.sheet or self.encoding):
            raise ValueError("`sheet` and `encoding` are for a `file`, not for `data`")
        return self

    @field_validator("where", mode="before")
    @classmethod
    def _names_cells(cls, where: object) -> object:
        for name, values in where.items() if isinstance(where, dict) else ():
            each = values if isinstance(values, list) and values else [values]
            if not all(isinstance(value, Wanted) for value in each):
                raise ValueError(f"{name!r} needs a text, a number, true, false or a list of those")
        return where

    @field_validator("step")
    @classmethod
    def _is_a_duration(cls, step: str | None) -> str | None:
        if step is not None and not (step.isascii() and _STEP.fullmatch(step)):
            raise ValueError(f"{step!r} is not a duration such as 15min, 1h or 1d")
        return step

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        if name is not None:
            find_zone(name)
        return name

    @field_validator("unit")
    @classmethod
    def _is_a_unit(cls, unit: str | None) -> str | None:
        if unit is not None and [found.kind for found in units_in(unit)] in ([], ["unclear"]):
            raise ValueError(f"{unit!r} is not a unit such as MW, kWh, EUR/MWh or ct/kWh")
        return unit

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not an encoding such as utf-8 or cp1250") from None
        return name
