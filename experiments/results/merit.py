"""The figure that a study ranks by, and which way is better."""

import re
from collections.abc import Collection
from typing import NamedTuple

from ..errors import InputError

_BURDENS = re.compile(
    r"(^|\.)(\w*cost|bill|payback_years|rejected_bids"
    r"|(unproved|unserved|uncured|overloaded|curtailed|lost|capacity_lost|relief_undone)(_\w+)?"
    r"|(surplus|deviation)_mwh)(_with_storage|_without_storage|\.result)?$"
)


class Merit(NamedTuple):
    figure: str
    lower_is_better: bool = False

    @property
    def sign(self) -> int:
        return -1 if self.lower_is_better else 1


def parse_merit(text: str, varied: Collection[str]) -> Merit:
    """`FIGURE`, `min:FIGURE` or `max:FIGURE`. Left unsaid, the figure's name gives the way."""
    match = re.fullmatch(r"(?:(min|max):)?(.+)", text.strip()) if isinstance(text, str) else None
    if not match:
        raise InputError("--best-by: needs the name of a metric, such as owner_revenue")
    way, figure = match.groups()
    lower = way == "min" if way else bool(_BURDENS.search(figure))
    return Merit(f"{figure}.result" if figure in varied else figure, lower)
