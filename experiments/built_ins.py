"""The files of the built-in scenarios. Listing and copying them needs no slow library."""

from pathlib import Path

from .errors import InputError, nearest

_FOLDER = Path(__file__).parent / "scenario" / "built_in"


def built_in_names() -> list[str]:
    """The names of the built-in scenarios, which `run` and `init` take."""
    return sorted(path.stem for path in _FOLDER.glob("*.yaml"))


def built_in_file(name: str, otherwise: str) -> Path:
    """`otherwise` says what an unknown name is."""
    if name not in (names := built_in_names()):
        raise InputError(f"{name}: {otherwise}{nearest(name, names)} Built in: {', '.join(names)}")
    return _FOLDER / f"{name}.yaml"


def variants_file(given: Path) -> Path:
    """The built-in variants of this name, unless there is a file by that name or no such ones."""
    built_in = _FOLDER / "variants" / f"{given.name}.yaml"
    is_name = len(given.parts) == 1 and not given.exists()
    return built_in if is_name and built_in.is_file() else given


def init(name: str, file: str | Path | None = None) -> Path:
    """Write an editable, commented copy of a built-in scenario. It never overwrites a file."""
    source = built_in_file(name, "not a built-in scenario")
    path = Path(file or f"{name}.yaml")
    if path.exists():
        raise InputError(f"{path}: already exists; name another file")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(source.read_bytes())
    return path
