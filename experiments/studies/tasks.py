"""One run of a study, and what comes back from it."""

from dataclasses import dataclass, field
from typing import Any

from ..scenario import Scenario


@dataclass(frozen=True)
class Task:
    """Its labels are the cells that tell its row of `runs.csv` from the others of its seed."""

    scenario: Scenario
    labels: dict[str, Any]
    joint: bool = False  # find the joint optimum in place of holding the auctions


@dataclass(frozen=True)
class Outcome:
    """A run's summary without its timing, or the cause of its failure."""

    summary: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    files: dict[str, bytes] = field(default_factory=dict)  # its result folder, if that is kept
