"""The owner's settings, and who its own agents are."""

from collections.abc import Collection, Mapping

from pydantic import Field

from ...physics.settings import Listed, Name, Settings


class Owner(Settings):
    """The keys under `owner`."""

    operates: Listed[Name] = Field(
        default=(),
        description="Its own agents or coalitions. They bid their values, pay nothing and need "
        "not reach a `reserve_price`.",
    )
    running_cost_per_year: float = Field(
        default=0.0, ge=0, description="Fixed costs, such as staff, insurance and grid fees."
    )


def operated(operates: Collection[str], coalitions: Mapping[str, Collection[str]]) -> set[str]:
    """Those named, with the members of a coalition that is named, and the other way round."""
    names = set(operates)
    for coalition, members in coalitions.items():
        if coalition in operates or all(member in operates for member in members):
            names |= {coalition, *members}
    return names
