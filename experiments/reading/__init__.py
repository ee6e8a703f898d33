"""Reading the files that users bring: time series, bids and YAML."""

from .bids import BidRow, read_bids
from .documents import parse_yaml, read_yaml
from .series import Reading, read_series
from .source import FileSeries

__all__ = [
    "BidRow",
    "FileSeries",
    "Reading",
    "parse_yaml",
    "read_bids",
    "read_series",
    "read_yaml",
]
