"""The CPU time that reading takes for a file, and for one with ten times the rows."""

import resource
import shutil
import sys
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from stackbid.experiments.reading import FileSeries, read_series

DAYS = 100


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


def _seconds(path: Path, attempt: int, rows: int) -> float:
    unread = shutil.copy(path, path.with_name(f"{attempt}-{path.name}"))
    start, before = datetime(2020, 1, 1, tzinfo=UTC), _cpu()
    spec = FileSeries(file=str(unread))
    read_series(spec, start=start, intervals=rows, minutes=15, timezone="UTC", power=False)
    return _cpu() - before


if __name__ == "__main__":
    for name, write in WRITERS.items():
        seconds = []
        for rows in (96 * DAYS, 960 * DAYS):
            times = pd.date_range("2020-01-01", periods=rows, freq="15min")
            prices = np.random.default_rng(0).normal(80, 30, rows).round(2)
            path = Path(sys.argv[1]) / f"{rows}-{name}"
            write(pd.DataFrame({"time": times, "price": prices}), path)
            seconds.append(min(_seconds(path, attempt, rows) for attempt in range(3)))
        short, long = seconds
        print(f"{name}: {short:.3f} s, ten times the rows {long:.3f} s, {long / short:.1f} times")
