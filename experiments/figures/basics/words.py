"""What figures and reports call a scenario's agents, auctions, series, keys and units."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ....market.calendar import Span
from ....physics.wording import number_of

NO_CURRENCY = "CU"
"""Currency units, for a scenario that does not name the currency of its prices."""

_SERIES = {
    "up_price": "upward regulation price",
    "down_price": "downward regulation price",
    "long_price": "price of a surplus",
    "short_price": "price of a shortage",
    "reserve_up_price": "price of reserve up",
    "reserve_down_price": "price of reserve down",
    "capacity_price": "price of a symmetric band",
    "regulation": "need for regulation",
}
_TOTALS = {
    "total_value": "Expected value",
    "total_realised_value": "Realised value",
    "owner_revenue": "Owner's revenue",
    "welfare": "Welfare",
    "owner.earnings": "Owner's earnings",
    "owner.earnings_per_mw_year": "Owner's earnings per MW and year",
    "owner.operating": "Realised by the owner's agents",
    "investment.net_present_value": "Net present value",
    "storage.energy_mwh": "Energy capacity (MWh)",
    "storage.charge_mw": "Charging power (MW)",
    "storage.discharge_mw": "Discharging power (MW)",
}
# Metrics whose names alone would mislead.
_METRICS = {
    "share_served": "share of intervals with a need that were served",
    "share_served_in_full": "share of intervals with a need that were served in full",
    "lost_mwh": "energy put in less taken out MWh",
    "wear_cost": "wear cost per MWh charged",
    "return_on_investment": "return on investment, as a multiple of the cost",
}
_SYMBOLS = {"mw": "MW", "mwh": "MWh"}
_UNITS = {"mw": "MW", "mwh": "MWh", "hours": "h", "years": "years"}
_MONEY = re.compile(
    r"(value|revenue|payment|payoff|cost|gain|profit|bill|welfare|surplus|owner\.\w+)"
    r"(_with_storage|_without_storage|_before_restoring|\.result)?$"
)


@dataclass(frozen=True, eq=False)
class Words:
    scenario: Mapping[str, Any]

    @property
    def currency(self) -> str:
        return self.scenario.get("currency") or NO_CURRENCY

    @property
    def in_kilowatts(self) -> bool:
        """Whether the unit is the size of a house's or a street's."""
        unit = self.scenario["storage"]
        return max(unit["charge_mw"], unit["discharge_mw"]) < 1

    def agent(self, name: object) -> str:
        return self._shown("agents", str(name))

    def auction(self, name: object) -> str:
        return self._shown("auctions", str(name))

    def source(self, column: str) -> str:
        """A source of the owner's earnings, such as `agents.trader` or `contracts.lots`."""
        kind, _, name = column.partition(".")
        if kind == "agents":
            return self.agent(name)
        paid = {"contracts": "contracts in", "auctions": "sales in"}
        return f"{paid[kind]} {self.auction(name)}" if name else kind.replace("_", " ")

    def _shown(self, section: str, name: str) -> str:
        named = self.scenario.get(section, {}) if section in ("agents", "auctions") else {}
        return named.get(name, {}).get("display_name") or name

    def key(self, key: str) -> str:
        """`storage.min_mwh` is "Storage min (MWh)", and `agents.NAME.value` is "NAME: value"."""
        if key in _TOTALS:
            return _TOTALS[key]
        *place, last = key.split(".")
        words = name_words(last)
        if unit := unit_of(key):
            words[-1] = f"({unit})"
        elif last == "reserve_price":
            words.append(f"({self.currency})")
        if len(place) > 1:
            return f"{' '.join([self._shown(*place[:2]), *place[2:]])}: {' '.join(words)}"
        text = " ".join([*place, *words])
        return text[:1].upper() + text[1:]

    def phrase(self, key: str) -> str:
        """The same inside a sentence, and without its unit."""
        words = self.key(key).removesuffix(f" ({unit_of(key) or self.currency})")
        owner, colon, rest = words.rpartition(": ")
        return f"{owner}'s {rest}" if colon else words[:1].lower() + words[1:]

    def by(self, keys: Iterable[str]) -> str:
        """A title for what is shown by the values of these keys."""
        return f"By {phrases}" if (phrases := ", ".join(map(self.phrase, keys))) else ""

    def with_unit(self, key: str) -> str:
        """Of a result. A setting that is called a cost may be one per MWh."""
        return self.key(key) + f" ({self.currency})" * is_money(key)


def name_words(name: str) -> list[str]:
    """The words for the last part of a key or a metric."""
    return [_SYMBOLS.get(word, word) for word in re.split("[_ ]", _METRICS.get(name, name))]


def series_label(name: str) -> str:
    return _SERIES.get(name, name.replace("_", " "))


def duration(text: str) -> str:
    """A scenario's `1h` is "1 hour". No time at all is empty."""
    span = Span.parse(text)
    if span.days and not span.minutes:
        return number_of(span.days, "day")
    if not (minutes := span.usual_minutes):
        return ""
    return number_of(minutes, "minute") if minutes % 60 else number_of(minutes // 60, "hour")


def unit_of(key: str) -> str:
    """The unit that a key's name ends in, if any."""
    *words, last = key.rpartition(".")[2].split("_")
    return _UNITS.get(last, "") if words and words[-1] not in ("per", "mw") else ""


def is_money(key: str) -> bool:
    return bool(_MONEY.search(key))
