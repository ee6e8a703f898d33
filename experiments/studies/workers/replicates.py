"""The periods and seeds over which a study repeats each of its scenarios.

A study asks `Replicates.load` for its runs, and gives their figures to `sample_of`. It then needs
no code of its own for periods.

Synthetic series are checked beforehand for the first ten seeds. A later seed whose series break a
rule fails its own runs. Replayed bids count in the period in which they start.
"""

import hashlib
import pickle
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from itertools import islice, pairwise
from numbers import Integral
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ....physics.wording import number_of
from ...errors import InputError
from ...reading import FileSeries
from ...reading.values.parsed_files import load
from ...scenario import Scenario, Source, load_scenario
from ...scenario.schema import DualPriceSeries
from ...scenario.seeds import under_seeds
from .open_files import close_unused_files
from .tasks import Task

Periods = int | str | date | Iterable[str | date]
"""How many periods follow each other from the scenario's `start`, or the first day of each."""
Overrides = Mapping[str, Any] | None

_SET_BY_PERIODS = ("start", "days", "seed")
_MOST_DATES = 100_000


@dataclass(frozen=True)
class Replicates:
    """Each period has so many `seeds`, which count on from those of the period before."""

    seeds: int = 1
    periods: int | tuple[date, ...] | None = None  # as `parse_periods` gives them
    flag: str = "--periods"  # what a message blames

    @property
    def period_count(self) -> int:
        """0 for a study that has no periods."""
        return len(self.periods) if isinstance(self.periods, tuple) else self.periods or 0

    @property
    def count(self) -> int:
        """The runs that each scenario takes."""
        return self.seeds * max(self.period_count, 1)

    def check_varied(self, keys: Collection[str]) -> None:
        """Variants are compared period by period, so they must share the periods."""
        clashing = [key for key in _SET_BY_PERIODS if key in keys]
        if self.periods and clashing:
            raise InputError(
                *(
                    f"--periods and a varied {key} cannot go together, since all variants share "
                    f"the periods and their seeds; give {key} one value, with --set"
                    for key in clashing
                )
            )

    def first(self, source: Source | Scenario, overrides: Overrides = None) -> Scenario:
        """The scenario of the first replicate, with all its series."""
        if self.periods and isinstance(source, Scenario):
            raise InputError(
                "--periods needs a scenario's file or keys; a loaded one has only its own days"
            )
        if isinstance(self.periods, tuple):
            overrides = {**(overrides or {}), "start": str(self.periods[0])}
        return load_scenario(source, overrides)

    def load(
        self,
        source: Source | Scenario,
        overrides: Overrides = None,
        known: dict[bytes, Any] | None = None,
    ) -> list[Task]:
        """A run without labels for each replicate, by period and then by seed.

        A file is parsed once for them all. Calls with the same `known` hold their equal data once.
        """
        first, known = self.first(source, overrides), {} if known is None else known
        close_unused_files()
        if not self.periods:
            return [Task(one, {}) for one in under_seeds(source, _shared(first, known), self.seeds)]
        tasks: list[Task] = []
        for number, start in enumerate(self._starts(first)):
            moved = {"start": str(start), "seed": first.seed + number * self.seeds}
            try:
                own = load_scenario(source, {**(overrides or {}), **moved}) if number else first
                seeded = under_seeds(source, _shared(own, known), self.seeds)
            except InputError as error:
                lead = self._on_failure(first, number, start)
                raise InputError(lead, *error.mistakes) from None
            tasks += [Task(one, {}, period=start) for one in seeded]
        return tasks

    def _starts(self, first: Scenario) -> Iterable[date]:
        length = timedelta(days=first.period.days)
        if not isinstance(self.periods, tuple):
            return (first.period.start + n * length for n in range(self.period_count))
        if overlaps := [(a, b) for a, b in pairwise(self.periods) if b < a + length]:
            raise InputError(
                *(
                    f"{self.flag}: the periods from {a} and {b} overlap, since each has "
                    f"{number_of(length.days, 'day')}; the second may start on {a + length}"
                    for a, b in overlaps
                )
            )
        return self.periods

    def _on_failure(self, first: Scenario, number: int, start: date) -> str:
        end = start + timedelta(days=first.period.days - 1)
        text = f"{self.flag}: period {number + 1}, from {start} to {end}, cannot be run"
        last = _last_day_of_data(first)
        if last is None or last >= end:
            return text
        return f"{text}: the data ends on {last}, and covers {number_of(number, 'period')}"


def parse_periods(given: Periods | None) -> int | tuple[date, ...] | None:
    """A count, or the first days in rising order, since their order must not matter."""
    if given is None:
        return None
    if isinstance(given, str):
        is_count = re.fullmatch(r"\s*[-+]?\d{1,18}\s*", given)
        given = int(given) if is_count else given.split(",")
    if isinstance(given, Integral) and not isinstance(given, bool):
        if int(given) < 1:
            raise InputError(f"--periods {given}: must be a whole number, at least 1")
        return int(given)
    listed = list(islice(given, _MOST_DATES + 1)) if isinstance(given, Iterable) else [given]
    if not 1 <= len(listed) <= _MOST_DATES:
        raise InputError(f"--periods: needs a number, or from 1 to {_MOST_DATES:,} dates")
    days = sorted(map(_day, listed))
    if twice := [a for a, b in pairwise(days) if a == b]:
        raise InputError(f"--periods: lists {twice[0]} twice, and periods must not overlap")
    return tuple(days)


def overlap(ours: Sequence[Task], theirs: Sequence[Task]) -> tuple[date, date] | None:
    """The first days of the first two periods, one of each set of runs, that share a day."""
    days = ours[0].scenario.period.days
    starts = [sorted({task.scenario.period.start for task in tasks}) for tasks in (ours, theirs)]
    return next(((a, b) for a in starts[0] for b in starts[1] if abs((a - b).days) < days), None)


def _day(given: object) -> date:
    if isinstance(given, np.datetime64):
        given = pd.Timestamp(given)
    if isinstance(given, datetime) and given is not pd.NaT and given.time() == time():
        given = given.date()
    try:
        return datetime.strptime(str(given).strip(), "%Y-%m-%d").date()
    except ValueError:
        raise InputError(
            f"--periods: {str(given).strip() or 'an empty item'} is not a date; give a whole "
            "number such as 13, or first days such as 2023-01-23,2023-03-20"
        ) from None


def _last_day_of_data(scenario: Scenario) -> date | None:
    """The last whole local day that all its series from files reach."""
    sources = list(scenario.sources.values())
    parts = [part for one in sources if isinstance(one, DualPriceSeries) for _, part in one]
    zone = scenario.period.timezone
    files = [one for one in (*sources, *parts) if isinstance(one, FileSeries)]
    ends = [int(load(one, zone, False).ends.max()) for one in files]
    if not ends:
        return None
    return datetime.fromtimestamp(min(ends), ZoneInfo(zone)).date() - timedelta(days=1)


def _shared(scenario: Scenario, known: dict[bytes, Any]) -> Scenario:
    """A thousand variants mostly have the same data, which is then held once."""

    def shared(thing: Any) -> Any:
        return known.setdefault(hashlib.sha256(pickle.dumps(thing)).digest(), thing)

    made_up = scenario.synthetic
    series = {n: one if n in made_up else shared(one) for n, one in scenario.series.items()}
    readings = {name: shared(reading) for name, reading in scenario.readings.items()}
    return replace(scenario, series=series, readings=readings)
