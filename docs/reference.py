"""Writes the tables of scenario.md from the settings' own fields. Run it with `make docs`."""

import json
import re
from functools import partial
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from stackbid import agents, market, physics
from stackbid.experiments.scenario import owner, schema

PAGE = Path(__file__).with_name("scenario.md")
_MODELS = {
    name: model
    for module in (physics, market, market.auction, agents, schema, owner)
    for name, model in vars(module).items()
    if isinstance(model, type) and issubclass(model, BaseModel)
}


def _rows(model: type[BaseModel], explained: dict[str, str]) -> list[str]:
    """A bidder's table leaves out the solver's limits, unless it has defaults of its own.

    `explained` has the meanings that the page has given so far. A long one is not given twice.
    """
    rows, common = [], agents.Bidder.model_fields
    for name, field in model.model_fields.items():
        inherited = model is not agents.Bidder and name in common
        if inherited and field.default == common[name].default:
            continue
        choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
        listed = ", ".join(f"`{choice}`" for choice in choices)
        meaning = f"{field.description} One of {listed}." if choices else str(field.description)
        if len(meaning) > 40 and explained.get(name) == meaning:
            meaning = "As above."
        else:
            explained[name] = meaning
        default = field.default
        if isinstance(default, schema.ConstantSeries):
            default = default.constant
        if isinstance(default, BaseModel):
            default = None
        if default and isinstance(default, tuple):
            default = json.dumps(default)
        shown = "" if default in (None, {}, ()) else f"`{str(default).lower().removesuffix('.0')}`"
        cells = f"`{field.alias or name}`", "required" if field.is_required() else shown, meaning
        row = " | ".join(cell.replace("|", r"\|") for cell in cells)
        rows.append(f"| {row} |".replace("|  |", "||"))
    return rows


def _table(match: re.Match[str], explained: dict[str, str]) -> str:
    models = [_MODELS[name] for name in match[2].split()]
    reads = [
        f"{verb} {', '.join(f'`{name}`' for name in names)}."
        for model in models
        for verb, key in (("Reads", "reads"), ("May read", "may_read"))
        if (names := getattr(model, key, ()))
    ]
    rows = [row for model in models for row in _rows(model, explained)]
    table = ["| key | default | meaning |", "|---|---|---|", *rows] if rows else []
    parts = filter(None, [match[1], " ".join(reads), "\n".join(table)])
    return "\n\n".join(parts)


def current_page() -> str:
    """The page with the lines below each marker, the series read and the table, written anew."""
    pattern = r"(<!-- keys of ([\w ]+) -->)(?:\n+(?:Reads `|May read `|\|).*)*"
    table = partial(_table, explained={})
    return re.sub(pattern, table, PAGE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
