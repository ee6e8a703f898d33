"""The variants of a sweep: a grid over keys, named sets of overrides, or both."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...built_ins import variants_file
from ...errors import InputError
from ...reading import parse_yaml, read_yaml
from ...reading.containers.files import expanded
from ...scenario import Scenario, Source
from ...scenario.documents import open_document
from ...scenario.plain import detached, plain
from ..labels import Cell, cell, told_apart
from ..workers.replicates import Replicates
from ..workers.tasks import Task

Variants = str | Path | Mapping[str, Mapping[str, Any] | None]
"""Sets of overrides by name, or the YAML file that holds them."""

_MOST_VALUES = 100_000  # of one key, unless more runs than that are allowed


@dataclass(frozen=True)
class Variant:
    labels: dict[str, Any]
    overrides: dict[str, Any]

    def __str__(self) -> str:
        return ", ".join(f"{key}={label}" for key, label in self.labels.items())


def parse_vary(texts: Iterable[str]) -> dict[str, list[Any]]:
    """`KEY=A,B,C` texts. The values are the items of a YAML list, so brackets and quotes nest."""
    vary: dict[str, list[Any]] = {}
    for text in texts:
        key, _, listed = (part.strip() for part in text.partition("="))
        if not (key and listed):
            raise InputError(f"--vary {text}: write it as KEY=A,B,C, such as days=7,14")
        if key in vary:
            raise InputError(f"--vary {key}: is given twice; list all its values at once")
        values = parse_yaml(f"[{listed}]", f"--vary {key}")
        vary[key] = values if isinstance(values, list) else [values]
    return vary


class Grid:
    """Every named variant with every combination of the varied values."""

    def __init__(
        self, vary: Mapping[str, Iterable[Any]], variants: Variants | None, max_runs: int
    ) -> None:
        most = max(max_runs, _MOST_VALUES)
        self.axes = {key: _axis(key, values, most) for key, values in vary.items()}
        self._cells = {key: _cells(key, values) for key, values in self.axes.items()}
        self.named = None if variants is None else _named(variants)
        self.size = len(self.named or [None]) * math.prod(map(len, self.axes.values()))

    @property
    def keys(self) -> set[str]:
        """Those that are varied, or that a named variant sets."""
        return set(self.axes).union(*(self.named or {}).values())

    def variants(self, common: Mapping[str, Any]) -> list[Variant]:
        if both := [key for key in self.axes if key in common]:
            raise InputError(*(f"{key}: is both set and varied; choose one" for key in both))
        return [
            self.variant(common, name, dict(zip(self.axes, values, strict=True)))
            for name in self.named or [None]
            for values in itertools.product(*self.axes.values())
        ]

    def variant(
        self, common: Mapping[str, Any], name: str | None, point: Mapping[str, Any]
    ) -> Variant:
        """The common overrides, then those of the named variant if any, then the point's."""
        label, own = ({}, {}) if name is None else ({"variant": name}, (self.named or {})[name])
        labels = label | {key: self._cell(key, x) for key, x in point.items() if key != "seed"}
        return Variant(labels, _in_turn(common, own, point))

    def _cell(self, key: str, value: Any) -> Cell:
        return self._cells.get(key, {}).get(id(value)) or cell(value)


def load_variants(
    source: Source | Scenario,
    variants: Sequence[Variant],
    replicates: Replicates,
    known: dict[bytes, Any] | None = None,
) -> list[list[Task]]:
    """Each variant in each replicate, or an `InputError` with the mistakes of them all.

    Calls that are given the same `known` hold their equal data once.
    """
    if not isinstance(source, Scenario):
        open_document(source)
    loaded, mistakes, known = [], dict[str, list[Variant]](), {} if known is None else known
    for variant in variants:
        try:
            tasks = replicates.load(source, variant.overrides, known)
            loaded.append([replace(task, labels=variant.labels) for task in tasks])
        except InputError as error:
            for mistake in error.mistakes:
                mistakes.setdefault(mistake, []).append(variant)
    if mistakes:
        raise InputError(*(_where(m, having, len(variants)) for m, having in mistakes.items()))
    return loaded


def _where(mistake: str, having: Sequence[Variant], count: int) -> str:
    if len(having) == count:
        return mistake
    more = f" and {len(having) - 1} more" if len(having) > 1 else ""
    return f"with {having[0]}{more}: {mistake}"


def _axis(key: str, values: Iterable[Any], most: int) -> list[Any]:
    """The values may be a vast range or have no end, so no more are taken than could be used."""
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"--vary {key}: needs a list of values")
    listed = list(itertools.islice(values, most + 1))
    if not listed:
        raise InputError(f"--vary {key}: needs at least one value")
    if len(listed) > most:
        raise InputError(
            f"--vary {key}: has more than {most:,} values. List fewer, or search a --range"
        )
    return [_plain(value) for value in listed]


def _cells(key: str, values: Sequence[Any]) -> dict[int, Cell]:
    """By the identity of each value."""
    cells = [cell(value) for value in values]
    if len(set(cells)) < len(cells) and len(set(cells := told_apart(values, cells))) < len(cells):
        twice = next(one for one in cells if cells.count(one) > 1)
        raise InputError(f"--vary {key}: lists {twice} twice")
    return dict(zip(map(id, values), cells, strict=True))


def _named(variants: Variants) -> dict[str, Mapping[str, Any]]:
    given = (
        variants if isinstance(variants, Mapping) else read_yaml(variants_file(expanded(variants)))
    )
    where = "variants" if isinstance(variants, Mapping) else variants
    if not given:
        raise InputError(f"{where}: names no variant")
    if wrong := [name for name, own in given.items() if not isinstance(own, Mapping | None)]:
        example = "must hold keys and their values, such as {storage.energy_mwh: 600}"
        raise InputError(*(f"{where}: the variant {name} {example}" for name in wrong))
    return {str(name): _plain(own) or {} for name, own in given.items()}


def _in_turn(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Overrides apply in order, so a key that is set again moves to the end."""
    merged: dict[str, Any] = {}
    for layer in layers:
        merged = {key: value for key, value in merged.items() if key not in layer} | dict(layer)
    return merged


def _plain(value: Any) -> Any:
    return detached(plain(value))
