"""The CPU time that reading takes for a file, and for one with ten times the rows."""

import resource
import shutil
import sys
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from uuid import uuid4

import numpy as np
import pandas as pd

from stackbid.experiments.reading import FileSeries, read_series

ROWS = 9_600


def _wide(frame: pd.DataFrame, path: Path) -> None:
    days = frame["time"][::96].dt.date
    pd.DataFrame(frame["price"].to_numpy().reshape(-1, 96), days, range(1, 97)).to_csv(path)


def _products(frame: pd.DataFrame, path: Path) -> None:
    products = [f"POS_{n % 96 + 1:03}" for n in range(len(frame))]
    table = {"date": frame["time"].dt.date, "product": products, "EUR/MW": frame["price"]}
    pd.DataFrame(table).to_csv(path, index=False)


WRITERS: dict[str, Callable[[pd.DataFrame, Path], object]] = {
    "plain.csv": lambda frame, path: frame.to_csv(path, index=False),
    "wide.csv": _wide,
    "products.csv": _products,
    "plain.zip": lambda frame, path: frame.to_csv(path, index=False),
    "plain.parquet": lambda frame, path: frame.to_parquet(path),
    "plain.xlsx": lambda frame, path: frame.to_excel(path, index=False),
}


def _cpu() -> float:
    uses = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(use.ru_utime + use.ru_stime for use in uses)


def _seconds(path: Path, rows: int, reads: int) -> float:
    """The mean of some reads, each of a copy that no cache knows."""
    copies = [shutil.copy(path, path.with_name(f"{uuid4()}{path.suffix}")) for _ in range(reads)]
    start, before = datetime(2020, 1, 1, tzinfo=UTC), _cpu()
    for copy in copies:
        spec = FileSeries(file=str(copy))
        read_series(spec, start=start, intervals=rows, minutes=15, timezone="UTC", power=False)
    return (_cpu() - before) / reads


if __name__ == "__main__":
    for name, write in WRITERS.items():
        paths = {rows: Path(sys.argv[1]) / f"{rows}-{name}" for rows in (ROWS, 10 * ROWS)}
        for rows, path in paths.items():
            times = pd.date_range("2020-01-01", periods=rows, freq="15min")
            prices = np.random.default_rng(0).normal(80, 30, rows).round(2)
            write(pd.DataFrame({"time": times, "price": prices}), path)
        # Ten short reads against one long, in turns, so that a drift in speed meets both alike.
        rounds = [[_seconds(p, n, 10 * ROWS // n) for n, p in paths.items()] for _ in range(3)]
        short, long = np.median(rounds, axis=0)
        print(f"{name}: {short:.3f} s, ten times the rows {long:.3f} s, {long / short:.1f} times")
