"""Result folders: one command at a time, never a mix of two results, never someone else's files.

A new folder is written beside its place, and renamed. One that exists may be a mount point or a
user's repository, so it stays where it is, and only our files in it are replaced.
"""

import errno
import json
import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from ..errors import InputError

MANIFEST = ".stackbid.json"
"""Marks a folder as ours, and lists the files that we wrote."""

_INSIDE = ".stackbid."
_OUTDATED = ".stackbid.outdated"
_SUMMARY = "summary.json"  # no folder opens without it, so it goes first and comes last
_REPORT = "report.html"
_FIGURES = (".png", ".pdf", ".svg", ".csv")
_LOCK_SECONDS = 0.3  # for the workers of a killed command to follow it


def workplace(folder: Path, purpose: str) -> Path:
    """A hidden path for progress: beside the folder, or inside if its parent may not keep it."""
    beside, inside = _beside(folder, purpose), folder / f"{_INSIDE}{purpose}"
    if inside.exists():
        return inside
    if beside.exists() or not folder.exists():
        return beside
    mounts = {mount.mountpoint for mount in psutil.disk_partitions(all=True)}  # bound folders too
    is_mounted = os.path.ismount(folder) or str(folder) in mounts
    return inside if is_mounted or not os.access(folder.parent, os.W_OK) else beside


def _beside(folder: Path, purpose: str) -> Path:
    return folder.with_name(f".{folder.name}.{purpose}")


def located(out: str | Path) -> Path:
    try:
        folder = Path(out).expanduser().resolve()
    except RuntimeError as error:
        raise InputError(f"{out}: leads nowhere ({error})") from None
    if any(path.is_symlink() for path in (folder, *folder.parents)):  # Python 3.13 does not raise
        raise InputError(f"{out}: leads nowhere (its links form a loop)")
    return folder


@contextmanager
def claim(out: str | Path, kind: str | None) -> Iterator[Path]:
    """The absolute folder, closed to other commands. If given, it is fit for results of `kind`."""
    folder = located(out)
    if Path.cwd().resolve().is_relative_to(folder):
        raise InputError(f"{out}: results cannot replace the current folder; name one inside it")
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{out}: {nearest} is a file, not a folder")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{out}: no permission to write there")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as locks:
        # The outer lock outlasts the folder's deletion, and the inner one shows through any mount.
        if os.access(folder.parent, os.W_OK):
            locks.enter_context(_locked(_beside(folder, "lock"), out))
        if folder.exists():
            locks.enter_context(_locked(folder / f"{_INSIDE}lock", out))
            _move_in(folder)
        shutil.rmtree(_beside(folder, "new"), ignore_errors=True)
        if kind:
            _check_kind(folder, kind, out)
        yield folder


@contextmanager
def _locked(path: Path, out: str | Path) -> Iterator[None]:
    """The system frees the lock of a dead process, so the file that it leaves does no harm."""
    lock = FileLock(path)
    try:
        lock.acquire(timeout=_LOCK_SECONDS)
    except Timeout:
        raise InputError(
            f"{out}: another command is writing there now; wait for it, or name another folder"
        ) from None
    try:
        yield
    finally:
        with suppress(OSError):  # while it is held, or it might be the next command's
            path.unlink()
        lock.release()


def _check_kind(folder: Path, kind: str, out: str | Path) -> None:
    found, names = _manifest(folder)[0], (path.name for path in folder.glob("*"))
    study, listed = _manifest(folder.parent.parent)
    if f"{folder.parent.name}/{folder.name}/{MANIFEST}" in listed:
        raise InputError(
            f"{out}: is a kept run of the {study} in {folder.parent.parent}; name another folder"
        )
    if found not in (None, kind):
        raise InputError(f"{out}: holds a {found}, not a {kind}; name another folder")
    if not found and not all(name == "lost+found" or name.startswith(_INSIDE) for name in names):
        raise InputError(f"{out}: holds files that stackbid did not write; name another folder")


@contextmanager
def publishing(folder: Path, kind: str) -> Iterator[Path]:
    """An empty folder to write into, whose files replace ours in a claimed one if all goes well."""
    with _drafting(folder) as draft:
        yield draft
        _check_kind(folder, kind, folder)  # a long run has given others time to put something there
        seal(draft, kind, folder)
        if folder.exists():
            _commit(draft, folder, _ours(folder))
        else:
            draft.rename(folder)


@contextmanager
def publishing_report(folder: Path) -> Iterator[Path]:
    """The same for the report alone. A copy with no manifest does not become ours by it."""
    with _drafting(folder) as draft:
        yield draft
        (kind, listed), written = _manifest(folder), _files(draft)
        if kind:
            _write_manifest(draft, kind, [*(n for n in listed if not _of_report(n)), *written])
        else:
            stems = {Path(name).with_suffix("") for name in written}
            listed = [name for name in _files(folder) if Path(name).with_suffix("") in stems]
        _commit(draft, folder, filter(_of_report, listed))


def seal(draft: Path, kind: str, earlier: Path) -> None:
    """Mark a draft as ours. With no report, it takes that of an earlier one of the same results."""
    if not (draft / _REPORT).exists() and _same_results(draft, earlier):
        for name in filter(_of_report, _ours(earlier)):
            link(earlier / name, draft / name)
    _write_manifest(draft, kind, _files(draft))


def link(source: Path, target: Path) -> None:
    """The source must stay until the results are published, and a copy would double the space."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def _same_results(draft: Path, earlier: Path) -> bool:
    """In all that a report is made from."""

    def contents(path: Path) -> object:
        raw = path.read_bytes()
        return json.loads(raw) | {"timing": None} if path.name == _SUMMARY else raw

    names = (name for name in _files(draft) if not name.startswith((".", "runs/")))
    try:
        return all(contents(draft / name) == contents(earlier / name) for name in names)
    except (OSError, ValueError, TypeError):
        return False


def _of_report(name: str) -> bool:
    return name == _REPORT or (name.startswith("figures/") and name.endswith(_FIGURES))


@contextmanager
def _drafting(folder: Path) -> Iterator[Path]:
    draft = folder / f"{_INSIDE}new" if folder.exists() else _beside(folder, "new")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    try:
        yield draft
    except UnicodeEncodeError as error:  # an agent's name is also that of a file
        letters = error.object[error.start : error.end]
        raise OSError(
            f"cannot write {letters} in the encoding {error.encoding}; set PYTHONUTF8=1"
        ) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _commit(draft: Path, folder: Path, outdated: Iterable[str]) -> None:
    (draft / _OUTDATED).write_text(json.dumps(list(outdated)))
    draft.rename(folder / f"{_INSIDE}ready")
    try:
        _move_in(folder)
    except KeyboardInterrupt:
        _move_in(folder)
        raise


def _move_in(folder: Path) -> None:
    """Old files go before any new one comes. If this is cut short, the next command finishes it."""
    if not (ready := folder / f"{_INSIDE}ready").is_dir():
        return
    if (plan := ready / _OUTDATED).exists():
        _remove(folder, set(json.loads(plan.read_text())) & set(_files(folder)))
        plan.unlink()
    for name in sorted(_files(ready), key=lambda name: name == _SUMMARY):
        if name != MANIFEST:
            _make_way(folder, Path(name))
        try:
            (ready / name).replace(folder / name)
        except OSError as error:
            if error.errno != errno.EXDEV:
                raise
            shutil.move(ready / name, folder / name)  # a part of the folder is mounted too
    shutil.rmtree(ready)


def _remove(folder: Path, names: Collection[str]) -> None:
    for name in sorted(names, key=lambda name: name != _SUMMARY):
        (folder / name).unlink()
    for parent in sorted({p for name in names for p in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):  # it holds something of the user's
            (folder / parent).rmdir()


def _make_way(folder: Path, name: Path) -> None:
    """Whatever a user has put where a file or folder of ours belongs gets the suffix `.kept`."""
    for part in (*reversed(name.parents[:-1]), name):
        path = kept = folder / part
        if os.path.lexists(path) and (part == name or path.is_symlink() or not path.is_dir()):
            while os.path.lexists(kept):
                kept = kept.with_name(f"{kept.name}.kept")
            path.rename(kept)
    (folder / name).parent.mkdir(parents=True, exist_ok=True)


def _ours(folder: Path) -> list[str]:
    """The files that we wrote and that are there, with the reports made later of kept runs."""
    names = set(_manifest(folder)[1])
    for inner in [Path(name).parent for name in names if name.endswith(f"/{MANIFEST}")]:
        names |= {(inner / name).as_posix() for name in _manifest(folder / inner)[1]}
    return [name for name in _files(folder) if name in names] if names else []


def _files(folder: Path) -> list[str]:
    found = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return sorted(path.relative_to(folder).as_posix() for path in found)


def _write_manifest(draft: Path, kind: str, files: Iterable[str]) -> None:
    (draft / MANIFEST).write_text(json.dumps({"kind": kind, "files": sorted(files)}))


def _manifest(folder: Path) -> tuple[str | None, list[str]]:
    try:
        manifest = json.loads((folder / MANIFEST).read_text())
        return manifest["kind"], list(map(str, manifest["files"]))
    except (OSError, ValueError, KeyError, TypeError):
        return None, []
