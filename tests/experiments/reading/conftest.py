from datetime import UTC, datetime
from itertools import count
from zoneinfo import ZoneInfo

import pytest

from stackbid.experiments.reading import FileSeries, read_series


@pytest.fixture(scope="session")
def read_file():
    """Read a file from a local time on, by default hourly in Brussels."""

    def read(
        path,
        start="2023-01-23",
        intervals=3,
        minutes=60,
        zone="Europe/Brussels",
        power=False,
        allow_gaps=False,
        **settings,
    ):
        return read_series(
            FileSeries(file=str(path), **settings),
            start=datetime.fromisoformat(start).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC),
            intervals=intervals,
            minutes=minutes,
            timezone=zone,
            power=power,
            allow_gaps=allow_gaps,
        )

    return read


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Write text or bytes to a new file."""
    folder, numbers = tmp_path_factory.mktemp("files"), count()

    def write(content):
        path = folder / f"{next(numbers)}-data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def read(read_file, save):
    """Read the content of a file."""
    return lambda content, *args, **settings: read_file(save(content), *args, **settings)
