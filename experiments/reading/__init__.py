"""Reading the files that users bring: time series, bids and YAML."""

from .bid_files import BidRow, read_bids
from .containers.yaml_files import parse_yaml, read_yaml
from .series import Reading, read_series
from .source import FileSeries

__all__ = ["BidRow", "FileSeries", "Reading", "parse_yaml", "read_bids", "read_series", "read_yaml"]
