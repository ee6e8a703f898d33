"""Whether a series is a price or a power: by its bidder, else by its unit, else by its name."""

from ...agents import BIDDERS, Bidder
from .scenario import Scenario


def declared_kind(bidder: Bidder, role: str) -> str | None:
    """`price`, `power` or `other`; None where only the unit or the name can tell."""
    # A bidder that declares nothing lists the names that hold the word, which is no declaration.
    if role in bidder._trades_at and "price" not in role:
        return "price"
    built_ins = (kind for kind in BIDDERS.values() if isinstance(bidder, kind))
    if any(role in (*kind.reads, *kind.may_read) for kind in built_ins):
        return kind_by_name(role)
    return kind_by_name(role) if type(bidder) in BIDDERS.values() else None


def kind_by_name(role: str) -> str:
    if "price" in role:
        return "price"
    return "other" if role.endswith("_mwh") else "power"


def kind_by_unit(unit_kind: str, role: str) -> str:
    """`unit_kind` is empty if the series names no unit."""
    if unit_kind in ("price", "unclear"):
        return "price"
    # An energy in a name such as `target_mwh` is a level, and not one per row.
    if unit_kind and not role.endswith("_mwh"):
        return "power"
    return kind_by_name(role)


def prices_read(scenario: Scenario, agent: str) -> dict[str, str]:
    """The series that are prices to an agent, by the names under which its bidder reads them."""
    setup, prices = scenario.agents[agent], {}
    for role, name in setup.sources(scenario.series).items():
        unit_kind = scenario.readings[name].unit_kind if name in scenario.readings else ""
        if (declared_kind(setup.bidder, role) or kind_by_unit(unit_kind, role)) == "price":
            prices[role] = name
    return prices
