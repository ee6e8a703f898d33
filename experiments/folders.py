"""Result folders appear whole or not at all, and never in place of someone else's."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError

MANIFEST = ".stackbid.json"
"""Marks a folder as ours, and lists the files that we wrote."""


def beside(folder: Path, purpose: str) -> Path:
    """A hidden path next to a result folder, on the same disk."""
    return folder.with_name(f".{folder.name}.{purpose}")


def claim(out: str | Path, kind: str) -> Path:
    """The absolute folder, once it is sure that results of this kind may go there."""
    folder = Path(out).expanduser().resolve()
    if folder == Path.cwd().resolve() or folder in Path.cwd().resolve().parents:
        raise InputError(f"{out}: results cannot replace the current folder; name one inside it")
    if beside(folder, "old").is_dir() and not folder.exists():  # stopped between two renames
        beside(folder, "old").rename(folder)
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{out}: {nearest} is a file, not a folder")
    if not os.access(nearest.parent if nearest == folder else nearest, os.W_OK):
        raise InputError(f"{out}: no permission to write there")
    if folder.exists() and any(folder.iterdir()):
        found = _manifest(folder).get("kind")
        if found is None:
            raise InputError(f"{out}: holds files that stackbid did not write; name another folder")
        if found != kind:
            raise InputError(f"{out}: holds a {found}, not a {kind}; name another folder")
    return folder


@contextmanager
def publishing(folder: Path, kind: str) -> Iterator[Path]:
    """An empty folder to write into, which takes the place of `folder` if all goes well.

    Files that a user has added to an earlier result are carried over.
    """
    draft, old = beside(folder, "new"), beside(folder, "old")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        yield draft
        written = _files(draft)
        claim(folder, kind)  # a long run has given others time to put something there
        for name in sorted(set(_files(folder)) - {*_manifest(folder).get("files", ()), MANIFEST}):
            kept = draft / (f"{name}.kept" if name in written else name)
            kept.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(folder / name, kept, follow_symlinks=False)
        (draft / MANIFEST).write_text(json.dumps({"kind": kind, "files": written}))
        shutil.rmtree(old, ignore_errors=True)
        if folder.exists():
            folder.rename(old)
        draft.rename(folder)
    finally:
        if old.exists() and not folder.exists():
            old.rename(folder)
        shutil.rmtree(draft, ignore_errors=True)
    shutil.rmtree(old, ignore_errors=True)


def written_in(folder: Path) -> tuple[str | None, list[str]]:
    """The kind of results in a folder, or None if it is not ours, and our files that are there."""
    manifest = _manifest(folder)
    return manifest.get("kind"), sorted(set(_files(folder)) & set(manifest.get("files", ())))


def _files(folder: Path) -> list[str]:
    found = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return sorted(path.relative_to(folder).as_posix() for path in found)


def _manifest(folder: Path) -> dict[str, str]:
    try:
        manifest = json.loads((folder / MANIFEST).read_text())
    except (OSError, ValueError):
        return {}
    return manifest if isinstance(manifest, dict) else {}
