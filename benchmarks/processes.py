"""Timing whole processes, and the environments that they run in."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("agents", "experiments", "market", "physics")


class Timed(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def timed(*command: str | Path, path: Path | None = None) -> Timed:
    """Wall time and peak memory. `path` goes ahead of the installed packages."""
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
        return Timed(seconds, usage.ru_maxrss * bytes_per_unit / 1e6, output.read())


def stackbid(out: Path, *arguments: str | Path, path: Path | None = None) -> tuple[Timed, Any]:
    """One command with no report, and the summary that it wrote."""
    command = (sys.executable, "-m", "stackbid.experiments.cli", *arguments)
    took = timed(*command, "--out", out, "--no-report", path=path)
    return took, json.loads((out / "summary.json").read_text())


def peer_python() -> Path:
    """energypylinear pins libraries that stackbid cannot share, so it has its own environment."""
    folder = ROOT / ".venv-peer"
    if not (folder / ".installed").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin/pip", "install", "-q", "energypylinear==1.4.1"], check=True)
        (folder / ".installed").touch()
    return folder / "bin/python"


def untuned_source(folder: Path) -> Path:
    """The last commit that solved through `scip_direct` with SCIP's default settings."""

    def git(*arguments: str) -> bytes:
        return subprocess.run(["git", *arguments], cwd=ROOT, check=True, capture_output=True).stdout

    added = git("log", "--diff-filter=A", "--format=%H", "--", "agents/bridge.py").split()[-1]
    with tarfile.open(fileobj=io.BytesIO(git("archive", f"{added.decode()}~", *PACKAGES))) as tar:
        tar.extractall(folder / "stackbid", filter="data")
    where = timed(
        sys.executable, "-c", "import stackbid.agents as a; print(a.__file__)", path=folder
    )
    if not where.output.startswith(str(folder)):
        sys.exit(f"the earlier commit was not the one imported: {where.output}")
    return folder
