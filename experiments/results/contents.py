"""What the results of any run or study hold, whatever their kind."""

from collections.abc import Mapping
from dataclasses import fields

import pandas as pd

from .of_runs import Results
from .of_studies import StudyResults

AnyResults = Results | StudyResults

WITHHELD = "withheld"
"""The key under which the summary of a published run lists what its tables lack."""


def withheld(results: AnyResults) -> dict[str, list[str]]:
    """By table, the columns that are empty or gone. For `profiles` and `details`, the agents."""
    return results.summary.get(WITHHELD, {})


def tables_of(results: AnyResults) -> dict[str, pd.DataFrame]:
    """By the names of their files, such as `bids` and `details/trader`."""
    tables = {}
    for field in fields(results):
        part = getattr(results, field.name)
        if isinstance(part, pd.DataFrame):
            tables[field.name] = part
        elif isinstance(part, Mapping):
            inner = ((name, one) for name, one in part.items() if isinstance(one, pd.DataFrame))
            tables |= {f"{field.name}/{name}": table for name, table in inner}
    return tables
