"""The settings that a search may try: ranges of numbers, lists of values and named variants."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from ...errors import InputError
from ...reading import parse_yaml
from ...scenario import Source
from ...scenario.plain import plain
from ..sweeps.grid import Grid, Variant, load_variants
from ..workers.replicates import Replicates
from ..workers.tasks import Task
from .proposals import Place

Ranges = Mapping[str, Sequence[float]]
"""The lowest and the highest value, by key."""

_NAMED = "variant"
_LEAST_STEPS = 100
_MOST_COMPANIES = 64
_LARGEST = 1e12  # a saved table has twelve digits
_NEAR_END = 0.02


def parse_ranges(texts: Iterable[str]) -> dict[str, list[Any]]:
    """`KEY=LOW:HIGH` texts."""
    ranges: dict[str, list[Any]] = {}
    for text in texts:
        key, _, span = (part.strip() for part in text.partition("="))
        ends = [end.strip() for end in span.split(":")]
        if not (key and len(ends) == 2 and all(ends)):
            raise InputError(f"--range {text}: write it as KEY=LOW:HIGH, such as days=7:14")
        if key in ranges:
            raise InputError(f"--range {key}: is given twice")
        ranges[key] = [parse_yaml(end, f"--range {key}") for end in ends]
    return ranges


class Space:
    """An axis of values for each key. Making one checks every listed value and every range's ends.

    A value may need the company of another key's, so one valid combination is enough for it.
    """

    def __init__(
        self,
        source: Source,
        common: Mapping[str, Any],
        ranges: Ranges,
        grid: Grid,
        replicates: Replicates,
    ) -> None:
        self.replicates = replicates
        self._source, self._common, self._grid = source, common, grid
        self._data: dict[bytes, Any] = {}
        _check_keys(ranges, grid, common)
        replicates.check_varied({*grid.keys, *ranges})
        self.ranges = {key: _ends(key, ends) for key, ends in ranges.items()}
        named = {_NAMED: list(grid.named)} if grid.named else {}
        listed = {key: sorted(x) if _are_numbers(x) else x for key, x in grid.axes.items()}
        self._given: dict[str, list[Any]] = named | listed | self.ranges
        self.examples: list[Variant] = []
        """Valid points that have, between them, every listed value and every end."""
        self.axes: dict[str, Sequence[Any]] = {}
        mistakes: list[str] = []
        for key in self._given:
            try:
                self.axes[key] = self._axis(key)
            except InputError as error:
                mistakes += error.mistakes
        if mistakes:
            raise InputError(*mistakes)
        self.sizes = [len(values) for values in self.axes.values()]
        self.ordered = [_are_numbers(values) for values in self._given.values()]

    def at(self, place: Place) -> Variant:
        axes = zip(self.axes.items(), place, strict=True)
        return self._variant({key: values[index] for (key, values), index in axes})

    def load(
        self, overrides: Mapping[str, Any], replicates: Replicates | None = None
    ) -> list[Task]:
        """In these replicates, or else in each searched period under one seed."""
        replicates = replicates or replace(self.replicates, seeds=1)
        return load_variants(self._source, [Variant({}, dict(overrides))], replicates, self._data)[
            0
        ]

    def at_edge(self, settings: Mapping[str, Any]) -> list[str]:
        return [
            key
            for key, (low, high) in self.ranges.items()
            if min(settings[key] - low, high - settings[key]) <= _NEAR_END * (high - low)
        ]

    def _variant(self, point: Mapping[str, Any]) -> Variant:
        keys = {key: point[key] for key in self._given if key in point}
        name = keys.pop(_NAMED, None) if self._grid.named else None
        return self._grid.variant(self._common, name, keys)

    def _axis(self, key: str) -> Sequence[Any]:
        points, mistakes = [], list[str]()
        for value in self._given[key]:
            try:
                points.append(self._valid_point(key, value))
            except InputError as error:
                label = self._variant({key: value})
                mistakes += [f"with {label}: {mistake}" for mistake in error.mistakes]
        if mistakes:
            raise InputError(*mistakes)
        self.examples += map(self._variant, points)
        if key not in self.ranges:
            return self._given[key]
        low, high = self.ranges[key]
        if isinstance(low, int) and isinstance(high, int):
            halves = points[0] | {key: low + 0.5}, points[1] | {key: high - 0.5}
            if all(map(self._mistake, halves)):
                return range(low, high + 1)
        return _steps(low, high)

    def _valid_point(self, key: str, value: Any) -> dict[str, Any]:
        errors = []
        for company in itertools.islice(self._companies(key), _MOST_COMPANIES):
            if (error := self._mistake(point := company | {key: value})) is None:
                return point
            errors.append(error)
        raise errors[0]

    def _companies(self, key: str) -> Iterator[dict[str, Any]]:
        """No other key, then each value of one other key, then values of them all."""
        others = {other: values for other, values in self._given.items() if other != key}
        yield {}
        yield from ({other: value} for other, values in others.items() for value in values)
        for values in itertools.product(*others.values()) if len(others) > 1 else ():
            yield dict(zip(others, values, strict=True))

    def _mistake(self, point: Mapping[str, Any]) -> InputError | None:
        try:
            self.load(self._variant(point).overrides)
        except InputError as error:
            return error
        return None


def _check_keys(ranges: Ranges, grid: Grid, common: Mapping[str, Any]) -> None:
    if not ranges and grid.size == 1:
        raise InputError(
            "nothing to search: give a --range, or several values with --vary or --variants"
        )
    searched = [*grid.axes, *ranges]
    mistakes = [
        f"{key}: has both a range and a list; choose one" for key in ranges if key in grid.axes
    ]
    mistakes += [
        f"{key}: is both set and searched; choose one" for key in searched if key in common
    ]
    if any("seed" in keys for keys in (searched, *(grid.named or {}).values())):
        mistakes.append("seed: cannot be searched, since all trials share their seeds; use --seeds")
    if grid.named and _NAMED in searched:
        mistakes.append(f"{_NAMED}: is no key of a scenario")
    if mistakes:
        raise InputError(*mistakes)


def _ends(key: str, given: Any) -> list[Any]:
    """Whole ends become integers, which every key of numbers takes."""
    ends = (
        plain(list(given)) if isinstance(given, Iterable) and not isinstance(given, range) else []
    )
    if len(ends) != 2 or not _are_numbers(ends):
        raise InputError(
            f"--range {key}: needs two numbers, LOW and HIGH; list other values with --vary"
        )
    if not all(abs(end) < _LARGEST for end in ends):
        raise InputError(f"--range {key}: its ends must lie within ±{_LARGEST:g}")
    low, high = (int(end) if end == int(end) else float(end) for end in ends)
    if _saved(low) >= _saved(high):
        raise InputError(f"--range {key}: {low}:{high} is empty; LOW must be less than HIGH")
    return [low, high]


def _are_numbers(values: Iterable[Any]) -> bool:
    return all(isinstance(value, Real) and not isinstance(value, bool) for value in values)


def _steps(low: float, high: float) -> list[float]:
    """Both ends, and between them the multiples of a power of ten: from 100 to 1,000 of them."""
    step = 10.0 ** math.floor(math.log10((high - low) / _LEAST_STEPS) + 1e-9)
    multiples = (_saved(n * step) for n in range(math.floor(low / step), math.ceil(high / step)))
    return [float(low), *sorted({x for x in multiples if low < x < high}), float(high)]


def _saved(value: float) -> float:
    return float(f"{value:.12g}")
