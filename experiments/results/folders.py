"""Result folders: one command at a time, never a mix of two results, never someone else's files.

A new folder is written beside its place, and renamed. One that exists may be a mount point or a
user's repository, so it stays where it is, and only our files in it are replaced. It may have come
from anyone, so no link in it is followed, and no name in its lists is taken on trust.
"""

import errno
import json
import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from ..errors import InputError
from .locks import locked
from .received import DOCUMENT_BYTES, FILE_BYTES, check_file, check_own_work, read_json

MANIFEST = ".stackbid.json"
"""Marks a folder as ours, and lists the files that we wrote."""

_INSIDE = ".stackbid."
_OUTDATED = ".stackbid.outdated"
_SUMMARY = "summary.json"  # no folder opens without it, so it goes first and comes last
_REPORT = "report.html"
_FIGURES = (".png", ".pdf", ".svg", ".csv")
_STUDY_RECORD = ".study.json"
_WORK = ("lock", "new", "resume", "unfinished")  # SQLite adds to these names for its own files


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
    _check_work(folder)
    outer, inner = markers = [_beside(folder, "lock"), folder / f"{_INSIDE}lock"]
    with ExitStack() as locks:
        # The outer lock outlasts the folder's deletion, and the inner one shows through any mount.
        if os.access(folder.parent, os.W_OK):
            locks.enter_context(locked(outer, out, markers))
        if folder.exists():
            locks.enter_context(locked(inner, out, markers))
            _move_in(folder)
        shutil.rmtree(_beside(folder, "new"), ignore_errors=True)
        _check_records(folder, kind)
        if kind:
            _check_kind(folder, kind, out)
        yield folder


def _check_work(folder: Path) -> None:
    """What lies beside a folder may have come with it: in an archive, or in a study's `runs`."""
    beside = tuple(_beside(folder, purpose).name for purpose in _WORK)
    for place, starts in ((folder, _INSIDE), (folder.parent, beside)):
        for path in place.glob(".*"):
            if path.name.startswith(starts):
                check_own_work(path)


def _check_records(folder: Path, kind: str | None) -> None:
    """The files from which a command learns what an earlier one has done."""
    for name in (MANIFEST, _STUDY_RECORD) if kind else (MANIFEST,):
        if os.path.lexists(folder / name):
            check_own_work(folder / name)
            check_file(folder / name, folder)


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
    is_reached_by_link = os.path.realpath(earlier) != str(earlier)
    if not (is_reached_by_link or (draft / _REPORT).exists()) and _same_results(draft, earlier):
        for name in filter(_of_report, _ours(earlier)):
            if _is_plain_file(earlier / name):
                link(earlier / name, draft / name)
    _write_manifest(draft, kind, _files(draft))


def link(source: Path, target: Path) -> None:
    """The source must stay until the results are published, and a copy would double the space.

    It lies in a claimed folder, whose own records may have named it.
    """
    if source == target or not _is_plain_file(source):
        raise InputError(f"{source}: is no plain file of this folder; delete the link or record")
    if source.name == _SUMMARY:
        check_file(source, source.parent, DOCUMENT_BYTES)
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def _is_plain_file(path: Path) -> bool:
    """An ordinary file, with no link and no `..` on the way to it."""
    return os.path.realpath(path) == str(path) and path.is_file()


def _same_results(draft: Path, earlier: Path) -> bool:
    """In all that a report is made from."""

    def is_same(ours: Path, theirs: Path) -> bool:
        if not _is_plain_file(theirs):
            return False
        if ours.name == _SUMMARY:
            return read_json(ours) | {"timing": None} == read_json(theirs) | {"timing": None}
        same_size = ours.stat().st_size == theirs.stat().st_size
        return same_size and ours.read_bytes() == theirs.read_bytes()

    names = (name for name in _files(draft) if not name.startswith((".", "runs/")))
    try:
        return all(is_same(draft / name, earlier / name) for name in names)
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
        try:
            outdated = set(read_json(plan, FILE_BYTES))
        except (ValueError, TypeError) as error:
            raise InputError(f"{ready}: damaged ({error}); delete it") from error
        _remove(folder, outdated & set(_files(folder)))
        plan.unlink()
    for name in sorted(_files(ready), key=lambda name: name == _SUMMARY):
        if name != MANIFEST:
            make_way(folder, Path(name))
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


def make_way(folder: Path, name: Path) -> None:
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
    if not (names := set(_manifest(folder)[1])):
        return []
    there = _files(folder)
    for name in names.intersection(there):
        if name.endswith(f"/{MANIFEST}"):
            inner = Path(name).parent
            names |= {(inner / own).as_posix() for own in _manifest(folder / inner)[1]}
    return [name for name in there if name in names]


def _files(folder: Path) -> list[str]:
    """A link counts as a file, and what it leads to does not count."""
    found = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return sorted(path.relative_to(folder).as_posix() for path in found)


def _write_manifest(draft: Path, kind: str, files: Iterable[str]) -> None:
    (draft / MANIFEST).write_text(json.dumps({"kind": kind, "files": sorted(files)}))


def _manifest(folder: Path) -> tuple[str | None, list[str]]:
    try:
        manifest = read_json(folder / MANIFEST, FILE_BYTES)
        return manifest["kind"], list(map(str, manifest["files"]))
    except (OSError, ValueError, KeyError, TypeError):
        return None, []
