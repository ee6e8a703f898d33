"""The keys of a scenario, other than those of the unit, the auctions and the bidders."""

import re
from datetime import date
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ...agents import Risk
from ...market import Calendar, Forecast
from ...market.calendar import Duration, Span
from ...market.forecasts.series import Published
from ...physics.settings import Label, Listed, Name, Settings, refuse
from ...physics.wording import number_of
from ..reading import FileSeries
from ..synthetic import KINDS
from .mistakes import nearest

MAX_DAYS = 7_320
MAX_INTERVALS = 2_000_000


def _date(given: object) -> date:
    match = re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)", str(given).strip())
    if not match:
        refuse(f"{given} is not a date such as 2023-01-23")
    if not 1900 <= int(match[1]) <= 2200:
        refuse(f"{given} must lie between 1900 and 2200")
    try:
        return date(*map(int, match.groups()))
    except ValueError as error:
        refuse(f"{given} is not a date: {error}")


class Period(Settings):
    """The top-level keys that say when a run takes place."""

    start: Annotated[date, BeforeValidator(_date)] = Field(
        description="The first delivery day. Weeks count from it."
    )
    days: int = Field(ge=1, le=MAX_DAYS, description="How many local days are delivered.")
    warm_up_days: int = Field(
        default=0,
        ge=0,
        description="The first of those days: simulated and marked, but left out of the summary.",
    )
    timezone: str = Field(description="An IANA zone, such as `Europe/Brussels`.")
    resolution: Duration = Field(
        default=Span(minutes=15), description="The book's interval: whole minutes that divide 1h."
    )

    @field_validator("timezone")
    @classmethod
    def _zone_exists(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            refuse(f"unknown time zone {name}{nearest(name, available_timezones())}")
        return name

    @field_validator("resolution")
    @classmethod
    def _divides_an_hour(cls, span: Span) -> Span:
        if not span.minutes or 60 % span.minutes:
            refuse(f"{span} must be 1h or whole minutes that divide it")
        return span

    @model_validator(mode="after")
    def _fits(self) -> Self:
        calendar = self.calendar
        if self.warm_up_days >= self.days:
            refuse(
                f"warm_up_days: {self.warm_up_days} leaves none of the "
                f"{number_of(self.days, 'day')} to count; days includes the warm-up"
            )
        if calendar.intervals > MAX_INTERVALS:
            refuse(
                f"days: {self.days} days at {self.resolution} are {calendar.intervals:,} "
                f"intervals, and the limit is {MAX_INTERVALS:,}"
            )
        if (calendar.midnights % calendar.resolution).any():
            refuse(f"resolution: a clock change in the run is no multiple of {self.resolution}")
        return self

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.start, self.days, self.timezone, self.resolution.minutes)

    @property
    def counted_days(self) -> int:
        return self.days - self.warm_up_days

    @property
    def counted(self) -> slice:
        """The book's intervals after the warm-up."""
        calendar = self.calendar
        return slice(
            calendar.midnight(self.warm_up_days) // calendar.resolution, calendar.intervals
        )


class General(Settings):
    """The other top-level keys that hold a single value."""

    seed: int = Field(default=0, ge=0, lt=2**63, description="Fixes every draw.")
    currency: Label | None = Field(
        default=None,
        description="What figures and reports call money, such as `EUR`. It converts nothing.",
    )
    code_folder: str | None = Field(
        default=None,
        description="Where to look first for your own classes; the scenario's folder if left out.",
    )
    copied_from: dict[str, str] = Field(
        default={},
        description="Written in a result folder: the original of each saved input, which is read "
        "if the copy is missing.",
    )


class ConstantSeries(Settings):
    """The same value throughout."""

    constant: float = Field(description="The value.")
    scale: float = Field(default=1.0, description="A factor on it.")
    published: Published = None


class SyntheticSeries(Settings):
    """Drawn from the scenario's seed."""

    synthetic: str = Field(description="The kind, or `true` for the kind of the series' own name.")
    scale: float = Field(default=1.0, description="A factor on every value.")
    published: Published = None

    @field_validator("synthetic")
    @classmethod
    def _is_known(cls, kind: str) -> str:
        if kind not in KINDS:
            refuse(f"unknown kind {kind}{nearest(kind, KINDS)} The kinds: {', '.join(KINDS)}")
        return kind


PlainSeries = FileSeries | ConstantSeries | SyntheticSeries


class DualPriceSeries(Settings):
    """A Dutch imbalance price, derived from series written out under the other keys."""

    dual_price: Literal["short", "long"] = Field(description="Which of the two prices.")
    state: PlainSeries = Field(description="The regulation state: -1, 0, 1 or 2.")
    up: PlainSeries = Field(description="The upward price. It may be empty where unused.")
    down: PlainSeries = Field(description="The downward price, likewise.")
    mid: PlainSeries = Field(description="The mid price, likewise.")
    incentive: PlainSeries = Field(
        default=ConstantSeries(constant=0), description="Added to short, taken from long."
    )
    published: Published = None

    @field_validator("state", "up", "down", "mid", "incentive")
    @classmethod
    def _is_not_published_alone(cls, part: PlainSeries) -> PlainSeries:
        if part.published:
            refuse("published belongs beside dual_price, and not in one of its parts")
        return part


SeriesSource = PlainSeries | DualPriceSeries


class Enrolment(Settings):
    """The keys that any agent has, beside those of its type and `strategy`."""

    type: str = Field(description="A built-in bidder, or `my_module:MyBidder`.")
    bids_in: Listed[Name] = Field(min_length=1, description="The auctions that it enters.")
    series: dict[Name, Name] = Field(
        default={}, description="Reads one series in place of another: `{load: system_load}`."
    )
    forecasts: dict[Name, Forecast] = Field(
        default={}, description="By series that it reads. It knows the others perfectly."
    )
    max_action_mw: float | None = Field(
        default=None,
        ge=0,
        description="Bounds its whole position both ways, apart from live calls. If left out, the "
        "bound is `charge_mw` + `discharge_mw`.",
    )
    risk: Risk | None = Field(
        default=None, description="Weighs its worst [scenarios](forecasts.md#risk) more."
    )
    firm: bool = Field(
        default=False, description="No later award of another agent may net against its profiles."
    )
    display_name: Label | None = Field(
        default=None, description="What figures and reports call it, such as `Wind farm`."
    )


class Group(Settings):
    """A coalition or a ring."""

    members: Listed[Name] = Field(min_length=2, description="The agents in it.")
