"""Runs the notebooks, which are stored without output, for the tests and for the site.

Each run is kept in `build/notebooks`. The tests always run a notebook, and the site takes the kept
run unless the notebook or the package has changed since. So CI runs each of them once.
"""

import hashlib
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("agents", "experiments", "market", "physics")


class ThisPython(AsyncKernelManager):
    """A user's own `python3` kernel may belong to another environment."""

    def format_kernel_cmd(self, extra_arguments: Any = None) -> list[str]:
        return [sys.executable, "-m", "ipykernel_launcher", "-f", self.connection_file]


def execute(path: Path, folder: Path, then: str = "") -> nbformat.NotebookNode:
    """Run a notebook in `folder`, and `then` some code in its kernel. Keep it if all goes well."""
    kept, notebook = _kept(path), nbformat.read(path, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(then))
    resources = {"metadata": {"path": folder}}
    NotebookClient(
        notebook, timeout=600, kernel_manager_class=ThisPython, resources=resources
    ).execute()
    notebook.cells.pop()
    kept.parent.mkdir(parents=True, exist_ok=True)
    for earlier in kept.parent.glob(f"{path.stem}.*"):
        earlier.unlink()
    draft = kept.with_suffix(".part")
    nbformat.write(notebook, draft)
    draft.replace(kept)
    return notebook


def with_output(path: Path) -> str:
    """The notebook's text after a run."""
    kept = _kept(path)
    if not kept.exists():
        with TemporaryDirectory() as folder:
            return nbformat.writes(execute(path, Path(folder)))
    return kept.read_text(encoding="utf-8")


def _kept(path: Path) -> Path:
    """Named by all that the output rests on."""
    files = sorted(file for package in PACKAGES for file in (ROOT / package).rglob("*"))
    digest = hashlib.sha256()
    for file in (path, ROOT / "pyproject.toml", *files):
        if file.is_file() and "__pycache__" not in file.parts:
            digest.update(file.read_bytes())
    return ROOT / "build" / "notebooks" / f"{path.stem}.{digest.hexdigest()[:16]}.ipynb"
