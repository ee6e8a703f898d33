"""`summary.json` and `scenario.yaml`, which the folders of runs and of studies both hold."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from ..errors import InputError
from .saved_inputs import anchored

FORMAT_VERSION = 2


class _Dumper(yaml.SafeDumper):
    """Quotes text such as `1e3`, which our reader would otherwise take for a number."""


_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"^[-+.\d][\w.+-]*$"), None)


def write_documents(summary: dict[str, Any], scenario: dict[str, Any], folder: Path) -> None:
    text = json.dumps(summary, indent=2, allow_nan=False) + "\n"
    (folder / "summary.json").write_text(text, encoding="utf-8", newline="\n")
    write_scenario(scenario, folder / "scenario.yaml")


def warned(summary: dict[str, Any], warnings: Iterable[str]) -> dict[str, Any]:
    return summary | {"warnings": list(dict.fromkeys([*summary["warnings"], *warnings]))}


def write_scenario(scenario: dict[str, Any], path: Path) -> None:
    text = yaml.dump(
        scenario, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    path.write_text(text, encoding="utf-8", newline="\n")


def read_documents(folder: Path, of_study: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    """The summary and the scenario of a folder that is of the kind expected."""
    if not (path := folder / "summary.json").is_file():
        what = "study" if of_study else "run"
        raise InputError(f"{folder}: not the folder of a {what}, since it has no summary.json")
    with reading_saved(path):
        summary = json.loads(path.read_text(encoding="utf-8"))
        if summary["format_version"] > FORMAT_VERSION:
            raise InputError(f"{folder}: saved by a newer stackbid; upgrade to open it")
    if of_study and "kind" not in summary:
        raise InputError(f"{folder}: holds one run, not a study; open it with load_results")
    if "kind" in summary and not of_study:
        raise InputError(f"{folder}: holds a {summary['kind']}; open it with load_study")
    return summary, read_scenario(folder / "scenario.yaml")


def read_scenario(path: Path) -> dict[str, Any]:
    with reading_saved(path):
        return anchored(yaml.safe_load(path.read_text(encoding="utf-8")), path.parent)


@contextmanager
def reading_saved(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError, yaml.YAMLError) as error:
        raise InputError(f"{path}: missing or damaged ({error})") from error
