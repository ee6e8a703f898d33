"""`summary.json` and `scenario.yaml`, which the folders of runs and of studies both hold."""

import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import yaml

from ...physics.settings import is_name
from ..errors import InputError
from ..reading import parse_yaml
from ..reading.containers import limits
from ..reading.spelling.cells import quoted
from ..scenario.format_1 import in_format_1
from .received import DOCUMENT_BYTES, check_file, check_table, has_limits, over_limit, read_json
from .saved_inputs import anchored

FORMAT_VERSION = 3
_LONGEST_LABEL = 300  # more than a scenario allows, since a finished run may be relabelled

DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError)
"""What values of the wrong kind or shape lead to."""


class _Dumper(yaml.SafeDumper):
    """Quotes text such as `1e3`, which our reader would otherwise take for a number."""


_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"^[-+.\d][\w.+-]*$"), None)


def write_documents(summary: dict[str, Any], scenario: dict[str, Any], folder: Path) -> None:
    text = json.dumps(summary, indent=2, allow_nan=False) + "\n"
    (folder / "summary.json").write_text(text, encoding="utf-8", newline="\n")
    write_scenario(scenario, folder / "scenario.yaml")


def warned(summary: dict[str, Any], warnings: Iterable[str]) -> dict[str, Any]:
    return summary | {"warnings": list(dict.fromkeys([*summary["warnings"], *warnings]))}


def write_scenario(scenario: dict[str, Any], path: Path, comment: str = "") -> None:
    text = yaml.dump(
        scenario, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    path.write_text(f"# {comment}\n{text}" if comment else text, encoding="utf-8", newline="\n")


def read_summary(folder: Path, of_what: str) -> dict[str, Any]:
    if not os.path.lexists(path := folder / "summary.json"):
        raise InputError(f"{folder}: not {of_what}, since it has no summary.json")
    with naming_damage(path):
        summary = read_json(path)
        if summary["format_version"] > FORMAT_VERSION:
            raise InputError(f"{folder}: saved by a newer stackbid; upgrade to open it")
        if "kind" not in summary:
            _check_names(summary, path)
    return summary


def read_documents(folder: Path, of_study: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    """The summary and the scenario of a folder that is of the kind expected."""
    summary = read_summary(folder, f"the folder of a {'study' if of_study else 'run'}")
    if of_study and "kind" not in summary:
        raise InputError(f"{folder}: holds one run, not a study; open it with load_results")
    if "kind" in summary and not of_study:
        raise InputError(f"{folder}: holds a {summary['kind']}; open it with load_study")
    scenario = read_scenario(folder / "scenario.yaml")
    return summary, in_format_1(scenario) if summary["format_version"] == 1 else scenario


def read_scenario(path: Path) -> dict[str, Any]:
    """Its keys as plain data. No class that it names is imported, and no file is read."""
    with reading_saved(path):
        text = path.read_text(encoding="utf-8") if not has_limits() else _within_limits(path)
        scenario = yaml.safe_load(text)
        _check_names(scenario, path)
        _check_labels(scenario, path)
        ZoneInfo(scenario["timezone"])  # pandas would take a path for a zone too, and read it
        return anchored(scenario, path.parent)


def _within_limits(path: Path) -> str:
    """Those of any scenario. Its reader only counts here, as it would make every key text."""
    check_file(path, path.parent, limits.YAML_BYTES)
    text = path.read_text(encoding="utf-8")
    try:
        letters = _letters_in(parse_yaml(text, str(path)))
    except InputError as error:
        raise (over_limit(error) if "the limit of" in str(error) else error) from None
    if letters > DOCUMENT_BYTES:
        raise over_limit(f"{path}: passes the limit of {DOCUMENT_BYTES:,} letters with its aliases")
    return text


def _letters_in(value: object) -> int:
    if isinstance(value, dict):
        value = [*value, *value.values()]
    return sum(map(_letters_in, value)) if isinstance(value, list) else len(str(value))


def _check_labels(scenario: dict[str, Any], path: Path) -> None:
    """Every figure draws them, letter by letter."""
    named = (*scenario["agents"].values(), *scenario["auctions"].values())
    for label in (scenario.get("currency"), *(keys.get("display_name") for keys in named)):
        if len(str(label)) > _LONGEST_LABEL:
            raise InputError(
                f"{path}: a currency or display_name is over the limit of {_LONGEST_LABEL} letters"
            )


def _check_names(document: dict[str, Any], path: Path) -> None:
    """They become the names of files."""
    for section in ("agents", "auctions", "coalitions"):
        for name in document.get(section) or ():
            if not is_name(name):
                raise InputError(
                    f"{path}: {quoted(str(name))} among its {section} is no name, "
                    "so stackbid did not write this"
                )


@contextmanager
def reading_saved(path: Path, folder: Path | None = None) -> Iterator[None]:
    """Around the reading of any file of a folder, which is its parent unless that is given."""
    with naming_damage(path):
        check_file(path, folder or path.parent)
        if path.suffix == ".csv":
            check_table(path)
        yield


@contextmanager
def naming_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, *DAMAGE, yaml.YAMLError) as error:
        raise InputError(f"{path}: missing or damaged ({error})") from error
