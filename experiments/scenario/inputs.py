"""A scenario's series on the book's intervals, with the history that forecasts need."""

import math
from collections import defaultdict
from collections.abc import Mapping
from datetime import timedelta
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...market import Calendar, Gate
from ...market.forecasts import Periods, Publication, Series
from ...market.imbalance import REGULATION_STATES, dual_prices
from ...physics.arrays import Floats, frozen
from ...physics.site import Site
from ..errors import InputError
from ..reading import FileSeries, Reading, read_series
from ..reading.values.parsed_files import load
from ..synthetic.kinds import own_periods, synthesize
from .format_1 import read_as_before
from .mistakes import Mistakes
from .parsing import Draft
from .quantities import declared_kind, kind_by_name, kind_by_unit
from .scenario import gates_of
from .schema import MAX_INTERVALS, ConstantSeries, DualPriceSeries, PlainSeries
from .site_checks import broken_rules

_LARGEST = 1e12  # SCIP takes numbers not far above this for infinite
_LIMITS = {("import_limit", "power"), ("export_limit", "power")}


class Inputs:
    """Reads every series that has no mistake in its keys."""

    def __init__(
        self, draft: Draft, calendar: Calendar, gates: Mapping[str, Gate], mistakes: Mistakes
    ) -> None:
        self._draft, self._calendar, self._mistakes = draft, calendar, mistakes
        self.series: dict[str, Series] = {}
        self.readings: dict[str, Reading] = {}
        self._history: dict[str, int] = defaultdict(int)
        self.notes: list[str] = []
        # The names under which each series is read, with the kind that their reader declares.
        self._roles: dict[str, set[tuple[str, str | None]]] = defaultdict(set)
        self._find_uses(gates)
        wanting = list(draft.sources)
        while wanting:  # data in long periods makes a forecast reach further back
            for name in wanting:
                history = self._history[name]
                past = self._past_needed(history)
                self.series.pop(name, None)
                with mistakes.under(f"series.{name}{past}"):
                    self._load(name, history)
            self._find_uses(gates)
            wanting = [n for n, one in self.series.items() if one.history < self._history[n]]
        self.series = {name: self.series[name] for name in draft.sources if name in self.series}
        self._check_values()

    @property
    def unread(self) -> list[str]:
        return [name for name in self.series if not self._roles[name]]

    def _past_needed(self, history: int) -> str:
        """Words for a mistake in a series that is read from before the run."""
        if not history:
            return ""
        if history > MAX_INTERVALS:  # its date may lie before the year 1
            return ", with the past that a forecast needs"
        first = self._calendar.local(-history * self._calendar.resolution)
        return f", with the past that a forecast needs (from {first:%Y-%m-%d %H:%M})"

    def _publication(self, name: str) -> Publication | None:
        source = self._draft.sources[name]
        return (
            Publication(self._calendar, source.published) if source and source.published else None
        )

    def _find_uses(self, gates: Mapping[str, Gate]) -> None:
        unread = {
            n: Series(np.empty(0), 0, None, self._publication(n)) for n in self._draft.sources
        }
        series = unread | self.series
        unit = self._draft.storage
        if unit and unit.has_connection:
            self._roles["site_load"].add(("site_load", "power"))
        if unit and unit.inflow:
            self._roles["spot_price"].add(("spot_price", "price"))
        for key, name in unit.named_series.items() if unit else ():
            self._roles[name].add((key, "power"))
        self._roles["availability"].add(("availability", "power"))
        for agent in filter(None, self._draft.agents.values()):
            for role, name in agent.sources(self._draft.sources).items():
                use = role, declared_kind(agent, gates, role)
                self._roles[name].add(use)
                forecast = agent.enrolment.forecasts.get(role)
                for gate in gates_of(agent, gates).values() if forecast else ():
                    assert forecast is not None
                    needs = forecast.history(name, gate, self._calendar, series)
                    for used, intervals in needs.items():
                        self._roles[used].add(use)
                        self._history[used] = max(self._history[used], intervals)

    def _load(self, name: str, history: int) -> None:
        if history > MAX_INTERVALS:
            raise InputError(f"that is {history:,} intervals, and the limit is {MAX_INTERVALS:,}")
        if (source := self._draft.sources[name]) is None:
            return
        if isinstance(source, DualPriceSeries):
            values, periods = self._dual_price(name, source, history)
        else:
            power = self._is_power(name, source)
            values, periods = self._plain(name, source, history, self._calendar.resolution, power)
            if name == "availability":
                values = self._least_share(source, history, values, periods)
            elif periods.averaged and self._roles[name] & _LIMITS:  # it must hold all through
                by_minute = self._plain(name, source, history, 1, power)[0]
                values = by_minute.reshape(len(values), -1).min(axis=1)
        self._refuse(f"must stay within ±{_LARGEST:g}", ~(np.abs(values) <= _LARGEST), history)
        periods = self._in_run(periods, history)
        self.series[name] = Series(frozen(values), history, periods, self._publication(name))

    def _is_power(self, name: str, source: PlainSeries) -> bool:
        if not isinstance(source, FileSeries):
            return False  # Nothing else is converted.
        uses = self._roles[name] or {(name, None)}
        declared = {kind for _, kind in uses if kind}
        if source.format_version and any(kind_by_name(role) == "price" for role, _ in uses):
            declared.add("price")  # The name decided then.
        if declared:
            return declared == {"power"}
        unit_kind = load(source, self._calendar.timezone, True).parts[0].unit_kind
        is_power = all(kind_by_unit(unit_kind, role) == "power" for role, _ in uses)
        if is_power and not source.unit and any(kind_by_name(r) == "price" for r, _ in uses):
            self.notes.append(
                f"series.{name}: is read as a power by its unit, though its name says price; "
                "set `unit`, such as EUR/MWh or kW, to say which it is"
            )
        return is_power

    def _least_share(self, source: PlainSeries, history: int, means: Floats, of: Periods) -> Floats:
        """A limit must hold all through an interval, so finer data counts at its lowest."""
        shares = means[:, None]
        if of.averaged:
            shares = self._plain("availability", source, history, 1)[0].reshape(len(means), -1)
        wrong = ((shares < -1e-9) | (shares > 1 + 1e-9)).any(axis=1)
        self._refuse("must lie from 0 to 1", np.asarray(wrong), history)
        return shares.min(axis=1).clip(0, 1)

    def _in_run(self, periods: Periods, history: int) -> Periods | None:
        """Counted from the run's start, or None where they are just the book's intervals."""
        size = self._calendar.resolution
        own = size * np.arange(1, len(periods.ends) + 1)
        if np.array_equal(periods.ends, own) and not (periods.first_start or periods.averaged):
            return None
        ends = np.maximum.accumulate(periods.ends) - history * size
        return Periods(ends, periods.first_start - history * size, periods.averaged)

    def _plain(
        self,
        label: str,
        source: PlainSeries,
        history: int,
        minutes: int,
        power: bool = False,
        allow_gaps: bool = False,
    ) -> tuple[Floats, Periods]:
        calendar, back = self._calendar, history * self._calendar.resolution
        start, intervals = (
            calendar.origin - timedelta(minutes=back),
            (back + calendar.end) // minutes,
        )
        if isinstance(source, ConstantSeries):
            ends = minutes * np.arange(1, intervals + 1)
            return np.full(intervals, source.constant * source.scale), Periods(ends, 0)
        if isinstance(source, FileSeries):
            read = partial(
                read_series,
                start=start,
                intervals=intervals,
                minutes=minutes,
                timezone=calendar.timezone,
                power=power,
                allow_gaps=allow_gaps,
            )
            reading = read_as_before(source, read) if source.format_version else read(source)
            self.readings[label] = reading
            return reading.values, reading.periods
        values = source.scale * synthesize(
            source.synthetic,
            start=start,
            intervals=intervals,
            minutes=minutes,
            timezone=calendar.timezone,
            seed=self._draft.general.seed,
        )
        return values, own_periods(
            source.synthetic,
            start=start,
            intervals=intervals,
            minutes=minutes,
            timezone=calendar.timezone,
        )

    def _dual_price(
        self, name: str, source: DualPriceSeries, history: int
    ) -> tuple[Floats, Periods]:
        """Derived per quarter or finer and only then averaged, since a mean state means nothing."""
        minutes = math.gcd(self._calendar.resolution, 15)
        parts = [
            self._plain(f"{name}.{key}", getattr(source, key), history, minutes, False, gaps)
            for key, gaps in (
                ("state", False),
                ("up", True),
                ("down", True),
                ("mid", True),
                ("incentive", False),
            )
        ]
        (state, *prices), periods = zip(*parts, strict=True)
        shape = (-1, self._calendar.resolution // minutes)
        odd = np.abs(state[:, None] - REGULATION_STATES).min(axis=1) > 1e-9
        self._refuse("state must be -1, 0, 1 or 2", odd.reshape(shape).any(axis=1), history)
        price = dual_prices(state.round(), *prices)[source.dual_price == "long"]
        quarters = price.reshape(shape)
        price = quarters.mean(axis=1)
        self._refuse(
            "the price that its state calls for must not be empty", np.isnan(price), history
        )
        return price, Periods(
            np.max([own.ends for own in periods], axis=0).reshape(shape).max(axis=1),
            min(own.first_start for own in periods),
            any(own.averaged for own in periods) or bool(np.ptp(quarters, axis=1).any()),
        )

    def _check_values(self) -> None:
        draft = self._draft
        if draft.storage:
            in_run = {name: one.in_run for name, one in self.series.items()}
            site = Site.of(draft.storage, in_run, self._calendar.intervals)
            for key, rule, broken in broken_rules(site, self._calendar):
                with self._mistakes.under(key):
                    self._refuse(rule, broken)
        for name, agent in draft.agents.items():
            sources = agent.sources(draft.sources) if agent else {}
            if agent and all(source in self.series for source in sources.values()):
                seen = {role: self.series[source].in_run for role, source in sources.items()}
                for rule, broken in agent.bidder.series_mistakes(seen):
                    with self._mistakes.under(f"agents.{name}"):
                        self._refuse(rule, broken)

    def _refuse(self, rule: str, broken: NDArray[np.bool_], history: int = 0) -> None:
        if len(at := np.flatnonzero(broken)):
            first = self._calendar.label((int(at[0]) - history) * self._calendar.resolution)
            more = f" and in {len(at) - 1:,} more intervals" if len(at) > 1 else ""
            raise InputError(f"{rule}, but this fails at {first}{more}")
