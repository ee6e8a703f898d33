"""Whether the unit's connection and inflow fit the rest of a scenario, and its series."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...agents import abilities
from ...market import Calendar
from ...physics.site import Site
from .mistakes import Mistakes
from .parsing import Draft

_ROUNDING = 1e-12


def check_site(draft: Draft, mistakes: Mistakes) -> None:
    """The series that the unit names exist, and nothing passes a limit that an agent keeps."""
    if (unit := draft.storage) is None:
        return
    for key, name in unit.named_series.items():
        if name not in draft.sources:
            mistakes.unknown(f"storage.{key}", "series", name, draft.sources)
    if unit.inflow and "spot_price" not in draft.sources:
        mistakes.add("storage.inflow", "is traded at the series spot_price, which is missing")
    if unit.inflow and draft.owner is None:
        mistakes.add("storage.inflow", "is the owner's, so it needs the key owner; {} will do")
    for name, agent in draft.agents.items():
        others = [f"agents.{other}" for other in draft.agents if other != name]
        others += ["storage.inflow"] if unit.inflow else []
        if agent and others and (key := abilities.limits_the_site.ask(agent.bidder)):
            mistakes.add(
                f"agents.{name}.{key}",
                f"the actions of {', '.join(others)} would pass this limit by; leave them out, or "
                "set storage.export_limit, which binds all",
            )


def broken_rules(site: Site, calendar: Calendar) -> Iterator[tuple[str, str, NDArray[np.bool_]]]:
    """Each key, its rule, and the intervals in which a unit that no one uses would break it."""
    unit, load_mw = site.storage, site.load_mw
    slack_mw = _ROUNDING * (np.abs(load_mw) + unit.rating_mw)
    if limit := unit.connection_mw:
        beyond = np.abs(load_mw) > limit * (1 + _ROUNDING)
        yield "series.site_load", f"must stay within storage.connection_mw ({limit:g})", beyond
    for key, over_mw in (
        ("import", load_mw - site.import_mw),
        ("export", -load_mw - site.export_mw),
    ):
        rule = f"must allow the {key} of site_load alone, or be at least zero if there is none"
        yield f"storage.{key}_limit", rule, over_mw > slack_mw
    if unit.inflow:
        rule = "the unit must be able to charge a standing loss back"
        most_mw = np.maximum(site.net_limits_mw[1], 0.0)
        yield "storage.inflow", rule, site.offsetting_mw > most_mw + slack_mw
        daily_mwh = np.bincount(
            calendar.day_of, unit.intake_mwh(site.offsetting_mw, calendar.hours)
        )
        too_much = daily_mwh > unit.daily_intake_mwh + _ROUNDING * unit.energy_mwh
        yield "storage.inflow", f"{rule} within max_cycles_per_day", too_much[calendar.day_of]
