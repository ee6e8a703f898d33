"""Timing whole processes, and the environments that they run in."""

import compileall
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("agents", "experiments", "market", "physics")
EARLIER = "13cddc6"  # the latest release


class Timed(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.cpu_seconds:.3g} s of CPU, {self.seconds:.3g} s of wall time"


class Race(NamedTuple):
    """Two commands, timed in turns."""

    ours: list[Timed]
    theirs: list[Timed]

    def lines(self, other: str) -> list[str]:
        pairs = list(zip(self.ours, self.theirs, strict=True))
        cpu = [theirs.cpu_seconds / ours.cpu_seconds for ours, theirs in pairs]
        wall = [theirs.seconds / ours.seconds for ours, theirs in pairs]
        return [
            f"stackbid: {_middle(self.ours)}; {other}: {_middle(self.theirs)}",
            f"{median(cpu):.3g} times as fast by CPU ({min(cpu):.3g} to {max(cpu):.3g}), "
            f"{median(wall):.3g} by wall time, over {len(pairs)} pairs",
        ]


def _middle(runs: list[Timed]) -> Timed:
    return Timed(*(median(run[i] for run in runs) for i in range(3)), "")


def race(ours: Callable[[], Timed], theirs: Callable[[], Timed], pairs: int) -> Race:
    """Each goes first in every other pair, so that a drifting machine favours neither."""
    found = Race([], [])
    for pair in range(pairs):
        for runs, command in [(found.ours, ours), (found.theirs, theirs)][:: -1 if pair % 2 else 1]:
            runs.append(command())
        print(f"    pair {pair + 1}: {found.ours[-1]}; against {found.theirs[-1]}", file=sys.stderr)
    return found


def timed(*command: str | Path, path: Path | None = None) -> Timed:
    """It runs in an empty folder. `path` goes ahead of the installed packages."""
    environment = os.environ | ({"PYTHONPATH": str(path)} if path else {})
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryDirectory() as empty:
        started = time.perf_counter()
        child = subprocess.Popen(command, stdout=output, stderr=output, env=environment, cwd=empty)
        _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = time.perf_counter() - started, status
        output.seek(0)
        if status:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{output.read()}")
        bytes_per_unit = 1 if sys.platform == "darwin" else 1024
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Timed(seconds, cpu_seconds, usage.ru_maxrss * bytes_per_unit / 1e6, output.read())


def command(*arguments: str | Path, path: Path | None = None) -> Timed:
    return timed(sys.executable, "-m", "stackbid.experiments.cli", *arguments, path=path)


def stackbid(out: Path, *arguments: str | Path, path: Path | None = None) -> tuple[Timed, Any]:
    """One command from scratch with no report, and the summary that it wrote."""
    shutil.rmtree(out, ignore_errors=True)
    took = command(*arguments, "--out", out, "--no-report", path=path)
    return took, json.loads((out / "summary.json").read_text())


def peer_python(name: str, version: str) -> Path:
    """A peer may pin libraries that stackbid cannot share, so each has its own environment."""
    folder = ROOT / f".venv-{name.lower()}"
    if not (folder / ".installed").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin/pip", "install", "-q", f"{name}=={version}"], check=True)
        (folder / ".installed").touch()
    return folder / "bin/python"


def earlier_source(folder: Path) -> Path:
    """The commit to compare with, compiled as an installed package would be."""
    git = ("git", "archive", EARLIER, *PACKAGES)
    archive = subprocess.run(git, cwd=ROOT, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder / "stackbid", filter="data")
    for source in (folder, *(ROOT / package for package in PACKAGES)):
        compileall.compile_dir(source, quiet=1)
    where = timed(
        sys.executable, "-c", "import stackbid.agents as a; print(a.__file__)", path=folder
    )
    if not where.output.startswith(str(folder)):
        sys.exit(f"the earlier commit was not the one imported: {where.output}")
    return folder
