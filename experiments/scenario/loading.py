"""Loading a scenario and its data, with all mistakes reported together."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd

from ..errors import InputError
from ..reading import FileSeries
from ..reading.containers.files import expanded
from .consistency import check_references, refine_book, usable_gates
from .copies import copy_of
from .documents import Source, open_document, overridden
from .doubts import doubts
from .format_1 import is_of_format_1, unlike_the_saved
from .inputs import Inputs
from .market_checks import check_markets, check_risks
from .mistakes import Mistakes
from .ownership import check_ownership, fit_owner, sets_owner
from .parsing import Draft
from .replayed import with_bids
from .scenario import Scenario
from .schema import DualPriceSeries
from .site_checks import check_site

_Entry = TypeVar("_Entry")


def load_scenario(
    scenario: Source | Scenario, overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Check a scenario and read its data, or raise an `InputError` that lists every mistake.

    `overrides` sets dotted keys, such as `{"storage.energy_mwh": 600}`. None removes a key.
    """
    if isinstance(scenario, Scenario):
        if overrides:
            raise InputError("overrides apply to a scenario's file or keys, not to a loaded one")
        return scenario
    document, name, folder = open_document(scenario)
    mistakes, notes = Mistakes(), []
    for key, value in (overrides or {}).items():
        try:
            document = overridden(document, key, value)
        except InputError as error:
            mistakes.found += error.mistakes
    draft = Draft(document, folder, mistakes)
    gates = usable_gates(draft, mistakes)
    check_references(draft, gates, mistakes)
    is_built_in = not (isinstance(scenario, Mapping) or expanded(scenario).is_file())
    fit_owner(draft, overrides or {}, is_built_in)
    check_ownership(draft, mistakes)
    check_markets(draft, gates, mistakes)
    check_risks(draft, mistakes)
    check_site(draft, mistakes)
    if draft.period is None:
        raise InputError(*mistakes.found)
    notes += draft.notes
    notes += refine_book(draft, gates)
    calendar, agents = draft.period.calendar, _sound(draft.agents)
    inputs = Inputs(draft, calendar, gates, mistakes)
    for who, agent in agents.items():
        if agent.bid_file and (gate := gates.get(agent.enrolment.bids_in[0])):
            with mistakes.under(f"agents.{who}.file"):
                bidder, outside = with_bids(agent.bidder, agent.bid_file, gate, calendar)
                agents[who] = replace(agent, bidder=bidder)
                if outside:
                    notes.append(f"{who}: {len(outside)} of its bids lie outside the run")
    if mistakes.found or draft.storage is None:
        raise InputError(*mistakes.found)
    if inputs.unread:
        notes.append(f"no agent reads the series {', '.join(inputs.unread)}")
    notes += dict.fromkeys(inputs.notes)
    for label, reading in inputs.readings.items():
        notes += [f"series.{label}: {note}" for note in reading.notes]
    notes += doubts(draft, calendar, gates, overrides or {})
    loaded = Scenario(
        name,
        draft.period,
        draft.general,
        draft.storage,
        draft.investment,
        _sound(draft.sources),
        _sound(draft.auctions),
        agents,
        _sound(draft.coalitions),
        {name: ring.members for name, ring in _sound(draft.rings).items()},
        inputs.series,
        inputs.readings,
        tuple(notes),
        {file: copy_of(file) for file in _files_of(draft)},
        owner=draft.owner,
        owner_gives_way=is_built_in and not sets_owner(overrides or {}),
        markets=_sound(draft.markets),
    )
    if not isinstance(scenario, Mapping) and is_of_format_1(expanded(scenario)):
        return replace(loaded, notes=(*notes, *unlike_the_saved(loaded, folder, overrides or {})))
    return loaded


def _files_of(draft: Draft) -> list[str]:
    sources = list(_sound(draft.sources).values())
    parts = [part for one in sources if isinstance(one, DualPriceSeries) for _, part in one]
    files = [one.file for one in (*sources, *parts) if isinstance(one, FileSeries)]
    files += [agent.bid_file for agent in _sound(draft.agents).values()]
    return [file for file in files if file]


def _sound(entries: Mapping[str, _Entry | None]) -> dict[str, _Entry]:
    return {name: entry for name, entry in entries.items() if entry is not None}


def check(scenario: Source | Scenario, overrides: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """How each series was read, a row each. Any mistake raises an `InputError` instead."""
    scenario, rows = load_scenario(scenario, overrides), []
    for name, series in scenario.series.items():
        keys = scenario.sources[name].model_dump(exclude_none=True)
        kind = next(iter(keys))
        row = {
            "series": name,
            "source": {"file": keys[kind], "data": kind}.get(kind) or f"{kind}: {keys[kind]}",
        }
        if reading := scenario.readings.get(name):
            row |= {key: getattr(reading, key) for key in _READING}
        used = series.in_run
        rows.append(row | {"minimum": used.min(), "mean": used.mean(), "maximum": used.max()})
    columns = ["series", "source", *_READING, "minimum", "mean", "maximum"]
    return pd.DataFrame(rows, columns=columns).set_index("series")


_READING = ("column", "step", "zone", "unit", "span", "filled")
